"""What a step still lacks, in the order in which the user should see to it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from lsagui.inference.method import model_errors
from lsagui.spec.analysis_file import Analysis, AnalysisFile
from lsagui.spec.base import code_text, same_name
from lsagui.spec.data import Cut, Mean
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.teaching.lesson import Conditions, Control, Pointer
from lsagui.teaching.quotes import renamed

Action = Literal[
    "derive", "copy", "model", "outcome", "family", "levels", "add", "remove", "center",
    "reference", "vary", "fix", "interact", "weights", "se", "by", "run", "page", "see",
]  # fmt: skip


@dataclass(frozen=True)
class Situation:
    """What the user has. `showing` has the keys of the tables and figures on screen."""

    document: AnalysisFile
    analysis: Analysis | None
    design: Design
    is_fitted: bool = False
    page: str = "model"
    showing: frozenset[str] = frozenset()
    country: str | None = None


@dataclass(frozen=True)
class Task:
    """One thing to do: to the variables in `names`, so that a setting becomes `value`."""

    action: Action
    pointer: Pointer
    names: tuple[str, ...] = ()
    value: str = ""
    derivation: Cut | Mean | None = None


def _task(action: Action, control: Control, names: Iterable[str] = (), value: str = "") -> Task:
    names = tuple(names)
    of = ":".join(names) if control in ("variable", "term", "block") else ""
    return Task(action, Pointer(control=control, of=of), names, value)


def own_names(conditions: Conditions, situation: Situation) -> dict[str, str]:
    """The user's name for each derived variable that the lesson asked for and that exists."""
    names: dict[str, str] = {}
    made = [each for each in situation.document.data.derive if isinstance(each, Cut | Mean)]
    for wanted in conditions.derived or ():
        forms = [wanted.edited(of=names.get(wanted.of, wanted.of))]
        if isinstance(wanted, Mean) and situation.country:
            # The window puts the country beside a school's id, which does no harm.
            forms.append(forms[0].edited(within=(*wanted.within, situation.country)))
        if found := [each.name for each in made if _recipe(each) in map(_recipe, forms)]:
            names[wanted.name] = wanted.name if wanted.name in found else found[-1]
    return names


def _recipe(step: Cut | Mean) -> tuple[object, ...]:
    if isinstance(step, Cut):
        return "cut", step.of.casefold(), step.at, step.tie
    return "mean", step.of.casefold(), _folded(step.within), (step.weight or "").casefold()


def tasks(conditions: Conditions, situation: Situation) -> list[Task]:
    """Empty when the step is done."""
    names = own_names(conditions, situation)
    found = [
        Task("derive", Pointer(control="derive"), (each.name,), derivation=each)
        for each in conditions.derived or ()
        if each.name not in names
    ]
    if len(situation.document.analyses) < conditions.analyses:
        found.append(_task("copy", "new"))
    if isinstance(situation.analysis, Model):
        model = situation.analysis
        found += _term_tasks(conditions, model, names)
        found += _random_tasks(conditions, model, names)
        found += _setting_tasks(conditions, model, situation.design)
    elif conditions.model_fields_set - {"derived", "analyses", "run", "page", "see"}:
        found.append(_task("model", "new"))
    if (conditions.run or conditions.see) and (found or not situation.is_fitted):
        found.append(_task("run", "run"))
    elif conditions.see and conditions.see not in situation.showing:
        found.append(_task("see", "block", [conditions.see]))
    if conditions.page and conditions.page != situation.page:
        found.append(_task("page", conditions.page, value=conditions.page))
    return found


def _folded(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name.casefold() for name in names)


def _lacking(
    terms: Iterable[Iterable[str]], others: Iterable[Iterable[str]]
) -> list[tuple[str, ...]]:
    """The terms that are not among the others. A term is the names of its variables."""
    present = {_folded(each) for each in others}
    return [term for term in map(tuple, terms) if _folded(term) not in present]


def _term_tasks(wanted: Conditions, model: Model, names: Mapping[str, str]) -> Iterator[Task]:
    def own(name: str) -> str:
        return names.get(name, name)

    if wanted.outcome and not same_name(own(wanted.outcome), model.outcome):
        control: Control = "outcome" if model.outcome else "variable"
        yield _task("outcome", control, [own(wanted.outcome)])
    if wanted.predictors is not None:
        needed = [[own(name)] for name in wanted.predictors]
        present = [[each.name] for each in model.predictors]
        yield from (_task("remove", "term", term) for term in _lacking(present, needed))
        yield from (_task("add", "variable", term) for term in _lacking(needed, present))
    expected = _folded(map(own, wanted.predictors or ()))
    for name, center in (wanted.center or {}).items():
        predictor = model.predictor(own(name))
        now = (predictor and predictor.center) or "none"
        if (predictor or own(name).casefold() in expected) and not same_name(now, center):
            yield _task("center", "term", [own(name)], center)
    for name, code in (wanted.reference or {}).items():
        predictor = model.predictor(own(name))
        if predictor and (predictor.reference, predictor.coding) != (code, "reference"):
            yield _task("reference", "term", [own(name)], code_text(code))
    if wanted.interactions is not None:
        needed = [list(map(own, each)) for each in wanted.interactions]
        yield from (_task("remove", "term", term) for term in _lacking(model.interactions, needed))
        for term in _lacking(needed, model.interactions):
            yield Task("interact", Pointer(control="term", of=term[0]), term)


def _random_tasks(wanted: Conditions, model: Model, names: Mapping[str, str]) -> Iterator[Task]:
    if wanted.levels is not None and [each.casefold() for each in wanted.levels] != [
        each.casefold() for each in model.level_ids
    ]:
        yield _task("levels", "levels", wanted.levels)
    for level_id, slopes in (wanted.slopes or {}).items():
        if not (place := model.level_of(level_id)):
            continue
        level = model.levels[place - 1]
        # The intercept is the term without names, and is always meant to vary.
        needed = [[], *([renamed(name, names) for name in slope.split(":")] for slope in slopes)]
        present = [*model.slopes(level), *([()] if level.intercept else [])]
        changes: dict[Action, list[tuple[str, ...]]] = {
            "fix": _lacking(present, needed),
            "vary": _lacking(needed, present),
        }
        for action, terms in changes.items():
            for term in terms:
                pointer = Pointer(control="random", of=":".join(term), level=level.id)
                yield Task(action, pointer, term, level.id)


def _setting_tasks(wanted: Conditions, model: Model, design: Design) -> Iterator[Task]:
    scheme = "top" if model.weights_top_only else model.weights.scheme
    if wanted.family and wanted.family != model.family:
        yield _task("family", "family", value=wanted.family)
    if wanted.weights and wanted.weights != scheme:
        yield _task("weights", "weights", value=wanted.weights)
    if wanted.se and wanted.se != model_errors(model, design):
        yield _task("se", "errors", value=wanted.se)
    if wanted.by is not None and _folded(wanted.by) != _folded(model.by):
        yield _task("by", "by", wanted.by)
