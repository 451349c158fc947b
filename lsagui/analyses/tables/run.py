"""A table of any kind: its groups, aggregates, differences and changes between cycles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsagui.analyses import differences
from lsagui.analyses.differences import Comparison, Family, Line, Pair, compare
from lsagui.analyses.result import Check, Origin
from lsagui.analyses.tables import aggregates, trends
from lsagui.analyses.tables.cases import Cases, Source
from lsagui.analyses.tables.engine import Engine, has_quick_rests
from lsagui.analyses.tables.measures import Measure, measure, variable_words
from lsagui.analyses.tables.records import Change, Cycle, Entry, TablesResult
from lsagui.data.dataset import Dataset
from lsagui.design.groups import Group
from lsagui.design.pooling import Pooled
from lsagui.monitor import Monitor
from lsagui.spec.problems import BadModel, Note, listed, plural
from lsagui.spec.tables import REGRESSION_ERRORS, TableAnalysis

# For one term in one run under 80 replicates, roughly.
_SECONDS_A_CASE = 2e-7


@dataclass(frozen=True)
class _Layout:
    """One cycle's rows, in the table's order, and the comparisons among them."""

    code: str
    cases: Cases
    lines: list[Line]
    totals: set[Line]
    families: list[Family]

    @property
    def rests(self) -> list[Line]:
        """What is computed for comparisons alone, and has no row."""
        return [pair.second for f in self.families if f.against == "rest" for pair in f.pairs]

    @property
    def steps(self) -> int:
        return len(self.lines) + len(self.rests) + len(self.families)


@dataclass(frozen=True)
class _Plan:
    own: Cases
    measure: Measure
    layouts: list[_Layout]
    country: int | None
    members: dict[str, str]
    notes: list[Note]


def columns(dataset: Dataset, spec: TableAnalysis) -> list[str]:
    if spec.lacking:
        raise BadModel(
            f'The analysis lacks a variable under "{spec.lacking}".', "Choose its variables."
        )
    if spec.trend and not spec.trend.cycle and not spec.trend.data:
        raise BadModel(
            "The trend has no other cycle yet.",
            "Choose the other cycle's files, or the variable that tells the cycles apart.",
        )
    if len({dataset.variable(name).name for name in spec.by}) < len(spec.by):
        raise BadModel("A grouping variable is listed twice.", "List it once.")
    more = (spec.member_flag if spec.aggregates else None, spec.trend and spec.trend.cycle)
    return [*Source(dataset, spec, {}).columns(), *(name for name in more if isinstance(name, str))]


def check(dataset: Dataset, spec: TableAnalysis, monitor: Monitor) -> Check:
    plan = _plan(dataset, spec, monitor)
    size = sum(len(each.cases.rows) for each in plan.layouts)
    passes = plan.own.runs * len(plan.measure.terms) * (2 + len(spec.aggregates))
    if not has_quick_rests(plan.own, plan.measure):
        again = sum(len(rest.cells) for rest in plan.layouts[-1].rests)
        passes *= 1 + again // len(plan.layouts[-1].cases.keys)
    return Check(tuple(plan.notes), (size,), seconds=size * passes * _SECONDS_A_CASE)


def run(dataset: Dataset, spec: TableAnalysis, monitor: Monitor) -> TablesResult:
    # Taken first, so that a file which changes during the run leaves the result out of date.
    origin = Origin.of(dataset, spec)
    monitor.begin("Preparing")
    plan = _plan(dataset, spec, monitor)
    monitor.begin("Computing", sum(each.steps for each in plan.layouts))
    engines = [Engine(each.cases, plan.measure, plan.country, monitor) for each in plan.layouts]
    done = list(zip(plan.layouts, engines, strict=True))
    cycles = tuple(_cycle(spec, *each, monitor) for each in done)
    breakdown = [variable_words(plan.own, name) for name in spec.by]
    breakdown += [variable_words(plan.own, spec.quarters)] if spec.quarters else []
    return TablesResult(
        origin=origin,
        notes=tuple(plan.notes),
        failures=(),
        title=plan.measure.title,
        terms=plan.measure.terms,
        definitions=plan.measure.notes,
        variables=tuple(variable_words(plan.own, name) for name in spec.measured),
        breakdown=tuple(breakdown),
        members=tuple(plan.members.values()),
        cycles=cycles,
        changes=tuple(_change(spec, plan.measure, each, done[-1]) for each in done[:-1]),
    )


def _plan(dataset: Dataset, spec: TableAnalysis, monitor: Monitor) -> _Plan:
    cycles, notes = trends.read_cycles(dataset, spec, monitor)
    # The latest cycle of the open data gives the labels and the flag of members.
    ours_first = sorted(cycles.values(), key=lambda each: each.source.dataset is dataset)[::-1]
    found = measure(spec, ours_first)
    if not found.are_means and (spec.se in REGRESSION_ERRORS or spec.group_sizes == "fixed"):
        raise BadModel(
            "Fixed group sizes and the errors of a regression on the groups (equal variances, HC0 "
            "to HC3) are for means and percentages only.",
            "Ask for the mean alone, or use the design's errors and estimated group sizes.",
        )
    country, members = None, dict[str, str]()
    if spec.aggregates:
        country = aggregates.country_place(spec, ours_first[0])
        members, lost = aggregates.choose_members(spec, ours_first)
        notes += lost
    layouts = [_lay_out(spec, *each, country, set(members)) for each in cycles.items()]
    for layout in layouts:
        prefix = f"{layout.cases.label}: " if layout.cases.label else ""
        own = (*layout.cases.notes, *_advice(spec, layout))
        notes += [Note(prefix + note.text, note.severity) for note in own]
    notes += _trend_notes(spec, found, ours_first[0], layouts)
    return _Plan(ours_first[0], found, layouts, country, members, notes)


def _lay_out(
    spec: TableAnalysis, code: str, cases: Cases, country: int | None, members: set[str]
) -> _Layout:
    lines = [Line(key, key.group(cases.names), (cell,)) for cell, key in enumerate(cases.keys)]
    more, against = list[Line](), list[Family]()
    if country is not None:
        more, against = aggregates.aggregate_lines(spec, cases.names, lines, country, members)
    inside = differences.within_places(spec)
    families = differences.plan(spec, cases.names, lines + more if country in inside else lines)
    totals = [each.pairs[0].second for each in families if each.against == "total"]
    if country in inside or not more:
        lines, more = lines + more, []
    if totals:
        blocks = differences.gather(lines + totals, inside).values()
        lines = [line for block in blocks for line in block]
    return _Layout(code, cases, lines + more, set(totals), families + against)


def _advice(spec: TableAnalysis, layout: _Layout) -> Iterator[Note]:
    source = layout.cases.source
    design = source.dataset.design
    if not design.weight:
        yield Note("The design has no total weight, so the table is unweighted.")
    if source.errors == "cluster" and not design.replicates:
        noun = plural(design.noun(source.top))
        yield Note(
            f"The design has no replicates, so the errors are robust to clustering in {noun}."
        )
    elif source.errors not in ("replicate", "cluster") and (design.weight or source.top):
        yield Note(
            f"These errors treat the {plural(design.noun(None))} as drawn one by one. If they were "
            "sampled in schools or other clusters, the errors are too small: use replicates or "
            "clusters, which are set in the design.",
            "warning",
        )
    if spec.compare and not any(each.against == spec.compare for each in layout.families):
        yield Note("There is only one group, so nothing is compared.", "warning")


def _trend_notes(
    spec: TableAnalysis, found: Measure, own: Cases, layouts: list[_Layout]
) -> Iterator[Note]:
    if not spec.trend:
        return
    links = [trends.link_error(spec.trend, each.code) for each in layouts[:-1]]
    has_mean = any(_linked(spec, found))
    if has_mean and None in links and own.source.variable(spec.measured[0]).members:
        yield Note(
            "No link error is given. For a test score, the errors of changes are then too small.",
            "warning",
        )
    if any(links) and not has_mean:
        yield Note("The link error is added to changes in means only, so it is not used here.")
    if len(links) > 1 and links[0] is not None and not spec.trend.link_errors:
        yield Note("One link error is used for all the earlier cycles.", "warning")
    groups = [{line.group.name: line.group.label for line in each.lines} for each in layouts]
    everywhere = set.intersection(*map(set, groups))
    some = {label: None for each in groups for n, label in each.items() if n not in everywhere}
    if some:
        yield Note(f"A change needs both cycles. Not in every cycle: {listed(some, 8)}.", "warning")


def _linked(spec: TableAnalysis, found: Measure) -> list[bool]:
    """For each term, whether a shift of the scale is added to the error of its change."""
    means = {"statistic": ("mean",), "effect_size": ("mean_first", "mean_second")}
    return [term.name in means.get(spec.kind, ()) for term in found.terms]


def _remarks(*named: tuple[str, tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(f"{label}: {remark}" for label, remarks in named for remark in remarks)


def _compared(spec: TableAnalysis, family: Family, engine: Engine, monitor: Monitor) -> Comparison:
    def difference(pair: Pair) -> tuple[Pooled, tuple[str, ...]]:
        first, second = engine.of(pair.first), engine.of(pair.second)
        if family.against == "rest":
            monitor.advance()
        remarks = _remarks(("First group", first.remarks), ("Second group", second.remarks))
        return (first.value - second.value).pooled(), remarks

    if family.against == "rest":
        engine.prepare_rests([pair.first for pair in family.pairs])
    return compare(family, spec.correction, difference)


def _cycle(spec: TableAnalysis, layout: _Layout, engine: Engine, monitor: Monitor) -> Cycle:
    entries, compared, cases = [], [], layout.cases
    for line in layout.lines:
        found, (count, schools) = engine.keep(line), engine.sizes.of(line.cells)
        entries.append(
            Entry(
                line.key, line.group, line.aggregate, line in layout.totals,
                found.value.pooled(), count, schools, found.remarks,
            )
        )  # fmt: skip
        monitor.advance()
    for family in layout.families:
        compared.append(_compared(spec, family, engine, monitor))
        monitor.advance()
    return Cycle(
        name=f"cycle={layout.code}" if spec.trend else "",
        label=cases.label,
        design=cases.source.dataset.design,
        errors=cases.source.errors,
        schemes=tuple(engine.estimation.schemes),
        imputations=cases.imputations,
        runs=cases.runs,
        nests=cases.nests,
        countries=len(np.unique(cases.country)),
        entries=tuple(entries),
        comparisons=tuple(compared),
    )


def _change(
    spec: TableAnalysis,
    found: Measure,
    earlier: tuple[_Layout, Engine],
    last: tuple[_Layout, Engine],
) -> Change:
    assert spec.trend
    (before, then), (after, now) = earlier, last
    link = trends.link_error(spec.trend, before.code)
    errors = [(link or 0.0) * each for each in _linked(spec, found)]
    labels = (after.cases.label, before.cases.label)

    def of_line(pair: Pair) -> tuple[Pooled, tuple[str, ...]]:
        new, old = now.of(pair.first), then.of(pair.second)
        remarks = _remarks(*zip(labels, (new.remarks, old.remarks), strict=True))
        return trends.with_link_error((new.value - old.value).pooled(), errors), remarks

    def of_pair(pair: Pair) -> tuple[Pooled, tuple[str, ...]]:
        # Both groups of a cycle move alike with the link, so its error is not in their difference.
        gaps, remarks = [], []
        for label, engine, own in zip(labels, (now, then), (pair, pairs[pair.name]), strict=True):
            first, second = engine.of(own.first), engine.of(own.second)
            gaps.append(first.value - second.value)
            remarks.append((label, tuple(dict.fromkeys(first.remarks + second.remarks))))
        return (gaps[0] - gaps[1]).pooled(), _remarks(*remarks)

    lines = {line.group.name: line for line in before.lines}
    pairs = {pair.name: pair for family in before.families for pair in family.pairs}
    matched = tuple(
        Pair(line.group.name, (line.group.label, ""), line, lines[line.group.name])
        for line in after.lines
        if line.group.name in lines
    )
    if not matched:
        raise BadModel(
            f"No group occurs in both {labels[1]} and {labels[0]}.",
            "Check that the grouping variables have the same codes in both cycles.",
        )
    families = (
        replace(family, pairs=tuple(pair for pair in family.pairs if pair.name in pairs))
        for family in after.families
    )
    return Change(
        f"cycle={after.code} - cycle={before.code}",
        f"{labels[1]} to {labels[0]}",
        link,
        compare(Family("cycle", Group(), matched), spec.correction, of_line),
        tuple(compare(each, spec.correction, of_pair) for each in families if each.pairs),
    )
