"""The same models in R packages, on the cases and weights that lsagui uses."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.workloads import Workload
from lsagui.analyses.model.fitting.prepare import prepare
from lsagui.analyses.run import run_analysis
from lsagui.data.dataset import Dataset
from lsagui.monitor import Monitor
from lsagui.spec.model import Model, Weights

PEERS = {
    "A": ("BIFIEsurvey", "lme4", "WeMix"),
    "B": ("BIFIEsurvey", "lme4", "WeMix"),
    "C": ("lme4", "WeMix"),
    "D": ("lme4", "WeMix"),
    "R": ("survey",),
}
_NOT_INSTALLED = 3


@dataclass(frozen=True)
class Peer:
    """`looped` says that `seconds` is a few fits' time multiplied.

    `distance` is the largest difference from lsagui's fixed effects, in standard errors. It is
    None for a peer whose estimator differs.
    """

    name: str
    version: str
    seconds: float
    looped: bool
    distance: float | None


def time_peers(workload: Workload, names: tuple[str, ...], file: Path) -> Iterator[Peer]:
    """Those that are installed."""
    if not names or not shutil.which("Rscript"):
        return
    dataset, document = workload.load(file)
    model = document.analyses[0]
    random = " + ".join(f"(1{' + x2' * len(each.slopes)} | {each.id})" for each in model.levels)
    with tempfile.TemporaryDirectory() as folder:
        cases = Path(folder) / "cases.csv"
        for name in names:
            # lme4 has no sampling weights, and they would change the centring too.
            same = model.edited(weights=Weights()) if name == "lme4" else model
            _write_cases(cases, dataset, same)
            script = Path(__file__).with_suffix(".R")
            command = ["Rscript", script, name, cases, model.family, random or "1"]
            done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
            if done.returncode == _NOT_INSTALLED:
                continue
            done.check_returncode()
            said = {line[0]: line[1:] for line in map(str.split, done.stdout.splitlines()) if line}
            distance = None
            if theirs := said["estimates"]:
                distance = _distance(dataset, same, np.array(theirs, dtype=float))
            looped = float(said["share"][0]) < 1
            yield Peer(name, said["version"][0], float(said["seconds"][0]), looped, distance)


def _write_cases(path: Path, dataset: Dataset, model: Model) -> None:
    prepared = prepare(dataset, model, np.arange(dataset.n_rows))
    sample, nesting = prepared.sample, prepared.sample.nesting
    columns = {f"y{run}": y for run, y in enumerate(prepared.arrays.y, 1)}
    columns |= {f"x{number}": x for number, x in enumerate(prepared.arrays.x[0, 1:], 1)}
    for depth, (weights,) in enumerate(sample.weights):
        columns[f"w{depth + 1}"] = weights[nesting.ancestors(0, depth)]
    columns |= {name: nesting.ancestors(0, d) + 1 for d, name in enumerate(model.level_ids, 1)}
    for name, variable in {"total": "TOTWGT", "zone": "JKZONE", "unit": "JKREP"}.items():
        columns[name] = dataset.values(variable, sample.rows)[0]
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.17g", ",", header=",".join(columns), comments="")


def _distance(dataset: Dataset, model: Model, theirs: np.ndarray) -> float:
    draws = run_analysis(dataset, model.edited(se="sandwich"), Monitor()).groups[0].fitted.draws
    fixed = slice(len(theirs))
    return float((abs(draws.runs[0, fixed] - theirs) / draws.variances[0, fixed] ** 0.5).max())
