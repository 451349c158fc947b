"""The table that sets a model beside the same model done in common wrong ways."""

import math

from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.report.model import background, wording
from lsagui.report.table import Number, Row, Table
from lsagui.spec.design import Design
from lsagui.spec.report import Style

WHAT_IF = "What if"
_VARIANTS = {
    "unweighted": (
        "No weights",
        "Without weights, the estimates describe this sample, and the population only if the "
        "chance of being sampled is unrelated to the outcome.",
    ),
    "one plausible value": (
        "First PV only",
        "One plausible value leaves out the uncertainty of measurement, so its errors tend to be "
        "too small.",
    ),
    "model-based": (
        "Model-based",
        "Model-based errors ignore the weights' variability and the sampling design.",
    ),
}


def what_if_table(group: GroupResult, fitted: Fitted, design: Design, style: Style) -> Table | None:
    if not group.layout.model.what_if:
        return None
    labels, rows = background.parameter_labels(group, fitted, style), []
    for index, found in enumerate(fitted.estimates[: len(fitted.draws.quantities)]):
        if label := labels.get((found.table, found.term)):
            values = [found.estimate, found.se]
            for variant in fitted.variants:
                values += (
                    [math.nan] * 2
                    if variant.problem
                    else [variant.estimates[index], variant.errors[index]]
                )
            rows.append(Row((label, *(Number(float(value)) for value in values)), term=found.term))
    titles = ("As specified", *(_VARIANTS[variant.name][0] for variant in fitted.variants))
    notes = [f"As specified: {wording.errors_sentence(group, design)}"]
    for variant in fitted.variants:
        title, lesson = _VARIANTS[variant.name]
        notes.append(f"{title}: {variant.problem}" if variant.problem else lesson)
    if not fitted.variants:
        notes.append(
            "This model has no weights, plausible values or design-based errors to take away."
        )
    columns = ("Parameter", *(text for title in titles for text in (title, "SE")))
    return Table(
        "what if", WHAT_IF, "The same model, done in other ways", columns, tuple(rows), tuple(notes)
    )
