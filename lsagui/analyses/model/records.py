"""A model's result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lsagui.analyses.model.design_matrix.layout import Category, Layout
from lsagui.analyses.model.diagnostics.illustration import Illustration
from lsagui.analyses.model.quantities import Quantity
from lsagui.analyses.result import Estimate, Result
from lsagui.arrays import Floats, Ints
from lsagui.design.groups import Group
from lsagui.design.replicates import ReplicateScheme
from lsagui.spec.model import ErrorKind
from lsagui.spec.problems import Note


@dataclass(frozen=True)
class Run:
    """The fits of one plausible value. The full-sample fit has always converged."""

    name: str
    iterations: int
    loglik: float
    replicates: int
    replicates_failed: int


@dataclass(frozen=True)
class Draws:
    """Q quantities before pooling. m is M, or 1 if the first run's errors stand for all.

    runs: (M, Q). variances: (m, Q), sampling. replicates: (m, R, Q), with R = 0 if there are none.
    covariance: (Q, Q), pooled. df: (Q,), of complete data.
    """

    quantities: tuple[Quantity, ...]
    runs: Floats
    variances: Floats
    replicates: Floats
    covariance: Floats
    df: Floats
    nests: int | None


@dataclass(frozen=True)
class Test:
    """`df2` is NaN for a chi-square. A single contrast also has its `estimate` and `se`."""

    name: str
    statistic: float
    df1: int
    df2: float
    p: float
    remark: str = ""
    estimate: float = math.nan
    se: float = math.nan


@dataclass(frozen=True)
class UnitEstimates:
    """Empirical Bayes estimates of one level's random effects, pooled over plausible values.

    `keys` has, for each variable that names a unit, its J values. `cases` is (J,), `mean` and `se`
    are (J, q), and `of_case` gives each of the n cases its unit.
    """

    keys: dict[str, tuple[float | str, ...]]
    cases: Ints
    mean: Floats
    se: Floats
    of_case: Ints


@dataclass(frozen=True)
class Residuals:
    """rows: (n,), in the dataset. fitted, residuals: (M, n). standardized: the first run's."""

    rows: Ints
    fitted: Floats
    residuals: Floats
    standardized: Floats


@dataclass(frozen=True)
class NumericSummary:
    name: str
    label: str
    n: int
    missing: int
    minimum: float
    maximum: float
    mean: float
    se: float
    sd: float
    variance: float


@dataclass(frozen=True)
class CategorySummary:
    """One entry for each category. Counts are means where the variable is a set."""

    name: str
    label: str
    missing: int
    categories: tuple[Category, ...]
    counts: tuple[float, ...]
    percents: tuple[float, ...]
    errors: tuple[float, ...]


@dataclass(frozen=True)
class Descriptives:
    """`weight` names the weight used, or is "" for none."""

    weight: str
    numeric: tuple[NumericSummary, ...]
    categorical: tuple[CategorySummary, ...]


@dataclass(frozen=True)
class Variant:
    """The model done another way: "unweighted", "one plausible value" or "model-based".

    The arrays follow `Draws.quantities` and may end early. They are empty if there is a `problem`.
    """

    name: str
    estimates: Floats
    errors: Floats
    problem: str = ""


@dataclass(frozen=True)
class Fitted:
    """`estimates` has the `draws`' quantities in their order, and then reliabilities and fit."""

    estimates: tuple[Estimate, ...]
    draws: Draws
    runs: tuple[Run, ...]
    points: int | None
    wald: tuple[Test, ...]
    likelihood_ratio: tuple[Test, ...]
    units: tuple[UnitEstimates, ...]
    residuals: Residuals
    illustration: Illustration | None = None
    variants: tuple[Variant, ...] = ()
    dispersion_name: str = "Dispersion"

    def table(self, name: str) -> dict[str, Estimate]:
        return {each.term: each for each in self.estimates if each.table == name}


@dataclass(frozen=True)
class GroupResult:
    """`sizes` counts the cases used and the units of each level. `fitted` is None if only
    descriptives were asked for.
    """

    group: Group
    layout: Layout
    n_read: int
    sizes: tuple[int, ...]
    errors: ErrorKind
    replicates: ReplicateScheme | None
    plausible_values: int
    descriptives: Descriptives
    fitted: Fitted | None
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class ModelResult(Result):
    groups: tuple[GroupResult, ...]

    def all_notes(self) -> Iterator[tuple[Group, Note]]:
        yield from super().all_notes()
        yield from ((each.group, note) for each in self.groups for note in each.notes)

    def rows(self) -> Iterator[dict[str, Any]]:
        for each in self.groups:
            name = each.group.name
            counts = ["n", *(f"units: {level.id}" for level in each.layout.levels), "n read"]
            for term, count in zip(counts, (*each.sizes, each.n_read), strict=True):
                yield Estimate("fit", term, count).row(name)
            if each.fitted:
                yield from (e.row(name, e.table == "fixed") for e in each.fitted.estimates)
                yield from _test_rows("wald", each.fitted.wald, name)
                yield from _test_rows("likelihood_ratio", each.fitted.likelihood_ratio, name)
            yield from _descriptive_rows(each.descriptives, name)


def _test_rows(table: str, tests: tuple[Test, ...], group: str) -> Iterator[dict[str, Any]]:
    for test in tests:
        row = Estimate(table, test.name, test.statistic).row(group)
        yield row | {"df": test.df1, "df2": test.df2, "p": test.p, "notes": test.remark}
        if not math.isnan(test.estimate):
            yield Estimate("contrast", test.name, test.estimate, test.se, test.df2).row(group, True)


def _descriptive_rows(found: Descriptives, group: str) -> Iterator[dict[str, Any]]:
    for each in found.numeric:
        extra = {key: getattr(each, key) for key in ("n", "missing", "minimum", "maximum", "sd")}
        yield Estimate("descriptives", each.name, each.mean, each.se).row(group) | extra
    for summary in found.categorical:
        columns = (summary.categories, summary.counts, summary.percents, summary.errors)
        for category, count, percent, se in zip(*columns, strict=True):
            row = Estimate("descriptives", f"{summary.name}={category.text}", percent, se).row(
                group
            )
            yield row | {"n": count, "missing": summary.missing}
