"""Changes to a model that keep its parts consistent. Each returns the new model."""

from collections.abc import Iterable
from typing import Any

from lsagui.spec.base import same_name
from lsagui.spec.design import Design
from lsagui.spec.family import FAMILIES, FamilyName
from lsagui.spec.level import Level
from lsagui.spec.model import GRAND, Model, Predictor, Weights, default_scales


def _folded(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name.casefold() for name in names)


def stage_ids(design: Design) -> tuple[str, ...]:
    return tuple(stage.id for stage in design.stages if stage.id)


def level_weights(design: Design, level_ids: tuple[str, ...], top_only: bool = False) -> Weights:
    """The design's weights for these levels, with the default scaling."""
    columns = design.level_columns(level_ids)
    return Weights(
        scheme="levels",
        columns=((),) * len(level_ids) + columns[-1:] if top_only else columns,
        conditional=design.conditional,
        scale=default_scales(len(columns)),
    )


def usual_weights(design: Design, level_ids: tuple[str, ...]) -> Weights:
    """By level if there are weights above the cases; else the total weight, or the cases' own."""
    own, *above = design.level_columns(level_ids)
    if any(above) or (own and not design.weight):
        return level_weights(design, level_ids)
    return Weights(scheme="total") if design.weight else Weights()


def new_model(design: Design, level_ids: tuple[str, ...]) -> Model:
    """A random intercept at each level and nothing else."""
    levels = tuple(Level(id=level_id) for level_id in level_ids)
    weights = usual_weights(design, level_ids)
    return Model(kind="model", levels=levels, weights=weights, explained=True)


def with_levels(model: Model, level_ids: tuple[str, ...], design: Design, old: Design) -> Model:
    """Weights that were the `old` design's become `design`'s; others are kept level by level."""
    kept = {level.id.casefold(): level for level in model.levels}
    levels = tuple(kept.get(each.casefold()) or Level(id=each) for each in level_ids)
    known = _folded((*level_ids, GRAND))

    def tidied(predictor: Predictor) -> Predictor:
        gone = (
            k
            for k in ("center", "level")
            if (getattr(predictor, k) or GRAND).casefold() not in known
        )
        return predictor.edited(**dict.fromkeys(gone))

    weights = model.weights
    if weights == usual_weights(old, model.level_ids):
        weights = usual_weights(design, level_ids)
    elif weights.scheme == "levels":
        weights = _carried_weights(model, level_ids, design, old)
    method = model.method if weights.scheme == "none" else "ml"
    predictors = tuple(map(tidied, model.predictors))
    return model.edited(levels=levels, weights=weights, predictors=predictors, method=method)


def _carried_weights(
    model: Model, level_ids: tuple[str, ...], design: Design, old: Design
) -> Weights:
    weights, same_levels = model.weights, level_ids == model.level_ids
    for top_only in (False, True):
        if weights.columns == level_weights(old, model.level_ids, top_only).columns:
            fresh = level_weights(design, level_ids, top_only)
            return fresh.edited(scale=weights.scales) if same_levels else fresh
    if same_levels:
        return weights
    own = dict(zip((None, *model.level_ids), weights.columns, strict=False))
    columns = tuple(own.get(level_id, ()) for level_id in (None, *level_ids))
    return weights.edited(columns=columns, scale=default_scales(len(columns)))


def following(model: Model, design: Design, old: Design) -> Model:
    """After an edit to the design: a model that had all of its levels has all of the new ones."""
    level_ids = stage_ids(design) if model.level_ids == stage_ids(old) else model.level_ids
    return with_levels(model, level_ids, design, old)


def with_family(model: Model, family: FamilyName) -> Model:
    changed = model.edited(family=family, link=None, event=None, baseline=None, trials=None)
    if changed.is_linear or family == "multinomial":
        changed = changed.edited(offset=None)
    if FAMILIES[family].links[0] != "log":
        changed = changed.edited(exposure=None)
    return changed if changed.is_linear else changed.edited(method="ml")


def with_outcome(model: Model, name: str) -> Model:
    return without_term(model, (name,)).edited(outcome=name, event=None, baseline=None)


def with_term(model: Model, predictor: Predictor, context: tuple[str, ...] = ()) -> Model:
    """Adds the predictor, and its interaction with the predictors in `context`."""
    if not model.predictor(predictor.name):
        model = model.edited(predictors=(*model.predictors, predictor))
    names = (*context, predictor.name)
    present = (_folded(each) for each in model.interactions)
    if len(_folded(names)) < max(len(names), 2) or _folded(names) in present:
        return model
    return model.edited(interactions=(*model.interactions, names))


def with_predictor(model: Model, name: str, **changes: Any) -> Model:
    edited = (p.edited(**changes) if same_name(p.name, name) else p for p in model.predictors)
    return model.edited(predictors=tuple(edited))


def without_term(model: Model, names: tuple[str, ...]) -> Model:
    """Removes a predictor or an interaction, with the interactions and slopes that contain it."""
    gone = _folded(names)
    levels = tuple(
        _with_slopes(level, [s for s in level.slopes if not gone <= _folded(s.split(":"))])
        for level in model.levels
    )
    return model.edited(
        predictors=tuple(each for each in model.predictors if _folded([each.name]) != gone),
        interactions=tuple(each for each in model.interactions if not gone <= _folded(each)),
        levels=levels,
    )


def with_level(model: Model, number: int, level: Level) -> Model:
    """`number` counts from 2."""
    return model.edited(levels=(*model.levels[: number - 2], level, *model.levels[number - 1 :]))


def toggle_random(model: Model, number: int, names: tuple[str, ...]) -> Model:
    """Switches the random slope of `names` at level `number`, or the intercept for no names."""
    level = model.levels[number - 2]
    if not names:
        return with_level(model, number, level.edited(intercept=not level.intercept, zero=()))
    others = [slope for slope in level.slopes if _folded(slope.split(":")) != _folded(names)]
    if len(others) == len(level.slopes):
        others.append(":".join(names))
    return with_level(model, number, _with_slopes(level, others))


def _with_slopes(level: Level, slopes: list[str]) -> Level:
    """Covariances fixed at zero go with the effects that they name."""
    effects = _folded((*slopes, "intercept"))

    def is_left(effect: str) -> bool:
        bare = ":".join(part.split("=")[0] for part in effect.split(" [")[0].split(":"))
        return bare.casefold() in effects

    zero = tuple(pair for pair in level.zero if all(map(is_left, pair)))
    return level.edited(slopes=tuple(slopes), zero=zero)
