"""What an IEA file's name tells: BSGDEUM7 is grade 8, students, Germany, TIMSS 2019."""

import re
from dataclasses import dataclass
from pathlib import Path

from lsagui.data.studies.presets import CyclePreset, Study, studies

_NAME = re.compile(r"([A-Z])(S[A-Z]|CG|T[GMS])([A-Z][A-Z0-9]{2})([A-Z]\dL?)(?![A-Z0-9])")


@dataclass(frozen=True)
class IeaFile:
    """In BSGDEUM7, `letter` is B, `kind` SG, `country` DEU and `code` M7."""

    path: Path
    letter: str
    kind: str
    country: str
    code: str
    study: Study
    cycle: CyclePreset


def iea_file(path: Path) -> IeaFile | None:
    if match := _NAME.match(path.stem.upper()):
        letter, kind, country, code = match.groups()
        for study in studies().values():
            for cycle in study.cycles:
                if letter in study.letters and code in cycle.codes:
                    return IeaFile(path, letter, kind, country, code, study, cycle)
    return None
