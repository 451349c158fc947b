"""Students linked to their teachers: one row for each pair, weighted by a link weight."""

import re
from pathlib import Path

import numpy as np

from lsagui.data.keys import country_of
from lsagui.data.studies.file_names import iea_file
from lsagui.data.studies.presets import studies
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable, group_codes
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.problems import Note

TEACHER_IDS = ("IDTEALIN", "IDTEACH")
TEACHER_WEIGHT = "LINKWGT"
# By the first three letters of a teacher file's name.
SUBJECT_WEIGHTS = {"BTM": "MATWGT", "BTS": "SCIWGT", "MTG": "MATWGT", "PTG": "PHYWGT"}


def link_weights(table: DataTable) -> list[str]:
    """Those of a student–teacher link file; none for any other table."""
    if not table.find("IDSTUD") or not table.first_of(TEACHER_IDS):
        return []
    names = studies()["timss"].populations[0].link_weights
    return [table.variable(name).name for name in names if table.find(name)]


def link_weight(table: DataTable, data: Data) -> str | None:
    """The one that a join names, or that of the subject whose teachers are in the data."""
    if named := table.first_of(merge.link for merge in data.merge if merge.link):
        return named
    if not (weights := link_weights(table)):
        return None
    files = filter(None, (iea_file(Path(path)) for path in data.paths))
    kinds = {file.letter + file.kind for file in files}
    # Items such as BTBM15 tell the subject of a renamed file.
    items = (re.match(r"BTB([MS])\d", variable.name.upper()) for variable in table.variables)
    kinds |= {f"BT{item[1]}" for item in items if item}
    subjects = {SUBJECT_WEIGHTS[kind] for kind in kinds if kind in SUBJECT_WEIGHTS}
    return table.first_of([*(subjects if len(subjects) == 1 else ()), *weights])


def with_teacher_weight(table: DataTable, data: Data) -> DataTable:
    """The table itself, unless it has linked students and their own weight factors."""
    weight, teacher = link_weight(table, data), table.first_of(TEACHER_IDS)
    factors = studies()["timss"].populations[0].factors
    if not weight or not teacher or table.find(TEACHER_WEIGHT):
        return table
    if not all((found := table.find(name)) and not found.is_text for name in (weight, *factors)):
        return table
    keys = (country_of(table), table.first_of(["IDSCHOOL"]), teacher)
    return _TeacherWeighted(table, weight, factors, tuple(filter(None, keys)))


class _TeacherWeighted(DataTable):
    """Adds the overall weight of each teacher: Σ link weight / Σ student's own factors.

    For one class that is school × class weight × the teacher's share of its students. The share
    must stand at the teacher's level, because scaling inside a teacher would cancel it.
    """

    def __init__(
        self, base: DataTable, weight: str, factors: tuple[str, ...], keys: tuple[str, ...]
    ) -> None:
        self._base, self._weight, self._factors, self._keys = base, weight, factors, keys
        label = f"Overall weight of the teacher, worked out from {weight}"
        added = Variable(
            TEACHER_WEIGHT, label, measure="scale", source=base.variable(weight).source
        )
        super().__init__((*base.variables, added), base.n_rows, base.title)

    @property
    def notes(self) -> list[Note]:
        return self._base.notes

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        stored = [each.name for each in variables if each.name != TEACHER_WEIGHT]
        is_wanted = len(stored) < len(variables)
        parts = (self._weight, *self._factors, *self._keys) if is_wanted else ()
        self._base.load([*stored, *parts], monitor)
        columns = {name: self._base.column(name) for name in stored}
        return columns | {TEACHER_WEIGHT: self._teacher_weight()} if is_wanted else columns

    def _teacher_weight(self) -> Column:
        column = self._base.column
        teacher = group_codes([column(name) for name in self._keys], self.n_rows)
        weight = column(self._weight).values
        own = np.prod([column(name).values for name in self._factors], axis=0)
        used = (teacher >= 0) & (weight > 0) & (own > 0)
        total, students = (np.bincount(teacher[used], each[used]) for each in (weight, own))
        values = np.full(self.n_rows, np.nan)
        values[used] = total[teacher[used]] / students[teacher[used]]
        return Column(values)
