"""A study of PISA's shape, drawn from a known model and held in memory."""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Values
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor

PLAUSIBLE_VALUES = [f"PV{number}MATH" for number in range(1, 11)]
TRUE_EFFECTS = {"SEX": 8.0, "ESCS": 25.0, "ANXIETY": -12.0}


class Columns(DataTable):
    def __init__(self, columns: dict[str, Values]) -> None:
        variables = (Variable(name, is_text=v.dtype == object) for name, v in columns.items())
        super().__init__(variables, len(next(iter(columns.values()))), "the simulated study")
        self._values = columns

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        return {each.name: Column(self._values[each.name]) for each in variables}


@dataclass(frozen=True)
class Simulation:
    """`schools` are in each country, and `students` in each school, on average."""

    countries: int = 80
    schools: int = 250
    students: int = 30
    replicates: int = 80

    @property
    def design(self) -> dict[str, object]:
        fay = {"method": "columns", "prefix": "W_FSTURWT", "count": self.replicates}
        return {
            "weight": "W_FSTUWT",
            "plausible_values": {"MATH": PLAUSIBLE_VALUES},
            "replicates": {**fay, "scheme": "fay"},
        }

    def draw(self) -> DataTable:
        random = np.random.default_rng(2022)
        schools = self.countries * self.schools
        n = schools * self.students
        school = np.sort(random.integers(schools, size=n))
        country = school // self.schools
        columns: dict[str, Values] = {
            "CNT": np.array([f"C{each:02}" for each in range(self.countries)], object)[country],
            "CNTSCHID": school.astype(float),
            "SEX": random.integers(1, 3, n).astype(float),
            "ESCS": random.normal(0, 0.5, schools)[school] + random.normal(0, 0.85, n),
            "ANXIETY": random.normal(0, 1, n),
            "W_SCH": random.lognormal(2, 0.5, schools)[school],
            "W_STU": random.lognormal(1, 0.2, n),
        }
        score = sum(effect * columns[name] for name, effect in TRUE_EFFECTS.items())
        score += random.normal(470, 45, self.countries)[country]
        score += random.normal(0, 40, schools)[school] + random.normal(0, 65, n)
        columns |= {name: score + random.normal(0, 25, n) for name in PLAUSIBLE_VALUES}
        total = columns["W_FSTUWT"] = columns["W_SCH"] * columns["W_STU"]
        for number in range(1, self.replicates + 1):
            signs = np.resize(random.choice([-1, 1], -(-schools // 2)).repeat(2), schools)
            factors = 1 + 0.5 * signs * np.resize([1, -1], schools)
            # As in PISA, the adjustment for non-response makes factors differ inside a school.
            columns[f"W_FSTURWT{number}"] = total * factors[school] * random.uniform(0.98, 1.02, n)
        return Columns(columns)
