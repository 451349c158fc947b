"""The studies' proficiency levels and benchmarks."""

import re

from lsagui.data.dataset import Dataset
from lsagui.data.studies.identify import identify
from lsagui.data.studies.presets import CutScores


def cut_scores_for(dataset: Dataset, name: str) -> list[CutScores]:
    """Those that suit this set or variable: several where the cycle or grade is open.

    Reads nothing.
    """
    first = dataset.variable(name).columns[0]
    identity = identify(dataset, dataset.data.files, dataset.design)
    if not identity:
        return []
    years = {cycle.year for _, cycle in identity.candidates}
    return [
        each
        for study in identity.studies
        for each in study.cut_scores
        if re.fullmatch(each.of, first, re.I) and (not each.years or years & set(each.years))
    ]
