"""The analyses that are timed."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.simulated import Simulation
from lsagui.analyses.run import columns
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile, from_json

Keys = dict[str, Any]

_STUDENT, _CLASS, _SCHOOL = ([f"WGTFAC{stage}", f"WGTADJ{stage}"] for stage in (3, 2, 1))
_PIRLS_DESIGN = {
    "weight": "TOTWGT",
    "plausible_values": {"ASRREA": [f"ASRREA0{number}" for number in range(1, 6)]},
    "replicates": {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "full"},
}
_BENCHMARK_LEVELS = [
    {"name": "high", "op": "cut", "of": "ASRREA", "at": [550]},
    {"name": "band", "op": "cut", "of": "ASRREA", "at": [475, 550, 625]},
]


@dataclass(frozen=True)
class Workload:
    """A model of the PIRLS file, or of a `simulation`. `design` overrides the study's keys."""

    title: str
    model: Keys
    simulation: Simulation | None = None
    design: Keys = field(default_factory=dict)

    def document(self, file: Path) -> AnalysisFile:
        data: Keys = {"files": [str(file.resolve())], "derive": _BENCHMARK_LEVELS}
        design = _PIRLS_DESIGN
        if self.simulation:
            data, design = {"files": ["simulated.sav"]}, self.simulation.design
        content = {"data": data, "design": design | self.design, "analyses": [self.model]}
        return from_json(json.dumps({"format": 1, **content}))

    def load(self, file: Path) -> tuple[Dataset, AnalysisFile]:
        """With every column that the model needs in memory."""
        document = self.document(file)
        if self.simulation:
            dataset = Dataset(self.simulation.draw(), document.data, document.design, "")
        else:
            dataset = Loader().open(document.data, document.design, Monitor())
        dataset.load(columns(dataset, document.analyses[0]), Monitor())
        return dataset, document


def _weights(levels: list[list[str]], scale: list[str]) -> Keys:
    return {"scheme": "levels", "columns": levels, "conditional": True, "scale": scale}


_INTERCEPT = {
    "kind": "model",
    "outcome": "ASRREA",
    "predictors": [{"name": "ITSEX"}, {"name": "ASBGHRL", "center": "grand"}, {"name": "ASBGSCR"}],
    "levels": [{"id": "IDSCHOOL"}],
    "se": "replicate",
    "weights": _weights([_STUDENT + _CLASS, _SCHOOL], ["size", "sample"]),
}
_SLOPE = _INTERCEPT | {"levels": [{"id": "IDSCHOOL", "slopes": ["ASBGHRL"]}]}
_THREE_LEVELS = _INTERCEPT | {
    "levels": [{"id": "IDCLASS"}, {"id": "IDSCHOOL"}],
    "weights": _weights([_STUDENT, _CLASS, _SCHOOL], ["size", "none", "sample"]),
}
_BINARY = {"outcome": "high", "family": "binary"}
_PISA = {
    "kind": "model",
    "outcome": "MATH",
    "predictors": [{"name": "SEX"}, {"name": "ESCS", "center": "grand"}, {"name": "ANXIETY"}],
    "levels": [{"id": "CNTSCHID"}],
    "se": "replicate",
    "weights": _weights([["W_STU"], ["W_SCH"]], ["size", "sample"]),
}
_COUNTRIES_ON_TOP = _PISA | {
    "levels": [{"id": "CNTSCHID"}, {"id": "CNT"}],
    "se": "sandwich",
    "weights": _weights([["W_STU"], ["W_SCH"], []], ["size", "size", "none"]),
}


def _six_effects(covariance: str) -> Workload:
    """The third application of the SURVEYHLM paper: an effect for each number of books at home."""
    level = {"id": "IDSCHOOL", "slopes": ["ASBG04"], "every_category": True}
    model = {
        "predictors": [{"name": "ASBG04", "reference": 1}],
        "levels": [level | {"covariance": covariance}],
    }
    half = {"replicates": _PIRLS_DESIGN["replicates"] | {"form": "half"}, "first_pv_only": True}
    return Workload(f"Six random effects, {covariance.upper()}", _INTERCEPT | model, design=half)


WORKLOADS = {
    "A": Workload("Random intercept", _INTERCEPT),
    "B": Workload("Random slope", _SLOPE),
    "C": Workload("Three levels", _THREE_LEVELS),
    "D": Workload("Binary, 7 points", _INTERCEPT | _BINARY | {"points": 7}),
    "E": Workload("Model A for each of 80 countries", _PISA | {"by": ["CNT"]}, Simulation()),
    "F": Workload("Countries as level 3, sandwich", _COUNTRIES_ON_TOP, Simulation()),
    "G1": _six_effects("toep(2)"),
    "G2": _six_effects("un"),
    "H1": Workload("Ordinal, random slope", _SLOPE | {"outcome": "band", "family": "ordinal"}),
    "H2": Workload("Binary, three levels", _THREE_LEVELS | _BINARY),
    "R": Workload(
        "Single-level regression", _INTERCEPT | {"levels": [], "weights": {"scheme": "total"}}
    ),
}

_SLOPED_PISA = _PISA | {"levels": [{"id": "CNTSCHID", "slopes": ["ESCS"]}]}
SCALING = {
    "base": Workload("One country", _SLOPED_PISA, Simulation(1)),
    "students": Workload("10 × students in each school", _SLOPED_PISA, Simulation(1, students=300)),
    "schools": Workload("10 × schools", _SLOPED_PISA, Simulation(1, schools=2500)),
    "replicates": Workload("10 × replicates", _SLOPED_PISA, Simulation(1, replicates=800)),
}
