"""What is still to do in a lesson's step, in words."""

from lsagui.spec.base import code_text, same_name
from lsagui.spec.data import Cut
from lsagui.spec.design import Design
from lsagui.spec.family import FAMILIES
from lsagui.spec.model import GRAND
from lsagui.teaching.checks import Task
from lsagui.ui.base.text import step_titles, tr


def task_text(task: Task, design: Design) -> str:
    names, term = ", ".join(task.names), " × ".join(task.names)
    match task.action:
        case "derive":
            return _derivation_text(task)
        case "copy":
            return tr("Click New, then Copy of this analysis.")
        case "model":
            return tr("Go to a multilevel model, or add one with New.")
        case "outcome" if task.pointer.control == "variable":
            return tr("Double-click {} to make it the outcome.").format(term)
        case "outcome":
            return tr("Click the outcome in the equation, and choose {}.").format(term)
        case "add":
            return tr("Double-click {} to add it as a predictor.").format(term)
        case "remove":
            return tr("Click {} in the equations, and remove it.").format(term)
        case "center":
            text = tr("Click {} in the equations, and choose “{}”.")
            return text.format(term, _centring(task.value, design))
        case "reference":
            text = tr(
                "Click {} in the equations, and make the category with code {} its reference."
            )
            return text.format(term, task.value)
        case "interact":
            text = tr("Click {} in the equations, then Interaction with, then {}.")
            return text.format(task.names[0], " × ".join(task.names[1:]))
        case "vary" if term:
            text = tr("Click the greyed random effect, to let the slope of {} vary by {}.")
            return text.format(term, design.noun(task.value))
        case "vary":
            text = tr("Click the greyed random effect, to let the intercept vary by {}.")
            return text.format(design.noun(task.value))
        case "fix":
            return tr("Click the random effect of the slope of {}, to fix that slope.").format(term)
        case "run":
            return tr("Run the analysis (Ctrl+R).")
        case "see":
            return tr("Find it in the Results step. The ring shows where to click.")
        case "page":
            return tr("Go to the {} step.").format(step_titles()[task.value])
    settings = {
        "family": tr("Family"),
        "levels": tr("Levels"),
        "weights": tr("Weights"),
        "se": tr("Errors"),
        "by": tr("Run by"),
    }
    return tr("Set {} to {}.").format(settings[task.action], names or _value_text(task))


def _centring(center: str, design: Design) -> str:
    if same_name(center, "none"):
        return tr("Not centred")
    if same_name(center, GRAND):
        return tr("Centred on the grand mean")
    return tr("Centred on the {} mean").format(design.noun(center))


def _value_text(task: Task) -> str:
    texts = {
        "levels": tr("By level"),
        "total": tr("Total weight"),
        "top": tr("the top level's weights only"),
        "replicate": tr("Replicates"),
        "sandwich": tr("Sandwich"),
        "model": tr("Model-based"),
    }
    texts.update((name, entry.label) for name, entry in FAMILIES.items())
    return texts.get(task.value, tr("None"))


def _derivation_text(task: Task) -> str:
    made = task.derivation
    assert made
    if isinstance(made, Cut):
        entry, cuts = tr("Levels and benchmarks…"), ", ".join(map(code_text, made.at))
        what = tr("Cut {} at {}.").format(made.of, cuts)
        if made.tie == "lower":
            what += " " + tr("A score at a cut is in the band below.")
    else:
        entry = tr("Cluster mean…")
        what = tr("Take the mean of {} within {}.").format(made.of, ", ".join(made.within))
        if made.weight:
            what += " " + tr("Weight it by {}.").format(made.weight)
    return f"{tr('Click New variable, and choose “{}”.').format(entry.rstrip('…'))} {what}"
