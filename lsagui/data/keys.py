"""Ids: which variables name cases, units and samples, which to suggest as keys, and matching."""

import re

import numpy as np

from lsagui.arrays import Ints, Values
from lsagui.data.table import DataTable
from lsagui.data.variable import factorize
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.design import usual_noun
from lsagui.spec.problems import BadMerge

COUNTRY_NAMES = ("IDCNTRY", "CNT", "CNTRYID", "CNTRY", "COUNTRY")
SOURCE_FILE = "source_file"

# From the finest unit to the widest. The studies' ids are unique inside a country, except PISA's
# STIDSTD, which may need the school.
_STUDY_KEYS = (
    ("CNTSTUID",),
    ("SCHOOLID", "STIDSTD"),
    ("IDSTUD",),
    ("SEQID",),
    ("IDTEALIN",),
    ("IDTEACH", "IDLINK"),
    ("IDTEACH",),
    ("IDCLASS",),
    ("CNTSCHID",),
    ("SCHOOLID",),
    ("IDSCHOOL",),
)
_NAEP_KEYS = ("SCRPSU", "SSCRPSU")
_UNIT_ID = re.compile(r"(id_?|cnt)?(sch|school|class|classroom|teach|teacher)(_?id)?", re.I)
_STUDY_SIGNS = (
    "W_FSTUWT", "TOTWGT", "TOTWGTS", "TOTWGTT", "TOTWGTC", "TCHWGT", "SCHWGT", "SPFWT0", "ORIGWT",
    "CNTSCHID", "IDSCHOOL", "PV1MATH", "PV1READ", "PV1SCIE",
)  # fmt: skip
_CYCLE = re.compile(r"(id)?_?(cyc|cycle|zyklus|ciclo)_?(id)?", re.I)
_YEAR = re.compile(r"(?!.*(birth|born))(.*(year|jahr|wave)(_.*)?|yr|time|study|round)", re.I)
_DECIMAL = re.compile(r"-?[0-9]{0,15}\.?[0-9]{1,15}")


def country_of(*tables: DataTable) -> str | None:
    """A country variable that all these tables have."""
    return tables[0].first_of(name for name in COUNTRY_NAMES if all(t.find(name) for t in tables))


def is_of_a_study(table: DataTable) -> bool:
    """Whether it has the names of a study that samples its schools afresh in every cycle."""
    return table.first_of(_STUDY_SIGNS) is not None


def year_in(text: str) -> int | None:
    """2018 for "2018" or "PISA 2018"."""
    years = re.findall(r"(?<![\d.])(?:199|20[0-4])\d(?![\d.])", text)
    return int(years[0]) if len(years) == 1 else None


def cycle_of(table: DataTable, monitor: Monitor) -> str | None:
    """The variable that tells a study's cycles apart: one called so, or else one with their years.

    Years that follow one another are those of birth, or of a panel that keeps its schools.
    """
    if not is_of_a_study(table):
        return None
    variables = [each for each in table.variables if not each.members]
    if named := next((each.name for each in variables if _CYCLE.fullmatch(each.name)), None):
        return named
    candidates = [each for each in variables if _YEAR.fullmatch(each.name)]
    table.load([each.name for each in candidates], monitor)
    for variable in candidates:
        codes = factorize(table.column(variable.name).values)[0].tolist()
        years = sorted(year_in(variable.label_of(code)) or 0 for code in codes[:30])
        if len(years) > 1 and years[0] and np.diff(years).min() > 1:
            return variable.name
    return None


def source_files(table: DataTable) -> list[str]:
    """The variables that stacking has added, now or before the data were saved."""
    names = (each.name for each in table.variables if each.name.startswith(SOURCE_FILE))
    return [name for name in names if re.fullmatch(rf"{SOURCE_FILE}(_\d+)?", name)]


def may_be_of_birth(country: str) -> bool:
    """Outside the studies, "country" may as well be where a student was born."""
    return country.upper() == "COUNTRY"


def names_a_unit(key: str) -> bool:
    known = (*_NAEP_KEYS, *(name for keys in _STUDY_KEYS for name in keys))
    return key.upper() in known or usual_noun(key) in ("school", "class", "teacher")


