"""A model's result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from lsagui.analyses.model.derived.base import Derived
from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.design_matrix.parameters import Parameter
from lsagui.analyses.model.design_matrix.terms import Category
from lsagui.analyses.model.illustration import Illustration
from lsagui.analyses.result import Result
from lsagui.arrays import Floats, Ints
from lsagui.design.groups import Group
from lsagui.inference.draws import Draws
from lsagui.inference.estimate import Estimate, Test
from lsagui.inference.method import ErrorMethod
from lsagui.spec.problems import Note

Kind = TypeVar("Kind", bound=Parameter)


@dataclass(frozen=True)
class Run:
    """The fits of one plausible value. The full-sample fit has always converged."""

    name: str
    iterations: int
    loglik: float
    replicates: int
    replicates_failed: int


@dataclass(frozen=True)
class UnitEstimates:
    """Empirical Bayes estimates of a random term's effects, pooled over plausible values.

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

    The arrays follow `Fitted.estimates` and may end early. They are empty if there is a `problem`.
    """

    name: str
    estimates: Floats
    errors: Floats
    problem: str = ""


@dataclass(frozen=True)
class Fitted:
    """`estimates` are in the order of the `draws`. `units` are by random term."""

    estimates: dict[Parameter, Estimate]
    draws: Draws
    runs: tuple[Run, ...]
    points: int | None
    wald: tuple[Test, ...]
    likelihood_ratio: tuple[Test, ...]
    units: tuple[UnitEstimates, ...]
    residuals: Residuals
    illustration: Illustration | None = None
    variants: tuple[Variant, ...] = ()

    @property
    def parameters(self) -> list[Parameter]:
        """The model's own, which come before what is derived from them."""
        return [each for each in self.estimates if not isinstance(each, Derived)]

    def table(self, name: str) -> dict[str, Estimate]:
        return {each.name: found for each, found in self.estimates.items() if each.table == name}

    def contrasts(self, matrix: Floats) -> list[Estimate]:
        """Of (k, p) weights for the first p parameters."""
        padded = np.pad(matrix, ((0, 0), (0, len(self.estimates) - matrix.shape[1])))
        return self.draws.contrasts(padded).pooled.estimates

    def of_kind(self, kind: type[Kind]) -> dict[Kind, Estimate]:
        return {each: found for each, found in self.estimates.items() if isinstance(each, kind)}


@dataclass(frozen=True)
class GroupResult:
    """`sizes` counts the cases used and the units of each level. `fitted` is None if only
    descriptives were asked for.
    """

    group: Group
    layout: Layout
    n_read: int
    sizes: tuple[int, ...]
    errors: ErrorMethod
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
            counts = ["n", *(f"units: {units.id}" for units in each.layout.units[1:]), "n read"]
            for term, count in zip(counts, (*each.sizes, each.n_read), strict=True):
                yield Estimate(count).row("fit", term, name)
            if each.fitted:
                yield from (_row(*pair, name) for pair in each.fitted.estimates.items())
                yield from _test_rows("wald", each.fitted.wald, name)
                yield from _test_rows("likelihood_ratio", each.fitted.likelihood_ratio, name)
            yield from _descriptive_rows(each.descriptives, name)


def _row(parameter: Parameter, found: Estimate, group: str) -> dict[str, Any]:
    row = found.row(parameter.table, parameter.name, group, tested=parameter.table == "fixed")
    is_count = isinstance(parameter, Derived) and parameter.kind == "count"
    return row | {"estimate": round(found.estimate)} if is_count else row


def _test_rows(table: str, tests: tuple[Test, ...], group: str) -> Iterator[dict[str, Any]]:
    for test in tests:
        row = Estimate(test.statistic).row(table, test.name, group)
        yield row | {"df": test.df1, "df2": test.df2, "p": test.p, "notes": test.remark}
        if not math.isnan(test.estimate):
            yield Estimate(test.estimate, test.se, test.df2).row("contrast", test.name, group, True)


def _descriptive_rows(found: Descriptives, group: str) -> Iterator[dict[str, Any]]:
    for each in found.numeric:
        extra = {key: getattr(each, key) for key in ("n", "missing", "minimum", "maximum", "sd")}
        yield Estimate(each.mean, each.se).row("descriptives", each.name, group) | extra
    for summary in found.categorical:
        columns = (summary.categories, summary.counts, summary.percents, summary.errors)
        for category, count, percent, se in zip(*columns, strict=True):
            row = Estimate(percent, se).row(
                "descriptives", f"{summary.name}={category.text}", group
            )
            yield row | {"n": count, "missing": summary.missing}
