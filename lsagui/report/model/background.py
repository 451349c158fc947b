"""The tables around a model's estimates: sample, fit, convergence, descriptives and details."""

from collections.abc import Iterator
from itertools import accumulate

from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.report.model import wording
from lsagui.report.model.estimates import level_heading, random_labels, threshold_labels
from lsagui.report.table import Cell, Number, NumberKind, Row, Table
from lsagui.spec.problems import plural
from lsagui.spec.report import Style

FIT = "Sample and fit"
DESCRIPTIVES = "Descriptives"

FIT_LABELS = {
    "loglik": "Log-likelihood",
    "deviance": "Deviance (−2 log-likelihood)",
    "parameters": "Parameters",
    "aic": "AIC",
    "aicc": "AICC",
    "bic": "BIC",
    "caic": "CAIC",
    "hqic": "HQIC",
    "conditional deviance": "−2 log-likelihood given the random effects",
    "pearson": "Pearson χ² given the random effects",
    "pearson/n": "Pearson χ² per case",
}


def sample(group: GroupResult) -> Table:
    layout = group.layout
    cases = wording.capitalized(plural(layout.case_noun))
    counts = {f"{cases} read": group.n_read, f"{cases} used": group.sizes[0]}
    for number, (level, size) in enumerate(zip(layout.levels, group.sizes[1:], strict=True), 2):
        counts[f"{level_heading(layout, number)} ({level.id})"] = size
    rows = tuple(Row((label, Number(count, "count"))) for label, count in counts.items())
    return Table("sample", FIT, "Sample", ("", "Number"), rows)


def fit_statistics(group: GroupResult, fitted: Fitted) -> Table:
    model, rows = group.layout.model, []
    for term, found in fitted.table("fit").items():
        kind: NumberKind = "count" if term == "parameters" else "statistic"
        rows.append(Row((FIT_LABELS[term], Number(found.estimate, kind)), term=f"fit: {term}"))
    notes = [wording.estimator_sentence(group)]
    if group.plausible_values > 1:
        notes.append(f"Means over {group.plausible_values} plausible values.")
    if model.weights.scheme != "none":
        notes.append("A difference of weighted deviances is not chi-square: use Wald tests.")
    if model.method == "reml":
        notes.append("Compare only models with the same fixed effects.")
    return Table("fit", FIT, "Fit statistics", ("Statistic", "Value"), tuple(rows), tuple(notes))


def convergence(group: GroupResult, fitted: Fitted) -> Table:
    rows = []
    for run in fitted.runs:
        cells: tuple[Cell, ...] = (
            run.name, "Converged", Number(run.iterations, "count"), Number(run.loglik, "statistic"),
        )  # fmt: skip
        if run.replicates:
            counts = (run.replicates - run.replicates_failed, run.replicates_failed)
            cells += tuple(Number(count, "count") for count in counts)
        rows.append(Row(cells))
    columns = ("Run", "Full sample", "Iterations", "Log-likelihood")
    replicates = ("Replicates converged", "Failed") if group.replicates else ()
    return Table("convergence", FIT, "Convergence", columns + replicates, tuple(rows))