def is_id(name: str) -> bool:
    """Of a case, a unit or a country."""
    folded = name.casefold().strip("._")
    return (
        folded.startswith("id") or folded.endswith(("id", "idstd")) or name.upper() in COUNTRY_NAMES
    )


def is_unit_id(name: str) -> bool:
    """Surer than `names_a_unit`, which is for keys and would take SCHSIZE for a school."""
    return bool(_UNIT_ID.fullmatch(name))


def suggest_keys(left: DataTable, right: DataTable) -> list[tuple[str, str]]:
    """Each key's name in the two tables, the country first. Goes by names only."""
    units = _unit_keys(left, right)
    country = country_of(left, right)
    pairs = [(country, country), *units] if country else units
    return [(left.variable(own).name, right.variable(other).name) for own, other in pairs]


def _unit_keys(left: DataTable, right: DataTable) -> list[tuple[str, str]]:
    # A file's rows are its finest unit: teachers must not be joined by their school alone.
    own = next((keys for keys in _STUDY_KEYS if all(map(right.find, keys))), ())
    if own and all(map(left.find, own)):
        return [(name, name) for name in own]
    if left.find(_NAEP_KEYS[0]) and right.find(_NAEP_KEYS[1]):
        return [_NAEP_KEYS]
    shared = [v.name for v in right.variables if left.find(v.name)]
    shared = [name for name in shared if name.upper() not in COUNTRY_NAMES]
    ids = [name for name in shared if "id" in name.casefold()]
    units = list(filter(names_a_unit, ids)) or ids[:1] or list(filter(names_a_unit, shared))[:1]
    if units or len(shared) == 1:
        return [(name, name) for name in units or shared]
    for noun in ("class", "school"):
        mine, theirs = (
            [v.name for v in table.variables if usual_noun(v.name) == noun]
            for table in (left, right)
        )
        if mine and theirs:
            return [(mine[0], theirs[0])]
    return []


def shared_codes(left: Values, right: Values) -> tuple[Ints, bool]:
    """Codes for both columns in a row, equal for the same id and −1 for a missing one.

    Spaces, letter case and leading zeros do not count, unless they tell two ids of one column
    apart. The flag says whether two text columns met only for that reason.
    """
    texts = [each.dtype == object for each in (left, right)]
    if not any(texts):
        return factorize(np.concatenate([left, right]))[1], False
    if not all(texts) and (numbers := _as_numbers(left if texts[0] else right)) is not None:
        return shared_codes(*((numbers, right) if texts[0] else (left, numbers)))
    sides = [factorize(each) for each in (left, right)]
    spelt = [[code_text(each) for each in distinct.tolist()] for distinct, _ in sides]
    normal = [[_normalized(name, not all(texts)) for name in names] for names in spelt]
    is_safe = all(len(set(names)) == len(names) for names in normal)
    if not is_safe and not all(texts):
        raise BadMerge(
            'A key is a number in one file and text in the other, where ids such as "007" and "7" '
            "both occur.",
            "Give the key the same type in both files.",
        )
    place: dict[str, int] = {}
    codes = []
    for names, (_, own) in zip(normal if is_safe else spelt, sides, strict=True):
        codes.append(np.array([*(place.setdefault(name, len(place)) for name in names), -1])[own])
    is_loose = all(texts) and len(place) < len({*spelt[0], *spelt[1]})
    return np.concatenate(codes), is_loose


def _as_numbers(text: Values) -> Values | None:
    """Ids of a few digits, if they stay distinct as numbers, which match several times faster."""
    names = text.tolist()
    distinct = set(names) - {""}
    if not all(len(name) <= 15 and name.isdecimal() for name in distinct):
        return None
    numbers = np.array([float(name or "nan") for name in names])
    return numbers if len(factorize(numbers)[0]) == len(distinct) else None


def _normalized(name: str, against_numbers: bool) -> str:
    """Whole numbers stay text, so that no long id is rounded."""
    name = name.strip().casefold()
    if name.isdigit():
        return name.lstrip("0") or "0"
    return code_text(float(name)) if against_numbers and _DECIMAL.fullmatch(name) else name
