"""Models side by side, in the table that journals print."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from lsagui.analyses import comparison
from lsagui.analyses.comparison import (
    LIKELIHOOD_RATIO,
    WALD,
    ComparedModel,
    Member,
    ModelComparison,
)
from lsagui.analyses.model.design_matrix.layout import Term
from lsagui.analyses.result import Estimate
from lsagui.report.document import Section
from lsagui.report.model import wording
from lsagui.report.model.background import FIT_LABELS
from lsagui.report.model.estimate_pictures import variance_plot
from lsagui.report.model.estimates import random_labels, threshold_labels
from lsagui.report.styling import INTERVALS_NOTE, with_stars
from lsagui.report.table import Cell, Number, NumberKind, Row, Table, heading
from lsagui.spec.problems import Note, listed, plural
from lsagui.spec.report import Style

TITLE = "Comparison of models"
CASES_DIFFER = (
    "The models use different cases, so their estimates may differ for that reason alone, and "
    "their fit cannot be compared."
)
_FIT = ("deviance", "parameters", "aic", "bic")


def comparison_sections(entries: Sequence[ComparedModel], style: Style) -> list[Section]:
    """One for each group."""
    sections = []
    for each in comparison.compare(entries):
        notes = [Note(CASES_DIFFER, "warning")] * each.cases_differ
        present = {id(member.entry) for member in each.members}
        if absent := [entry.title for entry in entries if id(entry) not in present]:
            where = f"for {each.group.label}" if each.group.name else "for all cases together"
            notes.append(Note(f"There is no result {where} in {listed(absent)}.", "warning"))
        bars = variance_plot([(member.entry.title, member.group) for member in each.members], TITLE)
        figures = []
        if bars and _alike(each.members):
            figures.append(replace(bars, key="compared variances", title=f"{bars.title}, by model"))
        sections.append(Section(each.group.label, (_table(each, style), *figures), tuple(notes)))
    return sections


def _alike(members: Sequence[Member]) -> bool:
    """Whether their variances are on one scale."""
    models = [member.model for member in members]
    return len({((m.outcome or "").casefold(), m.family, m.link_used) for m in models}) == 1


def _table(compared: ModelComparison, style: Style) -> Table:
    members = compared.members
    outcomes = [wording.outcome_text(each.group.layout, style) for each in members]
    one_outcome = len({each.casefold() for each in outcomes}) == 1
    parts = {
        "Fixed effects": _fixed(members, style),
        "Variance components": _random(members, style),
        "Intraclass correlation": _lines(members, _correlations, "proportion"),
        "Variance explained (R²)": _lines(members, lambda m: _shares(m, members), "proportion"),
        "Sample": _lines(members, _sizes, "count"),
        "Fit": _fit(members),
        "Test against the model to the left": _tests(compared),
    }
    rows = [] if one_outcome else [Row(("Outcome", *outcomes))]
    for title, lines in parts.items():
        if found := list(lines):
            rows += [heading(title), *found]
    title = f"Models of {outcomes[0]}" if one_outcome else "Models side by side"
    columns = ("", *(each.entry.title + "†" * each.entry.outdated for each in members))
    notes = tuple(filter(None, _notes(compared, style)))
    table = Table("comparison", TITLE, title, columns, tuple(rows), notes)
    return table if style.significance == "intervals" else with_stars(table)


def _estimate_rows(
    label: str, found: Sequence[Estimate | None], style: Style, indented: bool = False
) -> Iterator[Row]:
    """The estimates, and under them their errors or intervals. Only fixed effects are tested."""

    def estimate(each: Estimate) -> Number:
        return Number(each.estimate, p=each.p if each.table == "fixed" else None)

    def error(each: Estimate) -> Number:
        if style.significance != "intervals" or each.table != "fixed":
            return Number(each.se, enclosed=True)
        low, high = each.interval()
        return Number(low, upper=high)

    yield Row((label, *(estimate(each) if each else "" for each in found)), indented=indented)
    yield Row(("", *(error(each) if each else "" for each in found)))


def _estimates(
    members: Sequence[Member], table: str
) -> Callable[[Hashable], list[Estimate | None]]:
    known = [(each.parameters, each.fitted.table(table)) for each in members]
    return lambda key: [found[own[key].term] if key in own else None for own, found in known]


def _centring(members: Sequence[Member]) -> Callable[[Member, Iterable[Term]], str]:
    """Tells apart the rows of a predictor that the models centre in different ways."""
    ways: dict[str, set[str]] = {}
    for predictor in (each for member in members for each in member.model.predictors):
        ways.setdefault(predictor.name.casefold(), set()).add((predictor.center or "").casefold())

    def remark(member: Member, terms: Iterable[Term]) -> str:
        used = dict.fromkeys(part.predictor for term in terms for part in term.parts)
        varied = (each for each in used if len(ways[each.name.casefold()]) > 1)
        means = (wording.centring_mean(member.group.layout, each) for each in varied)
        texts = [
            f"{mean} centred".replace(" mean", "-mean") if mean else "uncentred" for mean in means
        ]
        return f" ({', '.join(texts)})" if texts else ""

    return remark


def _fixed(members: Sequence[Member], style: Style) -> Iterator[Row]:
    estimates, centring = _estimates(members, "fixed"), _centring(members)
    # By outcome category, order of the term and heading: the labels of its rows.
    blocks: dict[tuple[str, int, Hashable], dict[Hashable, str]] = {}
    against: dict[str, int] = {"": 0}
    for member in members:
        layout = member.group.layout
        for term in layout.coefficients(layout.columns):
            versus = (
                f"{term.outcome.label} against {layout.categories[0].label}" if term.outcome else ""
            )
            against.setdefault(versus, len(against))
            remark = centring(member, [term])
            block: Hashable = frozenset(part.predictor.name.casefold() for part in term.parts)
            label = wording.term_text(term, style) + remark
            if len(term.parts) == 1 and (category := term.parts[0].category):
                block, label = (
                    wording.categorical_heading(term.parts[0], style) + remark,
                    category.label,
                )
            order = len(term.parts)
            blocks.setdefault((versus, order, block), {}).setdefault(member.key(term), label)
        for name, label in threshold_labels(layout).items():
            blocks.setdefault(("", 999, "Thresholds"), {}).setdefault(member.key(name), label)
    shown = ""
    for versus, order, block in sorted(blocks, key=lambda key: (against[key[0]], key[1])):
        if versus != shown:
            yield heading(shown := versus)
        labels = blocks[versus, order, block]
        if isinstance(block, str) and len(labels) == 1:
            # A single category needs no heading of its own.
            [(key, label)] = labels.items()
            name, bracket, rest = block.partition(" (reference")
            yield from _estimate_rows(f"{name}: {label}{bracket}{rest}", estimates(key), style)
            continue
        if isinstance(block, str):
            yield Row((block,))
        for key, label in labels.items():
            yield from _estimate_rows(label, estimates(key), style, isinstance(block, str))


def _random(members: Sequence[Member], style: Style) -> Iterator[Row]:
    estimates, centring = _estimates(members, "random"), _centring(members)
    levels: dict[str, dict[Hashable, tuple[bool, str]]] = {}
    heights: dict[str, int] = {}
    for member in members:
        layout = member.group.layout
        labels = random_labels(layout, member.fitted, style)
        for key, quantity in member.parameters.items():
            if quantity.table != "random":
                continue
            label, name = labels[quantity.term][1], ""
            if quantity.effects:
                level = layout.levels[quantity.level - 2]
                effects = layout.coefficients(level.effects)
                label += centring(member, (effects[index] for index in quantity.effects))
                name = f"Between {plural(level.noun)}"
            heights[name] = max(heights.get(name, 0), quantity.level)
            levels.setdefault(name, {}).setdefault(key, (len(set(quantity.effects)) > 1, label))
    for name in sorted(levels, key=lambda name: -heights[name]):
        if name and [label for _, label in levels[name].values()] == ["Variance of intercept"]:
            yield from _estimate_rows(name, estimates(*levels[name]), style)
            continue
        yield from [Row((name,))] * bool(name)
        for key, (_, label) in sorted(levels[name].items(), key=lambda item: item[1][0]):
            yield from _estimate_rows(label, estimates(key), style, bool(name))


def _lines(
    members: Sequence[Member], values: Callable[[Member], dict[str, float]], kind: NumberKind
) -> Iterator[Row]:
    found = [values(member) for member in members]
    for label in dict.fromkeys(label for each in found for label in each):
        yield Row((label, *(Number(each[label], kind) if label in each else "" for each in found)))


def _between(member: Member, shares: dict[str, float]) -> dict[str, float]:
    layout = member.group.layout
    labels = {level.id: f"Between {plural(level.noun)}" for level in reversed(layout.levels)}
    within = f"Within {plural(layout.levels[0].noun)}" if layout.levels else "Total"
    labels |= {"residual": within, "total": "Total"}
    return {label: shares[term] for term, label in labels.items() if term in shares}


def _correlations(member: Member) -> dict[str, float]:
    return _between(member, {t: each.estimate for t, each in member.fitted.table("icc").items()})


def _shares(member: Member, members: Sequence[Member]) -> dict[str, float]:
    return _between(member, comparison.explained(member, members))


def _sizes(member: Member) -> dict[str, float]:
    labels = (wording.capitalized(plural(noun)) for noun in member.group.layout.nouns)
    return dict(zip(labels, member.group.sizes, strict=True))


def _fit(members: Sequence[Member]) -> Iterator[Row]:
    for term in _FIT:
        kind: NumberKind = "count" if term == "parameters" else "statistic"
        numbers = (Number(each.fitted.table("fit")[term].estimate, kind) for each in members)
        yield Row((FIT_LABELS[term].partition(" (")[0], *numbers))


def _tests(compared: ModelComparison) -> Iterator[Row]:
    tests = compared.tests

    def line(label: str, field: str, kind: NumberKind, *names: str) -> Iterator[Row]:
        if any(test.name in names for test in tests):
            cells: list[Cell] = [
                Number(getattr(test, field), kind) if test.name in names else "" for test in tests
            ]
            yield Row((label, "", *cells))

    yield from line("Likelihood-ratio χ²", "statistic", "statistic", LIKELIHOOD_RATIO)
    yield from line("Wald F", "statistic", "statistic", WALD)
    yield from line("df", "df1", "df", LIKELIHOOD_RATIO, WALD)
    yield from line("Denominator df", "df2", "df", WALD)
    yield from line("p", "p", "p", LIKELIHOOD_RATIO, WALD)


def _for_whom(members: Sequence[Member], sentences: Iterable[Iterable[str]]) -> Iterator[str]:
    """Each sentence once, after the models that it holds for unless that is all of them."""
    whose: dict[str, list[str]] = {}
    for member, own in zip(members, sentences, strict=True):
        for sentence in filter(None, own):
            whose.setdefault(sentence, []).append(member.entry.title)
    for sentence, titles in whose.items():
        yield sentence if len(titles) == len(members) else f"{listed(titles, 20)}: {sentence}"


def _notes(compared: ModelComparison, style: Style) -> Iterator[str]:
    members = compared.members
    if any(each.entry.outdated for each in members):
        yield "†Out of date: its settings or the data have changed since it was run."
    yield CASES_DIFFER * compared.cases_differ
    yield INTERVALS_NOTE * (style.significance == "intervals")
    yield "Standard errors are in parentheses."
    settings = []
    for each in members:
        layout, design = each.group.layout, each.entry.result.origin.design
        settings.append(
            (
                wording.family_sentence(layout),
                wording.estimator_sentence(each.group),
                wording.weights_sentence(layout, design),
                wording.errors_sentence(each.group, design),
            )
        )
    for kind in zip(*settings, strict=True):
        yield from _for_whom(members, ([sentence] for sentence in kind))
    yield from _centring_notes(members, style)
    if any(comparison.explained(each, members) for each in members):
        yield "R² is the share by which a variance is lower than in the model without predictors."
    if any(level.slopes for each in members for level in each.model.levels):
        yield "With random slopes, shares of variance hold where those predictors are zero."
    if any(each.fitted.table("icc") and not each.model.is_linear for each in members):
        yield "Shares of variance of a non-normal outcome are on the latent scale."
    if any(each.group.plausible_values > 1 for each in members):
        yield "Fit statistics are means over the plausible values."
    if any(each.model.method == "reml" for each in members):
        yield "REML fit statistics leave out the fixed effects, and cannot compare them."
    if any(test.name == WALD for test in compared.tests):
        yield "A Wald test is of the parameters that the larger model adds."
    remarks = (("No test. " * (not test.name) + test.remark,) for test in compared.tests)
    yield from _for_whom(members, [(), *remarks])


def _centring_notes(members: Sequence[Member], style: Style) -> Iterator[str]:
    """Of the predictors whose rows do not say it."""
    remark, named = _centring(members), dict[str, dict[str, None]]()
    for member in members:
        for part in (part for term in member.group.layout.columns for part in term.parts):
            mean = wording.centring_mean(member.group.layout, part.predictor)
            if mean and not remark(member, [Term((part,))]):
                named.setdefault(mean, {})[wording.predictor_text(part, style)] = None
    for mean, names in named.items():
        yield f"Centred on the {mean}: {listed(names, most=50)}."
