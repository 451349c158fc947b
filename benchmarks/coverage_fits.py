"""One sample's estimates under each weighting and each kind of error, by the program's steps."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from functools import cache

import numpy as np

from lsagui.analyses.model.draws import model_draws
from lsagui.analyses.model.fitting.engine import Solved, estimator_of, solve
from lsagui.analyses.model.fitting.prepare import Prepared, prepare
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.inference.estimate import Estimate
from lsagui.mixed.records import Fits, join_fits
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import ErrorKind, Model

OUTCOMES = {"normal": "SCORE", "binary": "PASSED"}
POINTS = 5
ERRORS: tuple[ErrorKind, ...] = ("replicate", "sandwich", "model")
TERMS = ("intercept", "X", "Z", "SCHOOL: intercept", "residual")
_BOTH = {"scheme": "levels", "columns": [["STUDENT_WEIGHT"], ["SCHOOL_WEIGHT"]]}
DEFAULT = "size"
WEIGHTINGS = {
    "size": _BOTH,
    "effective": _BOTH | {"scale": ["effective", "sample"]},
    "none": _BOTH | {"scale": ["none", "none"]},
    "school only": _BOTH | {"columns": [[], ["SCHOOL_WEIGHT"]]},
    "total": {"scheme": "total"},
    "unweighted": {"scheme": "none"},
}


class InMemory(DataTable):
    def __init__(self, columns: dict[str, Floats]) -> None:
        super().__init__(map(Variable, columns), len(columns["SCHOOL"]), "simulated")
        self._values = columns

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        return {each.name: Column(self._values[each.name]) for each in variables}


def dataset_of(columns: dict[str, Floats]) -> Dataset:
    sets = {name: [c for c in columns if c.startswith(name)] for name in OUTCOMES.values()}
    design = Design(plausible_values=sets)
    if "ZONE" in columns:
        zones = {"method": "zones", "zone": "ZONE", "unit": "UNIT", "form": "half"}
        design = design.edited(weight="TOTAL_WEIGHT", replicates=zones, first_pv_only=True)
    return Dataset(InMemory(columns), Data(imputations=False), design, "")


@cache
def model_of(family: str, weighting: str, errors: ErrorKind = "replicate") -> Model:
    return Model(
        kind="model",
        outcome=OUTCOMES[family],
        family=family,
        predictors=[{"name": "X"}, {"name": "Z"}],
        levels=[{"id": "SCHOOL"}],
        weights=WEIGHTINGS[weighting],
        se=errors,
        points=POINTS if family == "binary" else None,
    )


def pilot_fit(dataset: Dataset, family: str) -> Solved:
    return solve(_prepared(dataset, family, DEFAULT), Monitor(), replicated=False)


def estimates(dataset: Dataset, pilot: Solved, weightings: Sequence[str]) -> Iterator[Floats]:
    """For each weighting, (ERRORS, TERMS, 3): the estimate, its error and its df.

    To save time the weightings are fitted in one batch that starts at another sample's estimates,
    as replicates are. NaN stands for what the program would not give.
    """
    monitor, model = Monitor(), pilot.prepared.model
    ready = [_prepared(dataset, model.family, weighting) for weighting in weightings]
    estimator = estimator_of(ready[0])
    weights = tuple(map(np.vstack, zip(*(each.sample.weights for each in ready), strict=True)))
    batch = estimator.refit(weights, pilot.full, len(pilot.full.loglik), monitor)
    for place, prepared in enumerate(ready):
        full = _one_of(batch, place)
        if not full.converged.all():
            yield _pooled(solve(prepared, monitor))
            continue
        parts = [estimator.refit(w, full, 1, monitor) for w in prepared.sample.replicate_weights()]
        replicates = join_fits(parts, axis=1)
        yield _pooled(Solved(prepared, estimator, full, replicates, monitor))


def _one_of(batch: Fits, place: int) -> Fits:
    parts = {name: a[:, [place]] for name, a in vars(batch).items() if name != "covariances"}
    return Fits(covariances=tuple(level[:, [place]] for level in batch.covariances), **parts)


def census_parameters(columns: dict[str, Floats], family: str) -> Floats:
    """(TERMS,): the model's fit to the whole population."""
    dataset = dataset_of(columns)
    solved = solve(_prepared(dataset, family, "unweighted", "model"), Monitor())
    return _pooled(solved, ("model",))[0, :, 0]


def _prepared(
    dataset: Dataset, family: str, weighting: str, errors: ErrorKind = "replicate"
) -> Prepared:
    return prepare(dataset, model_of(family, weighting, errors), np.arange(dataset.n_rows))


def _pooled(solved: Solved, kinds: Sequence[ErrorKind] = ERRORS) -> Floats:
    """(kinds, TERMS, 3). One fit serves every kind of error."""
    found = []
    for kind in kinds:
        parameters, draws = model_draws(solved, kind, derived=())
        named = dict(zip((each.name for each in parameters), draws.pooled.estimates, strict=True))
        found.append([astuple(named.get(term, Estimate(np.nan))) for term in TERMS])
    return np.array(found)
