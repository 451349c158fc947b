"""Helpers for the tests of preparation."""

import numpy as np

from lsagui.data.dataset import Dataset
from lsagui.data.missing_codes import blanked
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.spec.data import Data
from lsagui.spec.design import Design


class Typed(DataTable):
    """Columns given as lists. `passes` has the names that each reading asked for."""

    def __init__(self, columns, **details):
        arrays = {name: np.array(values) for name, values in columns.items()}
        self.arrays = {
            n: a.astype(object if a.dtype.kind in "UO" else float) for n, a in arrays.items()
        }
        self.passes = []
        variables = (
            Variable(name, is_text=values.dtype == object, **details.get(name, {}))
            for name, values in self.arrays.items()
        )
        super().__init__(variables, len(next(iter(arrays.values()))), "the test data")

    def _make(self, variables, monitor):
        self.passes.append({variable.name for variable in variables})
        return {v.name: blanked(v, Column(self.arrays[v.name])) for v in variables}


def prepared(table, *steps, design=None, **data):
    table = table if isinstance(table, DataTable) else Typed(table)
    return Dataset(table, Data(derive=steps, **data), Design(**design or {}), "")


def said(dataset):
    return " ".join(note.text for note in dataset.notes)
