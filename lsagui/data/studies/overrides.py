"""The design in force: a study's proposal, under what the user has set."""

from typing import Any

from lsagui.data.studies.identify import Identity
from lsagui.data.studies.presets import studies
from lsagui.data.studies.recognition import Recognition
from lsagui.data.table import DataTable
from lsagui.spec.base import same_name
from lsagui.spec.design import ColumnReplicates, Design
from lsagui.spec.problems import BadDesign, Note, listed

# The keys that a preset fills in. Those of one part make sense only together.
PARTS = {
    "weight": ("weight",),
    "stages": ("stages", "other_levels", "conditional"),
    "plausible_values": ("plausible_values",),
    "replicates": ("replicates",),
    "first_pv_only": ("first_pv_only",),
}


class UnknownCycle(BadDesign):
    """The study's replicates are wanted, and they depend on a cycle that nothing tells."""


def design_in_force(given: Design, recognition: Recognition) -> tuple[Design, list[Note]]:
    """The proposal under the keys that were given, with the reasons for what it filled in."""
    if given.study is None:
        return given, []
    keys = given.model_fields_set - {"study", "cycle"}
    notes = list(recognition.notes)
    if not recognition.identity:
        titles = listed((each.title for each in studies().values()), most=20, joiner="or")
        text = f"The data have none of the weights or plausible values of {titles}."
        if not keys:
            hint = 'Leave out "study", and give them under "design".'
            raise BadDesign(text, "Set the weights and replicates yourself.", hint=hint)
        notes.append(Note(f"{text} Only the design that is given applies.", "warning"))
    elif recognition.question and "replicates" not in keys:
        raise UnknownCycle(
            recognition.question, "Choose the cycle.", hint=_hint(recognition.identity)
        )
    elif recognition.question and given.replicates and "first_pv_only" not in keys:
        text = (
            "The cycle is not known, so the sampling variance comes from all plausible values. "
            "Reports up to 2011 used the first alone."
        )
        notes.append(Note(text, "warning", hint='That is "first_pv_only": true.'))
    if "stages" in keys:
        keys |= set(PARTS["stages"])
    for part, reasons in recognition.reasons.items():
        if part not in keys:
            notes += reasons
    design = recognition.design.edited(**_values(given, keys))
    return _varying_the_studys_weight(design, recognition.design.weight), notes


def _varying_the_studys_weight(design: Design, own: str | None) -> Design:
    """A study's columns of replicates vary its own weight, whichever is made the total weight."""
    spec = design.replicates
    if not isinstance(spec, ColumnReplicates) or spec.weight or same_name(design.weight, own):
        return design
    populations = (each for study in studies().values() for each in study.populations)
    weighted = (p for p in populations if any(same_name(name, own) for name in p.weight))
    if any(same_name(each.prefix, spec.prefix) for p in weighted for each in p.columns):
        return design.edited(replicates=spec.edited(weight=own))
    return design


def carried_over(design: Design, old: Design, new: Design, table: DataTable) -> Design:
    """After the proposal has changed from `old` to `new`: what was not edited follows it."""
    changes: dict[str, Any] = {}
    for part, keys in {**PARTS, "study": ("study", "cycle")}.items():
        # Once students are repeated for their teachers, or no longer, no earlier weight is right.
        relinked = None not in (old.weight, new.weight) and old.weight != new.weight
        is_unedited = _values(design, keys) == _values(old, keys)
        if is_unedited or (relinked and part in ("weight", "stages")):
            changes |= _values(new, keys)
    if "plausible_values" not in changes:
        gone = {name for members in old.plausible_values.values() for name in members}
        gone = {name for name in gone if not table.find(name)}
        added = {k: v for k, v in new.plausible_values.items() if k not in old.plausible_values}
        kept = {k: v for k, v in design.plausible_values.items() if gone.isdisjoint(v)}
        changes["plausible_values"] = added | kept
    return design.edited(**changes)


def is_as_proposed(design: Design, proposal: Design, part: str) -> bool:
    return _values(design, PARTS[part]) == _values(proposal, PARTS[part])


def _values(design: Design, keys: set[str] | tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(design, key) for key in keys}


def _hint(identity: Identity) -> str:
    study, cycle = identity.candidates[-1]
    years = sorted({str(each.year) for _, each in identity.candidates})
    return (
        f'Name it, as in "design": {{"study": "{study.name}", "cycle": {cycle.year}}}. The cycle '
        f"can be {listed(years, most=20, joiner='or')}."
    )
