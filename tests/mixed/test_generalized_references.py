"""Every family against R's packages, as stored by tests/reference/generalized.R."""

import json
from pathlib import Path

import numpy as np
import pytest

from lsagui.monitor import Monitor
from tests.mixed.generalized_data import Sample
from tests.mixed.simulate import sampling_covariance

FOLDER = Path(__file__).parents[1] / "reference"
RESULTS = json.loads((FOLDER / "generalized.json").read_text())
TABLE = np.genfromtxt(FOLDER / "generalized.csv", delimiter=",", names=True)


def sample_for(result):
    family, effects = result["family"], result["effects"]
    x = np.array([np.ones(len(TABLE)), TABLE["x"], TABLE["g"]])
    codes = [TABLE[unit].astype(int) for unit in ("class", "school")[2 - len(effects) :]]
    offset = np.log(TABLE["exposure"]) * (family in ("poisson", "negative_binomial"))
    z, fixed = [x[:q] for q in effects], x[1:] if family == "ordinal" else x
    return Sample(family, result["link"], TABLE[family], fixed, z, codes, TABLE["trials"], offset)


def name(result):
    return "{source}: {family} {link} {effects}, {points} points".format(**result)


@pytest.mark.parametrize("result", RESULTS, ids=name)
def test_the_fit_agrees_with_r(result):
    sample = sample_for(result)
    estimator = sample.estimator(result["points"])
    fits = estimator.fit(sample.ones, Monitor())
    assert fits.converged.all()
    assert fits.loglik.item() == pytest.approx(result["loglik"], abs=1e-5)
    expected = np.concatenate([result["fixed"], *result["covariances"], result["dispersion"]])
    assert fits.vector[0, 0] == pytest.approx(expected, rel=2e-5, abs=2e-5)
    covariance = sampling_covariance(estimator.curvature(sample.ones, fits, 0, Monitor()), "model")
    errors = np.sqrt(np.diag(covariance))[: len(result["se"])]
    assert errors == pytest.approx(result["se"], rel=2e-4)


@pytest.mark.parametrize("result", [each for each in RESULTS if "modes" in each], ids=name)
def test_the_schools_effects_agree_with_lme4(result):
    sample = sample_for(result)
    estimator = sample.estimator(result["points"])
    fits = estimator.fit(sample.ones, Monitor())
    schools = estimator.predict(sample.ones, fits, 0, Monitor()).effects[-1]
    assert schools.mean == pytest.approx(np.array(result["modes"]), abs=1e-4)
    # For other links lme4 takes the expected curvature.
    if result["link"] in ("logit", "log"):
        assert schools.covariance.ravel() == pytest.approx(result["mode_covariances"], abs=1e-4)
