"""The tables of a model's estimates."""

import math
from collections.abc import Iterator

from lsagui.analyses.model.design_matrix.layout import Layout, Term
from lsagui.analyses.model.quantities import icc_term
from lsagui.analyses.model.records import Fitted, GroupResult, Test
from lsagui.analyses.result import Estimate
from lsagui.report.model import wording
from lsagui.report.model.equations import ModelEquations
from lsagui.report.table import Cell, Number, Row, Table, heading
from lsagui.spec.design import Design
from lsagui.spec.problems import plural
from lsagui.spec.report import Style

ESTIMATES = "Estimates"


def ratio_name(layout: Layout) -> str:
    """What the exponential of a coefficient is called, or "" if it has no meaning."""
    model = layout.model
    if model.link_used == "logit":
        return "Odds ratio" if model.family != "beta" else ""
    if model.family in ("poisson", "negative_binomial"):
        return "Rate ratio"
    return "Mean ratio" if model.link_used == "log" or model.family == "lognormal" else ""


def threshold_labels(layout: Layout) -> dict[str, str]:
    names = layout.fixed_names[len(layout.coefficients(layout.columns)) :]
    pairs = zip(names, layout.categories, layout.categories[1:], strict=False)
    return {name: f"{low.label} | {high.label}" for name, low, high in pairs}


def fixed_rows(layout: Layout, style: Style) -> Iterator[tuple[Row, Term | None]]:
    """The stub of the fixed-effects table: headings, and a labelled row for each coefficient."""
    before: Term | None = None
    for term in layout.coefficients(layout.columns):
        if term.outcome and (not before or before.outcome != term.outcome):
            yield heading(f"{term.outcome.label} against {layout.categories[0].label}"), None
        category = term.parts[0].category if len(term.parts) == 1 else None
        if category and (
            not before or (before.block, before.outcome) != (term.block, term.outcome)
        ):
            yield Row((wording.categorical_heading(term.parts[0], style),)), None
        label = category.label if category else wording.term_text(term, style)
        yield Row((label,), indented=bool(category), term=term.name), term
        before = term
    if thresholds := threshold_labels(layout):
        yield Row(("Thresholds",)), None
        yield from ((Row((text,), indented=True, term=n), None) for n, text in thresholds.items())


