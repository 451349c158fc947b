"""How often is a random predictor significant? `python -m validation.placebo FILE...`

Each FILE is a study's student file, or STUDENTS+SCHOOLS where the school weight is in a file of its
own. The models are those that the window makes: students in schools, with the design's weights and
its default errors. Only the placebos are drawn, so every rejection is a false one.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from lsagui.analyses.run import columns, run_analysis
from lsagui.arrays import Ints, Values
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.design.units import unit_codes, unit_keys
from lsagui.inference.estimate import LEVEL
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.spec.model_edits import new_model
from validation.common import dataset_of, markdown

SEED = 2026
# By the row's table and term.
PLACEBOS = {
    ("fixed", "CONTINUOUS"): "School, continuous",
    ("fixed", "HALF"): "School, a half",
    ("fixed", "TENTH"): "School, a tenth",
    ("fixed", "STUDENT"): "Student",
    ("fixed", "REAL:ACROSS"): "Across levels",
    ("wald", "KINDS"): "Joint, 4 kinds of school",
    ("wald", "GROUPS"): "Joint, 21 student groups",
}
# A real predictor of students, for the slope that a placebo of schools may seem to explain.
_REAL = ("ESCS", "S_NISB", "BSBGHER", "ASBGHRL", "college", "S_HOMLIT", "S_SEX", "ITSEX")
Rates = dict[str, tuple[float, float]]
"""For each placebo: the share of draws in which it is significant, and is so without a mark."""


def opened(paths: str) -> Dataset:
    students, *schools = paths.split("+")
    data, design = Data(files=(students,)), Design(study="auto")
    dataset = Loader().open(data, design, Monitor())
    if schools:
        join = {"files": schools, "on": [dataset.design.stages[-1].id]}
        dataset = Loader().open(data.edited(merge=[join]), design, Monitor())
    return dataset


def models(dataset: Dataset, outcome: str) -> list[Model]:
    base = new_model(dataset.design, (dataset.design.stages[-1].id,))
    base = base.edited(outcome=outcome, explained=False)
    single = [{"name": name} for name in ("CONTINUOUS", "HALF", "TENTH", "STUDENT")]
    return [
        base.edited(predictors=single),
        base.edited(
            predictors=[{"name": "REAL", "center": "grand"}, {"name": "ACROSS"}],
            interactions=[["REAL", "ACROSS"]],
            levels=[base.levels[0].edited(slopes=["REAL"])],
        ),
        base.edited(predictors=[{"name": name, "reference": 0} for name in ("KINDS", "GROUPS")]),
    ]


def placebos(school: Ints, random: Generator) -> dict[str, Values]:
    count, n = school.max() + 1, len(school)
    return {
        "CONTINUOUS": random.normal(size=count)[school],
        "HALF": 1.0 * (random.permutation(count) < count / 2)[school],
        "TENTH": 1.0 * (random.permutation(count) < count / 10)[school],
        "ACROSS": random.normal(size=count)[school],
        "KINDS": (random.permutation(count) % 4.0)[school],
        "STUDENT": random.normal(size=n),
        "GROUPS": random.permutation(n) % 21.0,
    }


def study(dataset: Dataset, draws: int, outcome: str | None = None) -> Rates:
    """The outcome is the first plausible value, which gives the tests no help from pooling."""
    outcome = outcome or next(iter(dataset.design.plausible_values.values()))[0]
    fits, top = models(dataset, outcome), (dataset.design.stages[-1].id,)
    real = [name for name in _REAL if dataset.find(name)]
    dataset.load([*columns(dataset, fits[0].edited(predictors=())), *real], Monitor())
    kept = {
        name: dataset.values(name)[0] for name in columns(dataset, fits[0].edited(predictors=()))
    }
    # Some files have a variable that is empty for their country.
    kept["REAL"] = next(v for name in real if np.isfinite(v := dataset.values(name)[0]).any())
    design = dataset.design.edited(study=None, cycle=None, plausible_values={})
    school, found = unit_codes(dataset, unit_keys(dataset, top, 1)), defaultdict(list)
    for draw in range(draws):
        drawn = dataset_of(kept | placebos(school, np.random.default_rng([SEED, draw])), design)
        for name, significant, marked in _verdicts(drawn, fits):
            found[name].append((significant, significant and not marked))
    return {name: tuple(np.mean(found[name], axis=0).tolist()) for name in PLACEBOS.values()}


def _verdicts(dataset: Dataset, fits: list[Model]) -> Iterator[tuple[str, bool, bool]]:
    for model in fits:
        for row in run_analysis(dataset, model, Monitor()).rows():
            if name := PLACEBOS.get((row["table"], row["term"])):
                yield name, row["p"] < LEVEL, row.get("fragile", False)


def table(by_file: dict[str, Rates]) -> str:
    rates = np.array([list(each.values()) for each in by_file.values()]) * 100
    rates = np.concatenate([rates, rates.mean(axis=1, keepdims=True)], axis=1)
    lines = zip([*by_file, "Mean"], [*rates, rates.mean(axis=0)], strict=True)
    rows = [
        (name, *(f"{every:.1f} → {unmarked:.1f}" for every, unmarked in own)) for name, own in lines
    ]
    return markdown(("File", *PLACEBOS.values(), "All"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--outcome", help="for a file without plausible values")
    asked = parser.parse_args()
    found = {}
    for paths in asked.files:
        dataset = opened(paths)
        outcome = None if dataset.design.plausible_values else asked.outcome
        found[Path(paths.split("+")[0]).stem] = study(dataset, asked.draws, outcome)
    print("Per cent of draws with p < .05 → and without the fragile mark.\n")
    print(table(found))


if __name__ == "__main__":
    main()
