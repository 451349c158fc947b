"""Tables and charts of differences between groups, for any kind of analysis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from lsagui.analyses.differences import LEVEL, Comparison, Difference, TableTerm
from lsagui.arrays import Floats
from lsagui.inference.estimate import Estimate
from lsagui.report.document import Block, Figure
from lsagui.report.table import Cell, Number, Row, Table, heading
from lsagui.report.tables import charts
from lsagui.report.tables.cells import Footnotes, error_of
from lsagui.spec.base import Correction

DIFFERENCES = "Differences"
MOST_CHARTS = 8
_MOST_ROWS_IN_A_DOCUMENT = 400
_MOST_COLUMNS_IN_A_DOCUMENT = 12
_TITLES = {
    "pairs": "differences between groups",
    "reference": "differences from the reference group",
    "total": "groups against the total",
    "rest": "each group against the rest",
    "aggregate": "countries against the {}",
    "cycle": "change",
}
_SYMBOLS = {1: "▲", 0: "○", -1: "▼"}


@dataclass(frozen=True)
class Compared:
    """What is compared. `terms` are headed by their `label`, and `charted` are places among them.

    `notes` say how the errors were computed. Keys begin with `prefix`, and titles end in `suffix`.
    """

    title: str
    terms: Sequence[TableTerm]
    charted: Sequence[int]
    correction: Correction
    notes: tuple[str, ...]
    topic: str = DIFFERENCES
    prefix: str = ""
    suffix: str = ""


def difference_blocks(subject: Compared, comparisons: Sequence[Comparison]) -> Iterator[Block]:
    """A table for each kind of comparison, with its matrices and charts."""
    kinds: dict[tuple[str, str], list[Comparison]] = {}
    for each in comparisons:
        whole = each.differences[0].labels[1] if each.against == "aggregate" else ""
        kinds.setdefault((each.against, whole), []).append(each)
    for (against, whole), families in kinds.items():
        what = _TITLES[against].format(whole.replace("International", "international"))
        yield _table(subject, what, families)
        # Changes are given only for the pairs that are in both cycles, which make no matrix.
        has_matrix = against == "pairs" and subject.topic == DIFFERENCES
        matrices = [f for f in families if len(f.differences) > 1] if has_matrix else []
        wanted = ((family, term) for term in subject.charted for family in matrices)
        for family, term in islice(wanted, MOST_CHARTS):
            yield from _matrix(subject, family, term)
        if not matrices and against != "aggregate":
            yield from filter(None, (_dots(subject, what, families, t) for t in subject.charted))


def _estimate(difference: Difference, term: int) -> Estimate:
    pooled = difference.pooled
    estimate, se, df = (float(each[term]) for each in (pooled.estimate, pooled.se, pooled.df))
    return Estimate(estimate, se, math.nan if math.isnan(se) else df)


def _label(family: Comparison, difference: Difference) -> str:
    if family.against in ("pairs", "reference"):
        return " − ".join(difference.labels)
    return difference.labels[0] or "All"


def _full_label(family: Comparison, difference: Difference) -> str:
    return ": ".join(filter(None, (family.shared.label, _label(family, difference))))


def _ordered(family: Comparison, term: int) -> Sequence[Difference]:
    """Against a whole: those above it, those level with it, and those below."""
    if family.against in ("pairs", "cycle"):
        return family.differences
    return sorted(
        family.differences,
        key=lambda d: tuple(np.nan_to_num([-d.signs[term], -d.pooled.estimate[term]], nan=np.inf)),
    )


def _correction_note(subject: Compared, families: Sequence[Comparison]) -> str:
    test = f"Two-sided tests at the {LEVEL:.0%} level"
    if subject.correction == "none":
        return f"{test}, with no correction for multiple comparisons."
    tested = (np.isfinite([each.adjusted for each in f.differences]) for f in families)
    tests = {int(count) for each in tested for count in each.sum(axis=0)}
    count = f"{max(tests):,}" if len(tests) == 1 else f"up to {max(tests):,}"
    return (
        f"{test}, with {subject.correction.title()}'s correction for {count} "
        f"comparison{'' if max(tests) == 1 else 's'}. Intervals are not corrected."
    )


def _table(subject: Compared, what: str, families: Sequence[Comparison]) -> Table:
    marks, rows = Footnotes(), []
    corrected, against = subject.correction != "none", families[0].against
    is_change = subject.topic != DIFFERENCES
    verdicts = ("Level", "Up", "Down") if is_change else ("Level", "Above", "Below")

    def row(label: str, difference: Difference, index: int) -> Row:
        found, term = _estimate(difference, index), subject.terms[index]
        p, sign = float(difference.adjusted[index]), difference.signs[index]
        cells: tuple[Cell, ...] = (
            label,
            Number(found.estimate, term.kind, p=p, fragile=bool(difference.fragile[index])),
            error_of(term, found.se),
            *(Number(bound, term.kind, part="interval") for bound in found.interval()),
            Number(found.df, "df", part="test"),
            Number(found.p, "p", part="test"),
            *([Number(p, "p", part="test")] if corrected else []),
            "" if math.isnan(sign) else verdicts[int(sign)],
            marks.of(difference.remarks),
        )
        return Row(cells)

    single = len(families) == 1 == len(families[0].differences)
    if single:
        only = families[0].differences[0]
        rows = [row(term.label, only, index) for index, term in enumerate(subject.terms)]
        if against != "cycle" or only.labels[0]:
            what += f" ({_full_label(families[0], only)})"
    else:
        for index, term in enumerate(subject.terms):
            if len(subject.terms) > 1:
                rows.append(heading(term.label))
            rows += [row(_full_label(f, d), d, index) for f in families for d in _ordered(f, index)]
        if len(subject.terms) == 1:
            what += f" ({subject.terms[0].label})"
    columns = (
        "" if single else "Groups" if against in ("pairs", "reference") else "Group",
        *("Change" if is_change else "Difference", "SE", "95% low", "95% high", "df", "p"),
        *(["Corrected p"] if corrected else []),
        "Verdict",
    )
    table = Table(
        f"{subject.prefix}{against}_differences",
        subject.topic,
        f"{subject.title}: {what}{subject.suffix}",
        columns,
        tuple(rows),
        (_correction_note(subject, families), *subject.notes),
        detail=len(rows) > _MOST_ROWS_IN_A_DOCUMENT and against == "pairs",
    )
    return marks.explained(table)


def _dots(
    subject: Compared, what: str, families: Sequence[Comparison], index: int
) -> Figure | None:
    each_has_one = (
        len(families) > 1 and len({d.labels for f in families for d in f.differences}) == 1
    )
    dots = [
        charts.Dot(
            family.shared.label if each_has_one else _full_label(family, difference),
            "",
            found.estimate,
            *found.interval(),
            hollow=abs(difference.signs[index]) != 1 or bool(difference.fragile[index]),
        )
        for family in families
        for difference in family.differences
        if math.isfinite((found := _estimate(difference, index)).estimate)
    ]
    if not 1 < len(dots) <= charts.MOST_ROWS:
        return None
    if each_has_one or len(families) == 1:
        dots.sort(key=lambda dot: -dot.value)
    label = subject.terms[index].label
    axis = f"{label}: {'difference' if subject.topic == DIFFERENCES else 'change'}"
    if each_has_one:
        axis += f" ({_label(families[0], families[0].differences[0])})"
    notes = (
        "Filled dots differ significantly from zero, and are not fragile."
        if any(d.fragile[index] for f in families for d in f.differences)
        else "Filled dots differ significantly from zero.",
        "Lines are 95% confidence intervals.",
        _correction_note(subject, families),
    )
    title = f"{subject.title}: {what} ({label}){subject.suffix}"
    return charts.dot_chart(f"{subject.prefix}differences_chart", title, axis, dots, 0, notes)


def _ranked_signs(family: Comparison, term: int) -> tuple[list[str], Floats]:
    """The groups from highest to lowest, and where each row stands against each column."""
    count = math.isqrt(2 * len(family.differences)) + 1
    signs, gaps, labels = np.full((count, count), np.nan), np.zeros((count, count)), [""] * count
    for (i, j), each in zip(combinations(range(count), 2), family.differences, strict=True):
        labels[i], labels[j] = each.labels
        sign = 0 if each.fragile[term] else each.signs[term]
        signs[i, j], gaps[i, j] = sign, each.pooled.estimate[term]
        signs[j, i], gaps[j, i] = -signs[i, j], -gaps[i, j]
    absent = np.isnan(gaps).sum(axis=1) == count - 1
    order = np.lexsort([-np.nansum(gaps, axis=1), absent])
    return [labels[index] for index in order], signs[np.ix_(order, order)]


def _matrix(subject: Compared, family: Comparison, term: int) -> Iterator[Block]:
    labels, signs = _ranked_signs(family, term)
    about = ", ".join(filter(None, (subject.terms[term].label, family.shared.label)))
    title = f"{subject.title}: multiple comparisons ({about}){subject.suffix}"
    notes: tuple[str, ...] = (
        "The groups are ranked from highest to lowest.",
        _correction_note(subject, [family]),
    )
    if any(each.fragile[term] for each in family.differences):
        notes += ("A fragile difference counts as not significant here.",)
    rows = (
        Row((f"{number}. {label}", *(_SYMBOLS.get(sign, "") for sign in own.tolist())))
        for number, (label, own) in enumerate(zip(labels, signs, strict=True), 1)
    )
    key = "▲ The row is above the column. ▼ It is below. ○ They do not differ significantly."
    yield Table(
        f"{subject.prefix}matrix",
        subject.topic,
        title,
        ("Group", *(str(number + 1) for number in range(len(labels)))),
        tuple(rows),
        (key, *notes, *subject.notes),
        detail=len(labels) > _MOST_COLUMNS_IN_A_DOCUMENT,
    )
    if len(labels) <= charts.MOST_ROWS:
        yield charts.matrix_chart(title, labels, signs, notes)