def fixed_effects(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table:
    layout, estimates = group.layout, fitted.table("fixed")
    equations, rows = ModelEquations(layout), []
    for row, term in fixed_rows(layout, style):
        if row.term:
            found = estimates[row.term]
            cells = (
                *row.cells,
                equations.symbol(term) if term else "θ",
                Number(found.estimate, p=found.p),
                Number(found.se),
                Number(found.df, "df", part="test"),
                Number(found.t, "statistic", part="test"),
                Number(found.p, "p", part="test"),
                *(Number(bound, part="interval") for bound in found.interval()),
            )
            row = Row(cells, indented=row.indented, term=row.term)
        rows.append(row)
    notes = (
        wording.sample_sentence(group),
        wording.family_sentence(layout),
        wording.estimator_sentence(group),
        wording.weights_sentence(layout, design),
        wording.errors_sentence(group, design),
        *wording.centring_sentences(layout, style),
    )
    return Table(
        "fixed",
        ESTIMATES,
        f"Fixed effects on {wording.outcome_text(layout, style)}",
        ("Effect", "", "Estimate", "SE", "df", "t", "p", "95% low", "95% high"),
        tuple(rows),
        tuple(filter(None, notes)),
    )


def ratios(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    layout, estimates, name = group.layout, fitted.table("fixed"), ratio_name(group.layout)
    if not name or not layout.model.predictors:
        return None
    rows = []
    for row, term in fixed_rows(layout, style):
        if term and term.parts:
            found = estimates[row.term]
            logs = (found.estimate, *found.interval())
            ratio, low, high = (math.exp(min(each, 700)) for each in logs)
            # A ratio has no error of its own, so its interval stays in every style.
            numbers = Number(ratio, p=found.p), Number(low), Number(high)
            cells = (*row.cells, *numbers, Number(found.p, "p", part="test"))
            rows.append(Row(cells, indented=row.indented, term=row.term))
        elif not row.term and row.cells != ("Thresholds",):
            rows.append(row)
    note = "Each is the exponential of a fixed effect, and 1 means no effect."
    if layout.levels:
        note += " It compares cases with the same random effects."
    columns = ("Effect", name, "95% low", "95% high", "p")
    notes = (note, wording.errors_sentence(group, design))
    return Table("ratios", ESTIMATES, plural(name), columns, tuple(rows), notes)


def random_labels(layout: Layout, fitted: Fitted, style: Style) -> dict[str, tuple[int, str]]:
    """By term: the level and label of each variance and covariance."""
    labels = {}
    for quantity in fitted.draws.quantities:
        if quantity.table != "random":
            continue
        if not quantity.effects:
            labels[quantity.term] = (1, fitted.dispersion_name)
            continue
        effects = layout.coefficients(layout.levels[quantity.level - 2].effects)
        first, second = (wording.effect_text(effects[index], style) for index in quantity.effects)
        same = quantity.effects[0] == quantity.effects[1]
        text = f"Variance of {first}" if same else f"Covariance of {first} and {second}"
        labels[quantity.term] = (quantity.level, text.replace(" Intercept", " intercept"))
    return labels


def level_heading(layout: Layout, level: int) -> str:
    return f"Level {level}: {plural(layout.nouns[level - 1])}"


def random_effects(
    group: GroupResult, fitted: Fitted, design: Design, style: Style
) -> Table | None:
    layout, estimates, correlations = (
        group.layout,
        fitted.table("random"),
        fitted.table("correlation"),
    )
    labels = random_labels(layout, fitted, style)
    rows: list[Row] = []
    for level in sorted({level for level, _ in labels.values()}, reverse=True):
        rows.append(heading(level_heading(layout, level)))
        terms = [term for term in labels if labels[term][0] == level]
        for term in sorted(terms, key=lambda term: term in correlations):
            found = estimates[term]
            cells: tuple[Cell, ...] = (labels[term][1], Number(found.estimate), Number(found.se))
            if term in correlations:
                pair = correlations[term].estimate, correlations[term].se
                cells += ("", *(Number(value, "proportion") for value in pair))
            elif term != "dispersion":
                cells += (Number(math.sqrt(found.estimate)),)
            rows.append(Row(cells, indented=True, term=term))
    if not rows:
        return None
    notes = [
        f"Covariance structure of the {plural(level.noun)}: {spec.covariance.upper()}."
        for level, spec in zip(layout.levels, layout.model.levels, strict=True)
        if len(layout.coefficients(level.effects)) > 1
    ]
    columns = (
        "Parameter",
        "Estimate",
        "SE",
        "SD",
        *(("Correlation", "SE") if correlations else ()),
    )
    notes.append(wording.errors_sentence(group, design))
    return Table("random", ESTIMATES, "Variance components", columns, tuple(rows), tuple(notes))


def _share_row(label: str, found: Estimate) -> Row:
    cells = (label, Number(found.estimate, "proportion"), Number(found.se, "proportion"))
    return Row(cells, term=f"{found.table}: {found.term}")


def intraclass(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    layout, found = group.layout, fitted.table("icc")
    if not found:
        return None
    note = "Each level's intercept variance as a share of the variance at all levels"
    note += ", after the predictors." if layout.model.predictors else "."
    if any(level.slopes for level in layout.model.levels):
        note += " With random slopes, it holds where those predictors are zero."
    if layout.model.family in wording.LOG_SCALE_FAMILIES:
        note += " It is on the scale of the outcome's logarithm."
    elif not layout.model.is_linear:
        note += " It is on the latent scale, where the family gives the level-1 variance."
    labels = {
        icc_term(level.id, intercept): f"Between {plural(level.noun)}"
        + (f" [{intercept.outcome.label}]" if intercept.outcome else "")
        for level in reversed(layout.levels)
        for intercept in layout.coefficients((Term(),))
    }
    rows = tuple(_share_row(label, found[term]) for term, label in labels.items() if term in found)
    notes = (note, wording.errors_sentence(group, design))
    return Table("icc", ESTIMATES, "Intraclass correlation", ("Variance", "ICC", "SE"), rows, notes)


def explained(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    layout, found = group.layout, fitted.table("explained")
    if not found:
        return None
    names = dict(enumerate(("residual", *layout.model.level_ids), 1))
    labels = {names[level]: level_heading(layout, level) for level in reversed(names)}
    labels["total"] = "Total"
    rows = tuple(_share_row(label, found[term]) for term, label in labels.items() if term in found)
    notes = [
        "The share by which each variance is lower than in the model without predictors, on the "
        "same cases and weights. It can be negative."
    ]
    if any(level.slopes for level in layout.model.levels):
        notes.append("With random slopes, it holds where those predictors are zero.")
    if layout.model.family in ("binary", "binomial", "ordinal"):
        notes.append("Both models are first put on the same latent scale.")
    notes.append(
        wording.errors_sentence(group, design)
        if group.replicates
        else "Only replicates give it a standard error."
    )
    columns = ("Level", "R²", "SE")
    return Table("explained", ESTIMATES, "Variance explained", columns, rows, tuple(notes))


def reliability(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    layout, found, rows = group.layout, fitted.table("reliability"), []
    for level in reversed(layout.levels):
        for term in layout.coefficients(level.effects):
            if each := found.get(f"{level.id}: {term.name}"):
                cells = (wording.capitalized(plural(level.noun)), wording.effect_text(term, style))
                number = Number(each.estimate, "proportion")
                rows.append(Row((*cells, number), term=f"reliability: {each.term}"))
    if not rows:
        return None
    note = (
        "The share of the variance in the units' own estimates of a coefficient that is true "
        "variance, averaged over the units with enough data to estimate them."
    )
    columns = ("Level", "Coefficient", "Reliability")
    title = "Reliability of the random coefficients"
    return Table("reliability", "Units", title, columns, tuple(rows), (note,), detail=True)


def _test_label(layout: Layout, test: Test, style: Style) -> str:
    for term in layout.columns:
        if term.parts and term.block == test.name:
            return wording.block_text(term, style)
    return test.name


def _test_remarks(tests: tuple[Test, ...], labels: list[str]) -> Iterator[str]:
    for remark in dict.fromkeys(test.remark for test in tests if test.remark):
        named = (label for test, label in zip(tests, labels, strict=True) if test.remark == remark)
        yield f"{'; '.join(named)} – {remark}"


def wald_tests(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    if not fitted.wald:
        return None
    labels = [_test_label(group.layout, test, style) for test in fitted.wald]
    contrasts = any(not math.isnan(test.estimate) for test in fitted.wald)
    rows = []
    for label, test in zip(labels, fitted.wald, strict=True):
        cells = [
            Number(test.statistic, "statistic"),
            Number(test.df1, "df"),
            Number(test.df2, "df"),
        ]
        cells.append(Number(test.p, "p"))
        if not math.isnan(test.estimate):
            cells += [Number(test.estimate), Number(test.se)]
        rows.append(Row((label, *cells)))
    columns = ("All of these are zero", "F", "df₁", "df₂", "p", *(("Estimate", "SE") * contrasts))
    notes = (wording.errors_sentence(group, design), *_test_remarks(fitted.wald, labels))
    return Table("wald", ESTIMATES, "Joint Wald tests", columns, tuple(rows), notes)


def likelihood_ratios(
    group: GroupResult, fitted: Fitted, design: Design, style: Style
) -> Table | None:
    tests = fitted.likelihood_ratio
    if not tests:
        return None
    labels = [_test_label(group.layout, test, style) for test in tests]
    rows = tuple(
        Row(
            (
                label,
                Number(t.statistic, "statistic"),
                Number(t.df1 or math.nan, "df"),
                Number(t.p, "p"),
            )
        )
        for label, t in zip(labels, tests, strict=True)
    )
    notes = (
        "Each row compares the model with the one without that term.",
        *_test_remarks(tests, labels),
    )
    columns = ("Term", "χ²", "df", "p")
    return Table("likelihood_ratio", ESTIMATES, "Likelihood-ratio tests", columns, rows, notes)
