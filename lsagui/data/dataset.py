"""The data as analyses see them: the files' variables, derived ones and plausible-value sets."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from lsagui.arrays import Ints, Values
from lsagui.data import derive
from lsagui.data.table import Table
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor
from lsagui.spec.data import Data, Derivation
from lsagui.spec.design import Design
from lsagui.spec.problems import BadDesign, BadVariable, Note, listed

COUNTRY_NAMES = ("IDCNTRY", "CNT", "CNTRYID", "CNTRY", "COUNTRY")


class Dataset(Table):
    """Cheap to build: nothing is read or derived until it is asked for.

    `data` and `design` are the parts of the analysis file that made it, and `fingerprint` tells
    the state of its files.
    """

    def __init__(self, base: Table, data: Data, design: Design, fingerprint: str) -> None:
        self._base, self.data, self.design, self.fingerprint = base, data, design, fingerprint
        self._recipes: dict[str, tuple[Derivation, int]] = {}
        super().__init__(base.variables, base.n_rows, base.title)
        waiting = dict(design.plausible_values)
        for step in data.derive:
            for name in [name for name, members in waiting.items() if all(map(self.find, members))]:
                self._add_set(name, waiting.pop(name))
            self._add_derived(step)
        for name, members in waiting.items():
            self._add_set(name, members)

    def with_design(self, design: Design) -> "Dataset":
        return Dataset(self._base, self.data, design, self.fingerprint)

    @property
    def notes(self) -> list[Note]:
        return self._base.notes

    @property
    def country(self) -> str | None:
        """The variable that tells countries apart, if there is one."""
        if self.design.country is not None:
            return self.variable(self.design.country).name if self.design.country else None
        found = (self.find(name) for name in COUNTRY_NAMES)
        return next((variable.name for variable in found if variable), None)

    @property
    def offered(self) -> list[Variable]:
        """The variables to choose from, with each set standing where its members would."""
        set_of = {name: v for v in self.variables for name in v.members}
        shown = (set_of.get(variable.name, variable) for variable in self.variables)
        return list({variable.name: variable for variable in shown}.values())

    def is_loaded(self, name: str) -> bool:
        return super().is_loaded(name) or all(map(self._base.is_loaded, self._stored(name)))

    def runs(self, names: Iterable[str]) -> int:
        """M for an analysis of these variables."""
        counts = {v.name: len(v.members) for v in map(self.variable, names) if len(v.members) > 1}
        if len(set(counts.values())) > 1:
            sizes = listed(f"{name} has {count}" for name, count in counts.items())
            raise BadDesign(
                f"The plausible-value sets differ in size: {sizes}.",
                "Use sets with the same number of values in one analysis.",
            )
        return max(counts.values(), default=1)

    def nests(self, names: Iterable[str]) -> int | None:
        """Where imputations are nested, the number of nests; the runs then go nest by nest."""
        return None

    def values(self, name: str, rows: Ints | slice = slice(None)) -> Values:
        """(M, n) for a set and (1, n) for a variable."""
        variable = self.variable(name)
        members = variable.members or (variable.name,)
        self.load(members, Monitor())
        return np.stack([self._columns[member].values[rows] for member in members])

    def single(self, name: str, use: str, rows: Ints | slice = slice(None)) -> Values:
        """(n,), of a variable that cannot be a set because it is used as `use`."""
        if len(self.variable(name).members) > 1:
            raise BadVariable(
                f"{name} is a set of plausible values and cannot be {use}.",
                "Choose an ordinary variable.",
            )
        return self.values(name, rows)[0]

    def _add(self, variable: Variable) -> None:
        if taken := self.find(variable.name):
            raise BadVariable(
                f"There is already a variable called {taken.name}.",
                f"Give the new {'set' if variable.members else 'variable'} another name.",
            )
        self.variables += (variable,)
        self._by_name |= {variable.name: variable, variable.name.casefold(): variable}

    def _add_set(self, name: str, member_names: tuple[str, ...]) -> None:
        members = [self.variable(member) for member in member_names]
        names = tuple(member.name for member in members)
        if len(set(names)) < len(names):
            raise BadDesign(f"The set {name} lists a variable twice.", "List each value once.")
        if any(member.members or member.is_text != members[0].is_text for member in members):
            raise BadDesign(
                f"The members of the set {name} are not variables of one kind.",
                "List only its plausible values.",
            )
        label = _shared_label(members[0].label)
        self._add(replace(members[0], name=name, label=label, members=names))

    def _add_derived(self, step: Derivation) -> None:
        variable = derive.describe(step, self.variable)
        runs = self.runs(derive.inputs(step))
        names = [f"{step.name}_{run + 1}" for run in range(runs)] if runs > 1 else [step.name]
        for run, name in enumerate(names):
            self._add(replace(variable, name=name))
            self._recipes[name] = (step, run)
        if runs > 1:
            self._add(replace(variable, members=tuple(names)))

    def _stored(self, name: str) -> list[str]:
        """The files' variables that this one rests on."""
        variable = self.variable(name)
        if variable.name in self._recipes:
            parts = derive.inputs(self._recipes[variable.name][0])
        else:
            parts = variable.members
        return [each for part in parts for each in self._stored(part)] if parts else [variable.name]

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        self._base.load({name for v in variables for name in self._stored(v.name)}, monitor)
        columns = {}
        for variable in variables:
            monitor.check()
            if variable.name in self._recipes:
                step, run = self._recipes[variable.name]
                columns[variable.name] = Column(derive.compute(step, partial(self._of_run, run)))
            else:
                columns[variable.name] = self._base.column(variable.name)
        return columns

    def _of_run(self, run: int, name: str) -> Values:
        members = self.variable(name).members or (name,)
        return self.column(members[run % len(members)]).values


def _shared_label(first: str) -> str:
    """The first value's label without its number: "Plausible value 1 in reading" is "Reading"."""
    numbered = r"\*?\b(1st |first )?(plausible value|PV)( ?0?1\b)?( in\b| for\b)?"
    label = re.sub(numbered, "", first, flags=re.I).strip(" :-–,*()")
    return label[:1].upper() + label[1:]
