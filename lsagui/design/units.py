"""From id variables to units."""

import numpy as np

from lsagui.arrays import Ints
from lsagui.data.dataset import Dataset
from lsagui.data.keys import may_be_of_birth
from lsagui.data.variable import combine, factorize
from lsagui.design.nesting import Nesting
from lsagui.spec.problems import BadModel, Note, counted, plural


def unit_keys(dataset: Dataset, level_ids: tuple[str, ...], index: int) -> list[str]:
    """The variables that together name a unit of `level_ids[index]`, the widest first.

    They are its id, the ids above it in the model and in the design, and the country.
    """
    design = dataset.design
    place = design.stage_of(level_ids[index])
    stages = [] if place is None else [stage.id for stage in design.stages[place + 1 :]]
    names = [dataset.country, *reversed(stages), *reversed(level_ids[index:])]
    return list(dict.fromkeys(dataset.variable(name).name for name in names if name))


def nest(
    dataset: Dataset, level_ids: tuple[str, ...], rows: Ints
) -> tuple[Nesting, Ints, list[Note]]:
    """The nesting of these rows, the rows in its order, and notes on ids that are reused."""
    keys = [unit_keys(dataset, level_ids, index) for index in range(len(level_ids))]
    # A missing country or outer id is a value like another: only the model's ids delete cases.
    names = dict.fromkeys(name for each in keys for name in each)
    codes = {name: factorize(dataset.single(name, "an id", rows))[1] + 1 for name in names}
    units = [combine([codes[name] for name in each]) for each in keys]
    nesting, order = Nesting.from_codes(len(rows), units)
    notes = []
    for depth, level_id in enumerate(level_ids, 1):
        own = codes[dataset.variable(level_id).name][order]
        uses = np.bincount(own[nesting.first_cases(depth)])
        if reused := int((uses > 1).sum()):
            text = (
                f"{counted(reused, 'value')} of {level_id} {'is' if reused == 1 else 'are'} found "
                f"under several values of {' or '.join(keys[depth - 1][:-1])}, and taken for "
                f"different {plural(dataset.design.noun(level_id))} there."
            )
            # Countries are expected to number their units afresh.
            doubtful = depth < len(level_ids) and keys[depth][-1] != dataset.country
            if doubtful:
                text += " If they are the same units, the levels are crossed, not nested, and "
                text += "this model does not suit the data."
            if country := _doubtful_country(dataset):
                text += f" If {country} is not where they lie, such as a country of birth, the "
                text += 'results are wrong: clear Country in the Design step ("country": "").'
            notes.append(Note(text, "warning" if doubtful or country else "info"))
    return nesting, rows[order], notes


def _doubtful_country(dataset: Dataset) -> str | None:
    """The country, if nothing but an everyday name made it one."""
    is_guess = dataset.design.country is None and not dataset.design.study
    return dataset.country if is_guess and may_be_of_birth(dataset.country or "") else None


def check_levels(
    dataset: Dataset, level_ids: tuple[str, ...], nesting: Nesting, rows: Ints
) -> None:
    """Refuse levels that the data cannot tell apart."""
    nouns = [dataset.design.noun(level_id) for level_id in (None, *level_ids)]
    for depth in range(2, nesting.levels):
        if nesting.sizes[depth] == nesting.sizes[depth - 1]:
            lower, upper = level_ids[depth - 2 : depth]
            distinct = [len(factorize(dataset.values(name, rows)[0])[0]) for name in (lower, upper)]
            # A few recurring values are counters, such as class 1 or 2 in every school.
            if 4 <= distinct[0] < distinct[1]:
                raise BadModel(
                    f"The levels seem to be in the wrong order: each {nouns[depth]} lies inside "
                    f"one {nouns[depth - 1]}.",
                    f"Make {upper} level {depth} and {lower} level {depth + 1}.",
                )
            raise BadModel(
                f"Every {nouns[depth]} ({upper}) has only one {nouns[depth - 1]} ({lower}), so "
                "their variances cannot be told apart.",
                f"Remove the level {lower}.",
            )
    if level_ids and nesting.sizes[-1] < 2:
        raise BadModel(
            f"{level_ids[-1]} has only one value among the cases used.",
            "Remove this level, or choose another id.",
        )
