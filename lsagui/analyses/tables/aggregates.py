"""International totals and averages, and each country's difference from them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsagui.analyses.differences import Line, Pair, PairSet, gather
from lsagui.analyses.tables.cases import Cases
from lsagui.data.keys import COUNTRY_NAMES
from lsagui.data.matching import Code
from lsagui.data.spelling import folded
from lsagui.data.variable import Variable, factorize
from lsagui.design.groups import Key
from lsagui.spec.base import code_text
from lsagui.spec.problems import BadDesign, BadModel, BadVariable, Note, listed
from lsagui.spec.tables import TableSpec

_WORDS = {"average": "average", "pooled": "pooled average", "total": "total"}
_NO = re.compile(r"\b(no[nt]?\b|non_?oecd|false|partner)", re.I)
_YES = re.compile(r"\b(yes|true|oecd|members?)\b", re.I)


def country_place(spec: TableSpec, cases: Cases) -> int:
    """Where the country is among the grouping variables."""
    country = cases.source.dataset.country
    if not country:
        raise BadDesign(
            "Totals and averages over countries need a variable that tells countries apart.",
            "Set the country in the design, or leave them out.",
        )
    names = [cases.source.variable(name).name for name in spec.by]
    if country in names:
        return names.index(country)
    for place, name in enumerate(names):
        # Such as the text code CNT beside the number CNTRYID.
        if name.upper() in COUNTRY_NAMES and _by_country(name, cases):
            return place
    raise BadModel(
        "Totals and averages over countries need a breakdown by country.",
        f"Add {country} to the grouping variables, or leave them out.",
    )


def _by_country(name: str, cases: Cases) -> dict[str, Code]:
    """Each country's value of the variable; none unless they all have one, and their own."""
    found = {}
    for code, rows in zip(cases.country_codes, cases.read_by_country, strict=True):
        values = factorize(cases.source.dataset.single(name, "the country", rows))[0].tolist()
        if len(values) > 1:
            return {}
        if code and values:
            found[code] = values[0]
    return found if len(set(found.values())) == len(found) else {}


def _group_codes(spec: TableSpec, place: int, cases: Cases) -> dict[str, str]:
    """By the design's code of each country, its code among the groups."""
    found = _by_country(cases.source.local(spec.by[place]), cases)
    return {country: code_text(value) for country, value in found.items()}


def _named(spec: TableSpec, place: int, cases: Cases, labels: dict[str, str]) -> list[str]:
    """`members` may name a country by any of its codes, such as 276 or "DEU", or by its label."""
    dataset, groups = cases.source.dataset, _group_codes(spec, place, cases)
    known = {folded(label): code for code, label in labels.items()}
    known |= {folded(text): code for country, code in groups.items() for text in (country, code)}
    known |= {folded(code): code for code in groups.values()}
    wanted = list(map(code_text, spec.members))
    for name in filter(dataset.find, COUNTRY_NAMES):
        if not known.keys() >= set(map(folded, wanted)):
            variable, values = dataset.variable(name), _by_country(name, cases)
            others = {
                folded(variable.meaning_of(values[c])): groups[c] for c in values.keys() & groups
            }
            known = others | known
    if unknown := [code for code in wanted if folded(code) not in known]:
        raise BadVariable(
            f"The data have no country {listed(unknown, joiner='or')}.",
            f"Choose the members among {listed(labels)}.",
        )
    return [known[folded(code)] for code in wanted]


def choose_members(spec: TableSpec, cycles: Sequence[Cases]) -> tuple[dict[str, str], list[Note]]:
    """Their labels by code. The first of `cycles` has the flag; a member must be in all."""
    place = country_place(spec, cycles[0])
    labels = {key.codes[place]: key.labels[place] for key in cycles[0].keys}
    groups = [_group_codes(spec, place, cases) for cases in cycles]
    chosen = list(labels)
    if spec.members:
        chosen = _named(spec, place, cycles[0], labels)
    elif spec.member_flag:
        chosen = [groups[0][c] for c in _flagged(spec.member_flag, cycles[0]) if c in groups[0]]
    present = [
        {own.get(cases.country_codes[at]) for at in np.unique(cases.country)}
        for own, cases in zip(groups, cycles, strict=True)
    ]
    members = {c: labels[c] for c in chosen if all(c in each for each in present)}
    if not members:
        raise BadVariable(
            "No member country has data" + (" in every cycle." if len(cycles) > 1 else "."),
            "Choose other members.",
        )
    if not (lost := [labels.get(code, code) for code in chosen if code not in members]):
        return members, []
    where = " in one of the cycles" if len(cycles) > 1 else ""
    text = f"Left out of totals and averages for lack of data{where}: {listed(lost, 20)}."
    return members, [Note(text, "warning")]


def _flagged(name: str, cases: Cases) -> list[str]:
    flagged, variable = [], cases.source.dataset.variable(name)
    for code, rows in zip(cases.country_codes, cases.read_by_country, strict=True):
        values = cases.source.dataset.single(name, "the flag of members", rows)
        found = factorize(values)[0].tolist()
        if len(found) > 1:
            raise BadVariable(
                f"{name} varies inside {code}, so it cannot say which countries are members.",
                "Choose a variable that is 1 for members, such as OECD, or list the countries.",
            )
        if code and found and _says_yes(variable, found[0]):
            flagged.append(code)
    if not flagged:
        raise BadVariable(f"{name} is 1 for no country.", "Choose another flag, or list countries.")
    return flagged


def _says_yes(flag: Variable, value: Code) -> bool:
    """By its label where that tells, since a factor numbers "Non-OECD" 1 and "OECD" 2."""
    label = flag.label_of(value)
    if _NO.search(label) or _YES.search(label):
        return not _NO.search(label)
    return flag.meaning_of(value) == "1"


def aggregate_lines(
    spec: TableSpec, names: Sequence[str], lines: Sequence[Line], place: int, members: set[str]
) -> tuple[list[Line], list[PairSet]]:
    """A line for each aggregate and each value of the other variables, and the comparisons."""
    others = [index for index in range(len(names)) if index != place]
    owner = "OECD" if "oecd" in (spec.member_flag or "").casefold() else "International"
    made, families = [], []
    for kind in dict.fromkeys(spec.aggregates):
        label = f"{owner} {_WORDS[kind]}"
        for shared, countries in gather(lines, others).items():
            inside = [each for each in countries if each.key.codes[place] in members]
            if not inside:
                continue
            key = Key(
                (*shared.codes[:place], kind, *shared.codes[place:]),
                (*shared.labels[:place], label, *shared.labels[place:]),
            )
            cells = tuple(cell for each in inside for cell in each.cells)
            whole = replace(inside[0], key=key, group=key.group(names), cells=cells, aggregate=kind)
            made.append(whole)
            pairs = (
                Pair(f"{c.group.name} - {whole.group.name}", (c.key.labels[place], label), c, whole)
                for c in countries
            )
            group = shared.group([names[index] for index in others])
            families.append(PairSet("aggregate", group, tuple(pairs)))
    return made, families