def descriptives(group: GroupResult, style: Style) -> Iterator[Table]:
    found, layout = group.descriptives, group.layout
    top = layout.levels[-1].noun if layout.levels else ""
    notes = (
        f"Over the {plural(layout.case_noun)} used, "
        + (f"weighted by {found.weight}." if found.weight else "unweighted."),
        f"Standard errors from {group.replicates.description}."
        if group.replicates
        else f"Standard errors allow for clustering in {plural(top)}."
        if top
        else "Standard errors are robust, for independent cases.",
        f"Missing counts are out of the {group.n_read:,} read.",
        *(["Sets are pooled over their plausible values."] * (group.plausible_values > 1)),
    )
    if found.numeric:
        rows = [
            Row(
                (
                    wording.variable_text(each.name, each.label, style),
                    *(Number(count, "count") for count in (each.n, each.missing)),
                    *map(Number, (each.minimum, each.maximum, each.mean, each.se, each.sd)),
                    Number(each.variance),
                )
            )
            for each in found.numeric
        ]
        columns = ("Variable", "n", "Missing", "Minimum", "Maximum", "Mean", "SE", "SD", "Variance")
        yield Table("descriptives", DESCRIPTIVES, "Descriptives", columns, tuple(rows), notes)
    rows = []
    for summary in found.categorical:
        name = wording.variable_text(summary.name, summary.label, style)
        rows.append(Row((name, "", Number(summary.missing, "count"))))
        shares = zip(summary.percents, summary.errors, accumulate(summary.percents), strict=True)
        for category, count, three in zip(summary.categories, summary.counts, shares, strict=True):
            numbers = (Number(value, "statistic") for value in three)
            rows.append(Row((category.label, Number(count, "count"), "", *numbers), indented=True))
    if rows:
        headings = ("Variable", "n", "Missing", "%", "SE", "Cumulative %")
        yield Table("frequencies", DESCRIPTIVES, "Frequencies", headings, tuple(rows), notes)


def parameter_labels(
    group: GroupResult, fitted: Fitted, style: Style
) -> dict[tuple[str, str], str]:
    """By table and term: labels of the fixed and random parameters that can stand alone."""
    layout = group.layout
    fixed = {t.name: wording.effect_text(t, style) for t in layout.coefficients(layout.columns)}
    fixed |= {name: f"Threshold {text}" for name, text in threshold_labels(layout).items()}
    labels = {("fixed", name): label for name, label in fixed.items()}
    for term, (level, label) in random_labels(layout, fitted, style).items():
        where = f", {plural(layout.levels[level - 2].noun)}" if level > 1 else ""
        labels["random", term] = label + where
    return labels


def by_plausible_value(group: GroupResult, fitted: Fitted, style: Style) -> Table | None:
    draws, labels = fitted.draws, parameter_labels(group, fitted, style)
    if len(draws.runs) < 2:
        return None
    rows = []
    for index, quantity in enumerate(draws.quantities):
        if label := labels.get((quantity.table, quantity.term)):
            rows.append(Row((label, *map(Number, draws.runs[:, index].tolist()))))
            errors = (draws.variances[:, index] ** 0.5).tolist()
            rows.append(Row(("SE", *map(Number, errors)), indented=True))
    note = "Each standard error is that run's sampling error alone."
    columns = ("Parameter", *(run.name for run in fitted.runs))
    title = "Estimates of each plausible value"
    return Table("runs", "Plausible values", title, columns, tuple(rows), (note,), detail=True)


def unit_estimates(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Table]:
    layout = group.layout
    for number, (level, units) in enumerate(zip(layout.levels, fitted.units, strict=True), 2):
        effects = [wording.effect_text(term, style) for term in layout.coefficients(level.effects)]
        if not effects:
            continue
        keys = zip(*units.keys.values(), strict=True)
        rows = (
            Row(
                (
                    *(code if isinstance(code, str) else Number(code, "code") for code in key),
                    Number(cases, "count"),
                    *(Number(value) for pair in zip(mean, se, strict=True) for value in pair),
                )
            )
            for key, cases, mean, se in zip(
                keys, units.cases.tolist(), units.mean.tolist(), units.se.tolist(), strict=True
            )
        )
        notes = [
            "Each unit's departure from the fixed part, with its posterior standard deviation."
        ]
        if group.plausible_values > 1:
            notes.append("Both are pooled over the plausible values.")
        yield Table(
            f"units {number}",
            "Units",
            f"Empirical Bayes estimates of the {plural(level.noun)}",
            (*units.keys, "n", *(title for effect in effects for title in (effect, "SE"))),
            tuple(rows),
            tuple(notes),
            detail=True,
        )
