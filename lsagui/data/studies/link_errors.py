"""The years of a dataset's cycle, and the studies' published link errors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lsagui.data.dataset import Dataset
from lsagui.data.keys import year_in
from lsagui.data.studies.identify import identify, named_by
from lsagui.data.studies.presets import studies
from lsagui.data.variable import factorize
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text


@dataclass(frozen=True)
class PublishedError:
    """In score points."""

    error: float
    source: str


def possible_years(dataset: Dataset, monitor: Monitor) -> set[int]:
    """One if the cycle is known, and none if the study is not."""
    if dataset.design.cycle:
        return {dataset.design.cycle}
    if name := dataset.cycle_id:
        dataset.load([name], monitor)
        codes = factorize(dataset.values(name)[0])[0].tolist()
        years = {year_of(dataset.variable(name).label_of(code), code_text(code)) for code in codes}
        if years and all(years):
            return years
    identity = identify(dataset, dataset.data.files, dataset.design)
    return {cycle.year for _, cycle in identity.candidates if cycle.year} if identity else set()


def year_of(*names: str) -> int:
    """Of a cycle called "2018", "07MS" as in PISA's CYC, or after a study's file; or else 0."""
    by_code = {f"{cycle.cyc}MS": cycle.year for cycle in studies()["pisa"].cycles if cycle.cyc}
    for name in names:
        named = named_by(Path(name))
        if year := by_code.get(name[:4]) or year_in(name) or (named and named[1].year):
            return year
    return 0


def published_errors(
    dataset: Dataset, name: str, years: Mapping[str, int]
) -> dict[str, PublishedError]:
    """For changes in the mean of this set or variable. Reads nothing.

    `years` are by the cycles' codes. Each earlier one gets its error against the last, if all do.
    """
    first, (*earlier, last) = dataset.variable(name).columns[0], years
    found = {
        code: PublishedError(each.since[years[code]], each.source)
        for code in earlier
        for study in studies().values()
        for each in study.link_errors
        if re.fullmatch(each.of, first, re.I)
        and each.to == years[last]
        and years[code] in each.since
    }
    return found if len(found) == len(earlier) else {}
