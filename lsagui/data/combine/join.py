"""A left join: every row of the first table stays, and only a link file may repeat one."""

from dataclasses import replace
from itertools import count

import numpy as np

from lsagui.arrays import Flags, Ints
from lsagui.data.keys import COUNTRY_NAMES, country_of, may_be_of_birth, names_a_unit, shared_codes
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable, combine, count_shared, factorize
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.merge import Merge
from lsagui.spec.problems import BadMerge, Note, counted, listed


class Join(DataTable):
    """On a name clash the left variable keeps the name, and the right one gets "_2".

    A link file only repeats the students' variables, so its copies are left out. It is matched at
    once, since it decides the number of rows; other files when a column is first asked for.
    """

    def __init__(self, left: DataTable, right: DataTable, merge: Merge, monitor: Monitor) -> None:
        self._left, self._right, self._link = left, right, merge.link
        self._keys = [(left.variable(a).name, right.variable(b).name) for a, b in merge.keys]
        self._country = country_of(left, right) or country_of(left)
        self._rows: tuple[Ints | None, Ints] | None = None
        self._report: list[Note] = []
        self._right_names: dict[str, str] = {}
        added = []
        for variable in right.variables:
            clashes = left.find(variable.name)
            if all(variable.name != key for _, key in self._keys) and not (clashes and merge.link):
                name = self._free_name(variable.name) if clashes else variable.name
                self._right_names[name] = variable.name
                added.append(replace(variable, name=name))
        n_rows = left.n_rows
        if merge.link:
            self._check_link(merge.link)
            n_rows = len(self._read([], [merge.link], monitor)[1])
        super().__init__((*left.variables, *added), n_rows, f"{left.title} or {right.title}")

    @property
    def notes(self) -> list[Note]:
        return [*self._left.notes, *self._right.notes, *self._report]

    def report(self, monitor: Monitor) -> list[Note]:
        """What matched and what did not. Reads the keys."""
        self._read([], [], monitor)
        return self._report

    def _free_name(self, name: str) -> str:
        candidates = (f"{name}_{number}" for number in count(2))
        return next(c for c in candidates if not self._left.find(c) and not self._right.find(c))

    def _check_link(self, weight: str) -> None:
        if self._right.variable(weight).is_text:
            raise BadMerge(f"{weight} is text and cannot be a link weight.", "Choose a weight.")
        if self._left.find(weight):
            raise BadMerge(
                f"The data already have the link weight {weight}.",
                "Remove the link file that was added before.",
            )

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        left = [v.name for v in variables if v.name not in self._right_names]
        right = {v.name: self._right_names[v.name] for v in variables if v.name not in left}
        cases, rows = self._read(left, list(right.values()), monitor)
        columns = {}
        for name in (*left, *right):
            monitor.check()
            if name in right:
                columns[name] = self._right.column(right[name]).take(rows)
            else:
                column = self._left.column(name)
                columns[name] = column if cases is None else column.take(cases)
        return columns

    def _read(
        self, left: list[str], right: list[str], monitor: Monitor
    ) -> tuple[Ints | None, Ints]:
        """Loads these columns. For each row, its left row (None: its own) and its right or −1."""
        for side, (table, names) in enumerate(((self._left, left), (self._right, right))):
            country = [self._country] if self._country and table.find(self._country) else []
            table.load([*(key[side] for key in self._keys), *country, *names], monitor)
        if self._rows is None:
            self._rows = self._match()
        return self._rows

    def _match(self) -> tuple[Ints | None, Ints]:
        left, right = self._left, self._right
        keys, codes, remarks = self._key_codes()
        wanted, offered = codes[: left.n_rows], codes[left.n_rows :]
        usable = np.ones(right.n_rows, dtype=bool)
        if self._link:
            usable = right.column(self._link).values > 0
        keyed = np.flatnonzero(usable & (offered >= 0))
        keyed = keyed[np.argsort(offered[keyed], kind="stable")]
        # The last place stays empty: it is where the code −1 of a missing key leads.
        repeats = np.bincount(offered[keyed], minlength=codes.max(initial=0) + 2)
        if not self._link and repeats.max() > 1:
            raise self._duplicates(keys, np.flatnonzero(offered == repeats.argmax()))
        matches = repeats[wanted]
        on = listed(own if own.casefold() == b.casefold() else f"{own} = {b}" for own, b in keys)
        if not matches.any():
            raise BadMerge(
                f"No row of {right.title} matches any case on {on}.",
                "Check that the files are of the same countries, and choose keys that mean the "
                "same in both.",
            )
        cases = np.repeat(np.arange(left.n_rows), np.maximum(matches, 1))
        nth = np.arange(len(cases)) - np.searchsorted(cases, cases)
        places = (np.cumsum(repeats) - repeats)[wanted][cases] + nth
        rows = np.append(keyed, -1)[np.where(matches[cases] > 0, places, -1)]
        remarks += self._across_countries(keys, cases, rows)
        self._report = [*self._describe(on, matches, usable, rows), *remarks]
        return (cases if len(cases) > left.n_rows else None), rows

    def _key_codes(self) -> tuple[list[tuple[str, str]], Ints, list[Note]]:
        """The keys, with the country where it makes a difference, and both tables' codes."""
        left, right, keys = self._left, self._right, list(self._keys)
        found = [shared_codes(left.column(a).values, right.column(b).values) for a, b in keys]
        notes = [
            Note(f"{key} was matched without regard to leading zeros and spaces.")
            for (key, _), (_, is_loose) in zip(keys, found, strict=True)
            if is_loose
        ]
        codes = [each for each, _ in found]
        if (name := self._country) and right.find(name) and not _has_country(keys):
            both = shared_codes(left.column(name).values, right.column(name).values)[0]
            own, other = (set(each.tolist()) - {-1} for each in np.split(both, [left.n_rows]))
            # DEU in one file and 276 in the other cannot be compared.
            alike = own & other or left.variable(name).is_text == right.variable(name).is_text
            if alike and own and other and len(own | other) > 1:
                keys.insert(0, (name, name))
                codes.insert(0, both)
                text = f"{name} was added to the keys, so that no id matches across countries."
                notes.append(Note(text, "warning"))
        return keys, combine(codes), notes

    def _duplicates(self, keys: list[tuple[str, str]], rows: Ints) -> BadMerge:
        right = self._right
        example = ", ".join(f"{k} = {code_text(right.column(k).values[rows[0]])}" for _, k in keys)
        remedy = (
            "Add a key that tells those rows apart, such as the country. If this is the student "
            "file, open it first and add the other file to it."
        )
        if right.find("IDTEACH") and right.find("IDSTUD"):
            remedy = 'It links students to teachers: name its weight, such as MATWGT, as "link".'
        elif right.find("IDLINK"):
            remedy = (
                "A school has several teachers. Add the student–teacher link file first (such as "
                "BST or AST), and join the teachers on IDTEACH and IDLINK."
            )
        return BadMerge(
            f"{right.title} has {len(rows):,} rows with {example}, so joining it would duplicate "
            "cases.",
            remedy,
        )

    def _across_countries(self, keys: list[tuple[str, str]], cases: Ints, rows: Ints) -> list[Note]:
        """Refuses to give one school's row to several countries; a look-up table may be shared."""
        if not self._country or _has_country(keys):
            return []
        country = factorize(self._left.column(self._country).values)[1][cases]
        if not (shared := count_shared(rows, country)):
            return []
        text = (
            f"{counted(shared, 'row')} of {self._right.title} match cases of several countries, "
            f"because {self._country} is not among the keys."
        )
        if not may_be_of_birth(self._country) and any(names_a_unit(key) for key, _ in keys):
            raise BadMerge(
                text,
                "Ids recur between countries. Add the country to the keys, and to that file if it "
                "has none.",
            )
        return [Note(f"{text} That is right only if the keys mean the same everywhere.", "warning")]

    def _describe(self, on: str, matches: Ints, usable: Flags, rows: Ints) -> list[Note]:
        title, lacking = self._right.title, matches == 0
        matched = counted(int((~lacking).sum()), "case")
        notes = [Note(f"{title}, joined on {on}, matched {matched}.")]
        if several := int((matches > 1).sum()):
            text = (
                f"{counted(several, 'case')} with several links in {title} now have a row for "
                f"each, so {len(matches):,} cases take {len(rows):,} rows. Weight by {self._link}, "
                "which shares out a case's weight. Any other weight, or none, counts them twice."
            )
            notes.append(Note(text, "warning"))
        if lacking.any():
            where = by_country(self._left, self._country, lacking)
            row = f"row with {self._link} above zero" if self._link else "row"
            text = (
                f"{counted(int(lacking.sum()), 'case')}{where} had no {row} in "
                f"{title}. They stay in the data, with its variables missing."
            )
            notes.append(Note(text, "warning"))
        if unused := int(usable.sum()) - len(np.unique(rows[rows >= 0])):
            notes.append(Note(f"{counted(unused, 'row')} of {title} matched no case."))
        if others := int((~usable).sum()):
            text = f"Not used, for lack of {self._link}: {counted(others, 'row')} of {title}."
            notes.append(Note(text))
        if renamed := [old for new, old in self._right_names.items() if new != old]:
            text = f"In both files, so the copy from {title} ends in _2: {listed(renamed)}."
            notes.append(Note(text))
        return notes


def by_country(table: DataTable, country: str | None, flags: Flags) -> str:
    """ " (Germany: 126 and Chile: 4)" for the flagged rows, or "" with only one country."""
    if not country:
        return ""
    distinct, codes = factorize(table.column(country).values)
    counts = np.bincount(codes[flags & (codes >= 0)], minlength=len(distinct))
    label = table.variable(country).label_of
    parts = [f"{label(code)}: {n:,}" for code, n in zip(distinct, counts, strict=True) if n]
    return f" ({listed(parts, most=8)})" if len(distinct) > 1 and parts else ""


def _has_country(keys: list[tuple[str, str]]) -> bool:
    return any(own.upper() in COUNTRY_NAMES for own, _ in keys)
