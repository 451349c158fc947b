"""The design that a study's preset gives for these data, and the reasons for it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lsagui.data.studies import piaac
from lsagui.data.studies.file_names import iea_file
from lsagui.data.studies.identify import Identity, identify, numbered_variables, population_of
from lsagui.data.studies.plausible_values import find_series, gap_notes, sets_of
from lsagui.data.studies.presets import Population
from lsagui.data.studies.teachers import link_weight
from lsagui.data.studies.weights import levels_of
from lsagui.data.table import DataTable
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design, Replicates, ZoneReplicates
from lsagui.spec.problems import Note, Problem, counted, listed


@dataclass(frozen=True)
class Recognition:
    """`design` is the proposal; for data of no known study it has just the sets.

    `reasons` explain it, by the names in `overrides.PARTS`, and `notes` hold whatever is chosen.
    `question` is there if the replicates depend on a cycle that is not known.
    """

    design: Design
    identity: Identity | None = None
    notes: tuple[Note, ...] = ()
    reasons: dict[str, list[Note]] = field(default_factory=dict)
    question: str = ""


def recognise(
    table: DataTable, data: Data, given: Design, monitor: Monitor | None = None
) -> Recognition:
    """Of `given`, only the study and the cycle count. Without a `monitor`, nothing is read."""
    identity = identify(table, data.files, given, monitor)
    if not identity:
        series = [each for each in find_series(table.variables) if len(each.members) > 1]
        gaps = {"plausible_values": gap_notes(series, 0)}
        return Recognition(Design(plausible_values=sets_of(series)), reasons=gaps)
    study, cycle = identity.candidates[0]
    population = population_of(table, study)
    link = link_weight(table, data) if population.link_weights else None
    weight = link or table.first_of(population.weight)
    levels, levels_reason = levels_of(
        table, population, weight, bool(link), len(identity.named) > 1
    )
    sets, set_notes = _sets(table, identity)
    replicates, why = _replicates(table, identity, population, weight)
    question = ""
    if isinstance(replicates, ZoneReplicates) and not identity.settles_replicates:
        replicates, why, question = None, [], _question(identity)
    first_only = bool(replicates and cycle.first_pv_only)
    design = levels.edited(
        study=study.name if len(identity.studies) == 1 else "auto",
        cycle=identity.year or given.cycle,
        weight=weight,
        plausible_values=sets,
        replicates=replicates,
        first_pv_only=first_only,
    )
    shortcut = f"Sampling variance: from the first plausible value only, as in {identity.title}."
    reasons = {
        "weight": [_weight_reason(population, weight, bool(link))],
        "stages": [levels_reason],
        "plausible_values": set_notes,
        "replicates": why,
        "first_pv_only": [Note(shortcut)] if first_only else [],
    }
    return Recognition(design, identity, tuple(_notes(identity, data)), reasons, question)


def _notes(identity: Identity, data: Data) -> Iterator[Note]:
    if identity.evidence:
        yield Note(f"Recognised as {identity.title}, by {listed(identity.evidence)}.")
    else:
        yield Note(f"The study is set to {identity.title}.")
    titles = [study.title_in(cycle) for study, cycle in identity.named]
    if len(titles) > 1:
        yield Note(f"Files of {listed(titles)} are stacked. Each cycle has schools of its own.")
    elif titles and identity.named[0] not in identity.candidates:
        yield Note(f"The file name says {titles[0]}, not {identity.title}.", "warning")
    files = filter(None, (iea_file(Path(path)) for path in data.files))
    if len(kinds := sorted({file.kind for file in files})) > 1:
        yield Note(
            f"Files of different kinds ({listed(kinds)}) are stacked as if all held the same kind "
            "of case. Join school, link and teacher files to the student file instead.",
            "warning",
        )
    if len(identity.candidates) == 1 and (remark := identity.candidates[0][1].remark):
        yield Note(remark)


def _weight_reason(population: Population, weight: str | None, is_linked: bool) -> Note:
    if not weight:
        names = listed(population.weight, joiner="or")
        text = (
            f"Total weight: none, because {names} is not in the data. If this is not the "
            f"{population.noun} file, open that first and add this one to it."
        )
        return Note(text, "warning")
    if is_linked:
        return Note(
            f"Total weight: {weight}, because a student has a row for each teacher. "
            f"{population.weight[0]} would count some students twice."
        )
    return Note(f"Total weight: {weight}, the final {population.noun} weight.")


def _sets(table: DataTable, identity: Identity) -> tuple[dict[str, tuple[str, ...]], list[Note]]:
    forms = [form for study in identity.studies for form in study.plausible_values]
    series = find_series(table.variables, forms)
    sets = sets_of(series, fewest=1)
    expected = min(cycle.plausible_values or 0 for _, cycle in identity.candidates)
    text = f"Plausible values: {counted(len(sets), 'set')} ({listed(sets, most=4)})."
    if benchmarks := [each.root for each in series if each.is_benchmark]:
        text += f" Left out as benchmark codes, which are not scores: {listed(benchmarks)}."
    gaps = gap_notes(series, expected)
    return sets, [Note(text), *gaps] if sets else gaps


def _replicates(
    table: DataTable, identity: Identity, population: Population, weight: str | None
) -> tuple[Replicates | None, list[Note]]:
    zones, cycle = population.zones, identity.candidates[0][1]
    wanted = [f"{zones.zone[0]} and {zones.unit[0]}"] if zones else []
    if zones and (zone := table.first_of(zones.zone)) and (unit := table.first_of(zones.unit)):
        form = cycle.jackknife
        each = "one replicate" if form == "half" else "two replicates"
        text = (
            f"Replicates: the {form} jackknife on {zone} and {unit}, with {each} for each zone, "
            f"as in {identity.title}."
        )
        return ZoneReplicates(method="zones", zone=zone, unit=unit, form=form), [Note(text)]
    for spec in population.columns:
        found = numbered_variables(table, spec.prefix, spec.count)
        if found and spec.scheme == "piaac":
            try:
                piaac.method_variables(table)
            except Problem as problem:
                return None, [Note(f"Replicates: none. {problem}", "warning")]
            spec = spec.edited(count=max(len(found), 2))
        if len(found) == spec.count:
            text = f"Replicates: {found[0]} to {found[-1]}, by {spec.description}."
            return spec.edited(weight=weight), [Note(text)]
        if found:
            text = (
                f"Replicates: none, because {spec.prefix}{len(found) + 1} is not in the data, and "
                f"fewer than all {spec.count} would give wrong errors. Sandwich errors are used."
            )
            return None, [Note(text, "warning")]
        wanted.append(f"{spec.prefix}1 to {spec.prefix}{spec.count}")
    if not wanted:
        return None, []
    text = (
        f"Replicates: none, because the data lack {listed(wanted, joiner='or')}. Sandwich errors "
        "are used, which differ from the published ones."
    )
    return None, [Note(text, "warning")]


def _question(identity: Identity) -> str:
    start = "The names do not tell the cycle of these"
    if len(identity.named) > 1:
        start = "There are several cycles in these"
    return (
        f"{start} {identity.title} data, and the standard errors depend on it: up to 2011 they "
        "come from the half jackknife and the first plausible value, and later from the full "
        "jackknife and all of them."
    )
