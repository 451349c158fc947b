"""Keeping several models on the same cases, through their `complete_on`."""

from collections.abc import Sequence
from contextlib import suppress

from lsagui.analyses.model.fitting.prepare import request_of
from lsagui.data.dataset import Dataset
from lsagui.design.replicates import replicate_variables
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.model import Model
from lsagui.spec.problems import Problem


def _needs(dataset: Dataset | None, model: Model) -> dict[str, str]:
    """The variables that the model itself asks of a case, by their names in lower case."""
    names = [*model.variables, *model.level_ids]
    if dataset:
        # A model that cannot be run yet still has its variables.
        with suppress(Problem):
            request = request_of(dataset, model.edited(complete_on=()))
            names += request.weight_names(dataset)
            # Replicate weights are missing together, so the first stands for all.
            names += replicate_variables(dataset)[:2] if request.replicates else []
    return {name.casefold(): name for name in names}


def on_common_cases(dataset: Dataset, models: Sequence[Model]) -> list[Model]:
    """The models, each asking of a case all that the others do, and no more."""
    own = [_needs(dataset, model) for model in models]
    every = {key: name for each in own for key, name in each.items()}
    edited = []
    for model, has in zip(models, own, strict=True):
        kept = {name.casefold(): name for name in model.complete_on if name.casefold() in every}
        added = (name for key, name in every.items() if key not in has and key not in kept)
        edited.append(_completed_on(model, (*kept.values(), *added)))
    return edited


def needless_for(dataset: Dataset, models: Sequence[Model]) -> list[str]:
    """The variables that some of the models ask of a case, though none of them uses it."""
    used = {key for model in models for key in _needs(dataset, model)}
    asked = (name for model in models for name in model.complete_on)
    return list(dict.fromkeys(name for name in asked if name.casefold() not in used))


def releasing_cases(
    after: AnalysisFile, before: AnalysisFile, dataset: Dataset | None, old: Dataset | None
) -> AnalysisFile:
    """`after`, with no model asking a case for a variable that has just left the last model."""

    def used(document: AnalysisFile, data: Dataset | None) -> set[str]:
        models = (each for each in document.analyses if isinstance(each, Model))
        return {key for model in models for key in _needs(data, model)}

    asking = [
        (i, m) for i, m in enumerate(after.analyses) if isinstance(m, Model) and m.complete_on
    ]
    gone = used(before, old) - used(after, dataset) if asking else set()
    for index, model in asking:
        kept = tuple(name for name in model.complete_on if name.casefold() not in gone)
        after = after.with_analysis(index, _completed_on(model, kept))
    return after


def _completed_on(model: Model, names: tuple[str, ...]) -> Model:
    return model if names == model.complete_on else model.edited(complete_on=names)
