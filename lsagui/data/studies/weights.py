"""A study's levels and weights, as far as the data have them."""

from lsagui.data.studies.presets import LevelPreset, Population
from lsagui.data.studies.teachers import TEACHER_IDS, TEACHER_WEIGHT
from lsagui.data.table import DataTable
from lsagui.spec.design import Design, Stage
from lsagui.spec.problems import Note, listed, plural


def _all_found(table: DataTable, names: tuple[str, ...]) -> tuple[str, ...]:
    """As the table spells them, or none if one is absent."""
    found = [variable.name for variable in map(table.find, names) if variable]
    return tuple(found) if len(found) == len(names) else ()


def _overall(table: DataTable, level: LevelPreset) -> tuple[str, ...]:
    return next(filter(None, (_all_found(table, names) for names in level.overall)), ())


def levels_of(
    table: DataTable, population: Population, total: str | None, is_linked: bool, is_mixed: bool
) -> tuple[Design, Note]:
    """The stages' own factors where all are there, and otherwise ratios of overall weights.

    `is_mixed` says that several cycles are stacked, of which some may lack an optional stage.
    """
    levels = [x for x in population.levels if not x.optional or _all_found(table, x.factors)]
    is_uneven = is_mixed and any(level.optional for level in levels)
    if is_uneven:
        levels = [level for level in levels if not level.optional]
    found = [(level, name) for level in levels if (name := table.first_of(level.id))]
    own = _all_found(table, population.factors)
    factors = {level: _all_found(table, level.factors) for level in levels}
    conditional = all(
        (own, *factors.values(), len(found) == len(factors), not (is_linked or is_uneven))
    )
    stages = [Stage(noun=population.noun, weight=own if conditional else (total,) if total else ())]
    for level, name in found:
        weight = factors[level] if conditional else _overall(table, level)
        stages.append(Stage(id=name, noun=level.noun, weight=weight))
    others: list[Stage] = []
    if is_linked and (teacher := table.first_of(TEACHER_IDS)):
        others = [stage for stage in stages if stage.noun == "class"]
        stages = [stage for stage in stages if stage not in others]
        weight = _all_found(table, (TEACHER_WEIGHT,))
        stages[0] = stages[0].edited(noun=f"{population.noun}–teacher pair")
        stages.insert(1, Stage(id=teacher, noun="teacher", weight=weight))
    design = Design(stages=tuple(stages), other_levels=tuple(others), conditional=conditional)
    return design, _reason(population, design)


def _reason(population: Population, design: Design) -> Note:
    stages = design.stages
    if len(stages) == 1:
        if not population.levels:
            return Note(f"Levels: the {plural(population.noun)} have no units above them.")
        ids = listed(population.levels[-1].id, joiner="or")
        return Note(
            f"Levels: the data have no school id ({ids}). Add one in the design.", "warning"
        )
    above = (f"{plural(stage.noun)} ({stage.id})" for stage in stages[1:])
    text = f"Levels: {' in '.join([plural(population.noun), *above])}."
    weighted = (stage for stage in stages if stage.weight)
    weights = listed(f"{' × '.join(stage.weight)} ({stage.noun})" for stage in weighted)
    if not any(stage.weight for stage in stages[1:]):
        names = (" × ".join(each) for each in population.levels[-1].overall)
        if wanted := listed(names, joiner="or"):
            text += f" The school weight ({wanted}) is not in the data: add the school file for it."
        if stages[0].weight:
            text += " Without one, models use the total weight."
        return Note(text)
    if design.conditional:
        text += f" Each stage of sampling has its own factors: {weights}. A level that a model "
        text += "leaves out is multiplied into the one below."
    else:
        text += f" Each weight is divided by the one above it: {weights}."
    if stages[1].weight == (TEACHER_WEIGHT,):
        text += f" {TEACHER_WEIGHT} is the class's weight times the teacher's share of it."
    for other in filter(lambda stage: stage.weight, design.other_levels):
        text += f" A model with {other.id} as a level weights it by {' × '.join(other.weight)}."
    return Note(f"{text} {population.remark}".strip())
