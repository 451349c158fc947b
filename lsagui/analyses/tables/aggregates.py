"""International totals and averages, and each country's difference from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsagui.analyses.differences import Line, Pair, PairSet, gather
from lsagui.analyses.tables.cases import Cases
from lsagui.data.variable import as_text, is_missing
from lsagui.design.groups import Key
from lsagui.spec.base import code_text
from lsagui.spec.problems import BadDesign, BadModel, BadVariable, Note, listed
from lsagui.spec.tables import TableSpec

_WORDS = {"average": "average", "pooled": "pooled average", "total": "total"}


def country_place(spec: TableSpec, cases: Cases) -> int:
    """Where the country is among the grouping variables."""
    country = cases.source.dataset.country
    if not country:
        raise BadDesign(
            "Totals and averages over countries need a variable that tells countries apart.",
            "Set the country in the design, or leave them out.",
        )
    for place, name in enumerate(spec.by):
        if cases.source.variable(name).name == country:
            return place
    raise BadModel(
        "Totals and averages over countries need a breakdown by country.",
        f"Add {country} to the grouping variables, or leave them out.",
    )


def choose_members(spec: TableSpec, cycles: Sequence[Cases]) -> tuple[dict[str, str], list[Note]]:
    """Their labels by code. The first of `cycles` has the flag; a member must be in all."""
    place = country_place(spec, cycles[0])
    labels = {key.codes[place]: key.labels[place] for key in cycles[0].keys}
    chosen = list(labels)
    if spec.members:
        chosen = list(map(code_text, spec.members))
        if unknown := [code for code in chosen if code not in cycles[0].country_codes]:
            raise BadVariable(
                f"The data have no country {listed(unknown, joiner='or')}.",
                f"Choose the members among {listed(labels)}.",
            )
    elif spec.member_flag:
        chosen = _flagged(spec.member_flag, cycles[0])
    present = [{each.country_codes[at] for at in np.unique(each.country)} for each in cycles]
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
    flagged = []
    for code, rows in zip(cases.country_codes, cases.read_by_country, strict=True):
        values = cases.source.dataset.single(name, "the flag of members", rows)
        found = set(as_text(np.unique(values[~is_missing(values)])))
        if len(found) > 1:
            raise BadVariable(
                f"{name} varies inside {code}, so it cannot say which countries are members.",
                "Choose a variable that is 1 for members, such as OECD, or list the countries.",
            )
        flagged += [code] if found == {"1"} and code else []
    if not flagged:
        raise BadVariable(f"{name} is 1 for no country.", "Choose another flag, or list countries.")
    return flagged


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
