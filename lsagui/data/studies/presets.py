"""What is known of each study, read from resources/studies.

Patterns are regular expressions that ignore letter case. Where a list names variables, the first
that the data have is taken.
"""

import json
from functools import cache
from typing import Literal, get_args

from lsagui.locations import resource
from lsagui.spec.base import Spec
from lsagui.spec.design import ColumnReplicates, StudyName


class CutScores(Spec):
    """`labels` name the bands, lowest first: one more than there are `cuts`.

    `tie` is the band that takes a score equal to a cut, and `remark` says what is unconfirmed.
    They apply to variables whose names match `of`, in these `years` or, without any, in all.
    """

    title: str
    of: str
    cuts: tuple[float, ...]
    labels: tuple[str, ...]
    tie: Literal["upper", "lower"]
    years: tuple[int, ...] = ()
    remark: str = ""


class LinkErrors(Spec):
    """For variables that match `of`: the error of a change `since` each year `to` this one."""

    of: str
    to: int
    since: dict[int, float]
    source: str

    def __hash__(self) -> int:
        return hash((self.of, self.to))


class CyclePreset(Spec):
    """`codes` end IEA file names, and `cyc` begins the values of PISA's CYC.

    A variable that matches some cycles' `signs` rules out the others.
    """

    year: int | None = None
    name: str = ""
    codes: tuple[str, ...] = ()
    file_name: str = ""
    signs: str = ""
    cyc: str = ""
    plausible_values: int | None = None
    jackknife: Literal["half", "full"] = "half"
    most_zones: int | None = None
    first_pv_only: bool = False
    remark: str = ""


class Zones(Spec):
    zone: tuple[str, ...]
    unit: tuple[str, ...]


class LevelPreset(Spec):
    """`factors` multiply to the conditional weight, and each list in `overall` to the overall.

    An `optional` stage was sampled only in the cycles whose files have its factors.
    """

    noun: str
    id: tuple[str, ...]
    factors: tuple[str, ...] = ()
    overall: tuple[tuple[str, ...], ...] = ()
    optional: bool = False


class Population(Spec):
    """What the rows of one kind of file are. `remark` says what is unconfirmed in the weights."""

    noun: str
    id: tuple[str, ...] = ()
    weight: tuple[str, ...]
    link_weights: tuple[str, ...] = ()
    zones: Zones | None = None
    columns: tuple[ColumnReplicates, ...] = ()
    factors: tuple[str, ...] = ()
    levels: tuple[LevelPreset, ...] = ()
    remark: str = ""


class Study(Spec):
    """`signs` matches variables that only this study has, and `letters` begin its file names.

    `plausible_values` are patterns with a `root` and a `number`, for sets without PV in their
    names. In a preset file, "like" names the study whose populations it shares.
    """

    name: StudyName
    title: str
    signs: str
    letters: str = ""
    plausible_values: tuple[str, ...] = ()
    cycles: tuple[CyclePreset, ...] = (CyclePreset(),)
    populations: tuple[Population, ...]
    cut_scores: tuple[CutScores, ...] = ()
    link_errors: tuple[LinkErrors, ...] = ()

    def title_in(self, cycle: CyclePreset) -> str:
        return f"{self.title} {cycle.name or cycle.year or ''}".strip()


@cache
def studies() -> dict[str, Study]:
    found: dict[str, Study] = {}
    for name in get_args(StudyName)[1:]:
        content = json.loads(resource("studies", f"{name}.json").read_bytes())
        if like := content.pop("like", None):
            content["populations"] = found[like].populations
        found[name] = Study(name=name, **content)
    return found
