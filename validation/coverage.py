"""Do the 95% intervals cover? `python -m validation.coverage` prints the tables.

Every sample has a seed of its own. docs/validation.md describes the population and the samples.
"""

import argparse
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lsagui.analyses.model.draws import infer
from lsagui.analyses.model.fitting.engine import solve
from lsagui.analyses.model.fitting.prepare import prepare
from lsagui.arrays import Floats
from lsagui.inference.method import df_rule
from lsagui.monitor import Monitor
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from validation.common import dataset_of, markdown
from validation.population import Population

SEED = 2026
ERRORS = {
    "replicate": "Replicates",
    "small_sample": "Small-sample",
    "sandwich": "Sandwich",
    "model": "Model-based",
}
TERMS = {
    "intercept": "Intercept",
    "X": "Student's X",
    "Z": "School's Z",
    "SCHOOL: intercept": "School variance",
    "SCHOOL: X": "Slope variance",
}
_LEVELS = {"scheme": "levels", "columns": [["STUDENT_WEIGHT"], ["SCHOOL_WEIGHT"]]}
_ZONES = {"method": "zones", "zone": "ZONE", "unit": "UNIT", "form": "half"}
_FAY = {"method": "clusters", "id": "DRAWN", "scheme": "fay"}


@dataclass(frozen=True)
class Scenario:
    """A random slope's outcome is the true score, since the imputation model has no such slope."""

    schools: int = 150
    heavy: bool = False
    slope: bool = False
    family: str = "normal"
    weights: dict[str, Any] = field(default_factory=lambda: _LEVELS)
    replicates: dict[str, Any] = field(default_factory=lambda: _ZONES)

    @property
    def model(self) -> Model:
        return Model(
            kind="model",
            outcome="SCORE" if self.family == "normal" else "PASSED",
            family=self.family,
            predictors=[{"name": "X"}, {"name": "Z"}],
            levels=[{"id": "SCHOOL", "slopes": ["X"] if self.slope else []}],
            weights=self.weights,
            se="replicate",
            points=None if self.family == "normal" else 5,
        )

    def sample(self, number: int) -> dict[str, Floats]:
        random = np.random.default_rng([SEED, self.schools, number])
        return population(self.slope).sample(self.schools, random, self.heavy, self.slope)


SCENARIOS = {
    "150 schools": Scenario(),
    "30 schools": Scenario(schools=30),
    "Heavy weights": Scenario(heavy=True),
    "Heavy weights, Fay": Scenario(heavy=True, replicates=_FAY),
    "Fay": Scenario(replicates=_FAY),
    "Random slope": Scenario(slope=True),
    "Random slope, heavy weights": Scenario(slope=True, heavy=True),
    "Binary": Scenario(family="binary"),
    "Total weight, Fay": Scenario(weights={"scheme": "total"}, replicates=_FAY),
    "School weights only": Scenario(weights=_LEVELS | {"columns": [[], ["SCHOOL_WEIGHT"]]}),
    "Unscaled": Scenario(weights=_LEVELS | {"scale": ["none", "none"]}),
}


@cache
def population(slope: bool) -> Population:
    return Population.make(np.random.default_rng(SEED), slope_sd=15.0 if slope else 0.0)


def design_of(columns: dict[str, Floats], scenario: Scenario) -> Design:
    sets = {name: [c for c in columns if c.startswith(name)] for name in ("SCORE", "PASSED")}
    if "ZONE" not in columns:
        return Design(plausible_values=sets)
    return Design(
        plausible_values=sets,
        weight="TOTAL_WEIGHT",
        replicates=scenario.replicates,
        first_pv_only=True,
    )


def intervals(columns: dict[str, Floats], scenario: Scenario, model: Model) -> Floats:
    """(kinds of error, TERMS, 3): each estimate and its interval. One fit serves every kind."""
    dataset = dataset_of(columns, design_of(columns, scenario))
    prepared = prepare(dataset, model, np.arange(dataset.n_rows))
    solved, own, found = solve(prepared, Monitor()), prepared.errors, []
    for kind in ERRORS if own.schemes else [own.kind]:
        method = own
        if kind != own.kind:
            runs, rule = (
                replace(own.runs, sampled=own.runs.count),
                df_rule(kind, dataset.design, model),
            )
            method = replace(own, kind=kind, df_rule=rule, runs=runs, schemes=())
        parameters, inference = infer(solved, method, derived=())
        pairs = zip(parameters, inference.draws.pooled.estimates, strict=True)
        rows = {p.name: (each.estimate, *each.interval(p.scale)) for p, each in pairs}
        found.append([rows.get(term, (np.nan,) * 3) for term in TERMS])
    return np.array(found)


def simulate(scenario: Scenario, samples: int) -> tuple[Floats, Floats]:
    """(TERMS,) for the whole population, and (samples, ERRORS, TERMS, 3)."""
    whole = scenario.model.edited(weights={}, se="model")
    truth = intervals(population(scenario.slope).census(), scenario, whole)[0, :, 0]
    found = [intervals(scenario.sample(each), scenario, scenario.model) for each in range(samples)]
    return truth, np.array(found)


def coverage(truth: Floats, found: Floats) -> Floats:
    """(ERRORS, TERMS), in per cent. Where there is no interval, it has missed."""
    covers = (found[..., 1] <= truth) & (truth <= found[..., 2])
    return np.where(np.isnan(truth), np.nan, 100 * covers.mean(axis=0))


def tables(results: dict[str, tuple[Floats, Floats]]) -> str:
    def cells(values: Floats, digits: int) -> list[str]:
        return ["" if np.isnan(v) else f"{v:z.{digits}f}".replace("-", "−") for v in values]

    covered, biased = [], []
    for name, (truth, found) in results.items():
        for place, (errors, shares) in enumerate(
            zip(ERRORS.values(), coverage(truth, found), strict=True)
        ):
            covered.append(("" if place else name, errors, *cells(shares, 1)))
        estimates = found[:, 0, :, 0]
        biased.append((name, *cells((estimates.mean(axis=0) - truth) / estimates.std(axis=0), 2)))
    return "\n\n".join(
        [
            "Coverage, in per cent:",
            markdown(("Scenario", "Errors", *TERMS.values()), covered),
            "Bias, in standard deviations of the estimate:",
            markdown(("Scenario", *TERMS.values()), biased),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    samples = parser.parse_args().samples
    with threadpool_limits(1, "blas"):
        print(tables({name: simulate(each, samples) for name, each in SCENARIOS.items()}))


if __name__ == "__main__":
    main()
