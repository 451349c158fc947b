"""Which study and cycle the data come from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from lsagui.data.studies.file_names import iea_file
from lsagui.data.studies.presets import CyclePreset, Population, Study, studies
from lsagui.data.table import DataTable
from lsagui.data.variable import factorize
from lsagui.monitor import Monitor
from lsagui.spec.design import Design
from lsagui.spec.problems import BadDesign, listed

Candidate = tuple[Study, CyclePreset]

# Reading even one column of a file above this many values takes seconds.
_SMALL = 10_000_000


@dataclass(frozen=True)
class Identity:
    """The studies and cycles that the data can be, and the `evidence`, unless they were just set.

    `named` are those that the files' names give: several where cycles are stacked.
    """

    candidates: tuple[Candidate, ...]
    evidence: tuple[str, ...]
    named: tuple[Candidate, ...] = ()

    @property
    def studies(self) -> list[Study]:
        return list({study.name: study for study, _ in self.candidates}.values())

    @property
    def year(self) -> int | None:
        return self.candidates[0][1].year if len(self.candidates) == 1 else None

    @property
    def title(self) -> str:
        study, cycle = self.candidates[0]
        if len(self.candidates) == 1:
            return study.title_in(cycle)
        return listed((each.title for each in self.studies), joiner="or")

    @property
    def settles_replicates(self) -> bool:
        return len({(each.jackknife, each.first_pv_only) for _, each in self.candidates}) == 1


def numbered_variables(table: DataTable, prefix: str, most: int) -> list[str]:
    """`prefix`1, or 01 or 001, and so on up to the first gap."""
    found = (
        table.first_of(f"{prefix}{number:0{width}}" for width in (1, 2, 3))
        for number in range(1, most + 1)
    )
    return list(map(str, takewhile(bool, found)))


def population_of(table: DataTable, study: Study) -> Population:
    """Students come before schools, whose weight a join may have brought in."""
    weighted = (p for p in study.populations if table.first_of((*p.weight, *p.link_weights)))
    first = study.populations[0]
    return first if table.first_of(first.id) else next(weighted, first)


def identify(
    table: DataTable, paths: Sequence[str], given: Design, monitor: Monitor | None = None
) -> Identity | None:
    """`paths` are the stacked files. Without a `monitor`, no column is read that is not at hand."""
    names = [each.name for each in table.variables if not each.members]
    by_path = {Path(path).name: named_by(Path(path)) for path in paths}
    named = tuple(dict.fromkeys(each for each in by_path.values() if each))
    possible, evidence = _studies(table, names, named)
    if given.study not in (None, "auto"):
        chosen = studies()[str(given.study)]
        possible, evidence = [chosen], evidence if chosen in possible else []
    if not possible:
        return None
    candidates = [(study, cycle) for study in possible for cycle in study.cycles]
    named = tuple(each for each in named if each in candidates)
    found = [each for each in candidates if each in named]
    if found:
        evidence.append(f"the file name {next(n for n in by_path if by_path[n] in named)}")
    # A file whose name tells nothing can be of any cycle.
    if not found or None in by_path.values():
        found, further = _by_variables(table, names, candidates, monitor)
        evidence += [each for each in further if each not in evidence]
    if given.cycle is not None:
        chosen_cycle = _of_year(candidates, given.cycle)
        kept = [each for each in found if each in chosen_cycle]
        found, evidence = kept or chosen_cycle, evidence if kept == found else []
    return Identity(tuple(found), tuple(evidence), named)


def _of_year(candidates: list[Candidate], year: int) -> list[Candidate]:
    # A study whose design never changed lists no years.
    if chosen := [each for each in candidates if each[1].year in (year, None)]:
        return chosen
    years = sorted({str(cycle.year) for _, cycle in candidates})
    raise BadDesign(
        f"{Identity(tuple(candidates), ()).title} has no cycle {year}.",
        f"Set the cycle to {listed(years, most=20, joiner='or')}.",
    )


def named_by(path: Path) -> Candidate | None:
    """By an IEA name among its words, the OECD's names, or the likes of "pirls_2016"."""
    words = re.split(r"[\W_]+", path.stem)
    found = {(f.study, f.cycle) for word in words if (f := iea_file(Path(word)))}
    for study in studies().values():
        for cycle in study.cycles:
            patterns = filter(None, (cycle.file_name, _with_year(study.title, cycle.year)))
            if any(re.search(pattern, path.stem, re.I) for pattern in patterns):
                found.add((study, cycle))
    # A name such as timss2011_2015 is that of several cycles put together.
    is_span = re.search(r"(?<!\d)(199|20\d)\d(\W|_|to|and|vs)+(199|20\d)\d(?!\d)", path.stem)
    return found.pop() if len(found) == 1 and not is_span else None


def _with_year(title: str, year: int | None) -> str:
    if year is None:
        return ""
    title = title.replace(" ", ".?")
    return rf"{title}([ _-]?{year}|{year % 100:02})(?!\d)|(?<!\d){year}[ _-]?{title}(?!.?adv)"


def _matching(pattern: str, names: list[str]) -> list[str]:
    return list(filter(re.compile(pattern, re.I).fullmatch, names)) if pattern else []


def _studies(
    table: DataTable, names: list[str], named: tuple[Candidate, ...]
) -> tuple[list[Study], list[str]]:
    """Variables count for more than a file's name, which anyone can change."""
    signs = {study: _matching(study.signs, names) for study in studies().values()}
    if signed := [study for study, found in signs.items() if found]:
        return signed, [_clearest(signs[signed[0]])]
    by_name = dict.fromkeys(study for study, _ in named)
    weighted = {}
    for study in by_name or studies().values():
        population = population_of(table, study)
        weight = table.first_of((*population.weight, *population.link_weights))
        zone = table.first_of(population.zones.zone if population.zones else ())
        if weight and (zone or by_name):
            weighted[study] = [*filter(None, (weight, zone))]
    return list(weighted), next(iter(weighted.values()), [])


def _clearest(signs: list[str]) -> str:
    """A first plausible value, if there is one, is the sign that users know best."""
    return next((name for name in signs if re.search(r"^PV1\D|^[A-Z]{6}01$", name, re.I)), signs[0])


def _by_variables(
    table: DataTable, names: list[str], candidates: list[Candidate], monitor: Monitor | None
) -> tuple[list[Candidate], list[str]]:
    candidates, evidence = list(candidates), []

    def narrow(kept: list[Candidate], reason: str) -> None:
        if 0 < len(kept) < len(candidates):
            candidates[:] = kept
            evidence.append(reason)

    def values(name: str | None) -> list[float | str]:
        if not name or not table.find(name):
            return []
        if monitor:
            table.load([name], monitor)
        return list(factorize(table.column(name).values)[0]) if table.is_loaded(name) else []

    signs = {each: _matching(each[1].signs, names) for each in candidates}
    for name in dict.fromkeys(name for found in signs.values() for name in found):
        narrow([each for each in candidates if name in signs[each]], name)
    if any(cycle.cyc for _, cycle in candidates) and table.n_rows * len(names) <= _SMALL:
        codes = [table.variable("CYC").meaning_of(each) for each in values("CYC")]
        narrow([c for c in candidates if any(code[:2] == c[1].cyc for code in codes)], "CYC")
    if not Identity(tuple(candidates), ()).settles_replicates:
        zones = population_of(table, candidates[0][0]).zones
        found = values(table.first_of(zones.zone if zones else ()))
        roomy = [each for each in candidates if len(found) <= (each[1].most_zones or np.inf)]
        narrow(roomy, f"its {len(found)} jackknife zones")
    return candidates, evidence
