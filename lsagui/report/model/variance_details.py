"""More on the random effects: HLM's tests of their variances, and their matrices."""

from collections.abc import Iterator

import numpy as np

from lsagui.analyses.model.derived.correlation import EffectCorrelation
from lsagui.analyses.model.design_matrix.parameters import Covariance
from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.report.model.estimates import ESTIMATES
from lsagui.report.table import Number, NumberKind, Row, Table
from lsagui.spec.problems import plural
from lsagui.spec.report import Style

UNITS = "Units"


def variance_tests(group: GroupResult, fitted: Fitted, style: Style) -> Table | None:
    """Among the estimates for those who ask for HLM's way, and otherwise a detail."""
    if not fitted.variance_tests:
        return None
    variances, rows = {each.name: each for each in fitted.of_kind(Covariance)}, []
    for test in fitted.variance_tests:
        each, numbers = (
            variances[test.name],
            (Number(test.statistic, "statistic"), Number(test.df1, "df")),
        )
        rows.append(Row((each.full_label(style), *numbers, Number(test.p, "p")), parameter=each))
    notes = [
        "Each sums the squared departures of the units' own least-squares estimates from what the "
        "model predicts, over their sampling variances, as HLM does.",
        *dict.fromkeys(test.remark for test in fitted.variance_tests if test.remark),
    ]
    if group.errors.runs.count > 1:
        notes.append("χ² is the mean over the runs, and p allows for their differences.")
    as_hlm, columns = group.layout.model.df == "hlm", ("The variance is zero", "χ²", "df", "p")
    title, topic = "Tests of the variance components", ESTIMATES if as_hlm else UNITS
    return Table("variance tests", topic, title, columns, tuple(rows), tuple(notes), not as_hlm)


def matrices(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Table]:
    """G and its correlations, for each level with several random effects."""
    for term in (each for each in group.layout.random_terms if len(each.effects) > 1):
        labels, size = [each.effect_text(style) for each in term.effects], len(term.effects)
        g, r = np.zeros((size, size)), np.eye(size)
        for each, (i, j) in term.covariances.items():
            if each in fitted.estimates:
                g[i, j] = g[j, i] = fitted.estimates[each].estimate
            if i != j and each in fitted.estimates:
                r[i, j] = r[j, i] = fitted.estimates[EffectCorrelation.of(each)].estimate
        shown: list[tuple[str, np.ndarray, NumberKind]] = [
            ("Covariance", g, "estimate"),
            ("Correlation", r, "proportion"),
        ]
        for word, matrix, kind in shown:
            pairs = zip(labels, matrix.tolist(), strict=True)
            rows = tuple(Row((label, *(Number(v, kind) for v in own))) for label, own in pairs)
            title = f"{word} matrix of the {plural(term.units.noun)}' random effects"
            yield Table(f"{word.lower()} matrix", UNITS, title, ("", *labels), rows, detail=True)
