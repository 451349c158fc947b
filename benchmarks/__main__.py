"""Times lsagui beside its peers, checks the estimates, and prints the tables in Markdown.

Every measurement has a fresh process. The exit code is 1 if a result is wrong.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import tables
from benchmarks.peers import PEERS, time_peers
from benchmarks.timing import Timing
from benchmarks.workloads import SCALING, WORKLOADS

ROOT = Path(__file__).resolve().parents[1]
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# In standard errors. The peers stop earlier than lsagui does.
_FROM_PEER = 0.01


def in_process(module: str, *arguments: object, one_thread: bool = False) -> Any:
    """What the module prints."""
    environment = dict(os.environ)
    if not one_thread:
        environment = {k: v for k, v in environment.items() if k not in _THREAD_LIMITS}
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=environment, cwd=ROOT))


def time_workload(key: str, file: Path, with_peers: bool) -> tables.Measured:
    one = Timing(**in_process("timing", key, file, one_thread=True))
    every = Timing(**in_process("timing", key, file))
    peers = list(time_peers(WORKLOADS[key], PEERS.get(key, ()) if with_peers else (), file))
    faults = [*one.faults]
    if one.digest != every.digest:
        faults.append("the result depends on the number of threads")
    for peer in peers:
        if peer.distance is not None and not peer.distance < _FROM_PEER:
            faults.append(f"{peer.name} differs by {peer.distance:.2g} standard errors")
    return tables.Measured(one, every, peers, faults)


def time_start() -> float:
    """The median of five, after one that warms the caches."""
    times = []
    for _ in range(6):
        launched = time.time()
        times.append(in_process("window", "start") - launched)
    return median(times[1:])


def write_figures(figures: str) -> None:
    page, heading = ROOT / "docs" / "performance.md", "## Figures\n"
    before, rest = page.read_text("utf-8").split(heading)
    after = rest[rest.index("\n## ") :]
    page.write_text(f"{before}{heading}\n{figures}\n{after}", "utf-8")


def main() -> int:
    parts = [*WORKLOADS, "scaling", "window"]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument(
        "file", nargs="?", type=Path, default=ROOT.parent / "shared/data/iea/asgautr4.sav",
        help="Austria's student file of PIRLS 2016, asgautr4.sav",
    )  # fmt: skip
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--write", action="store_true", help="put the tables into the docs")
    options = parser.parse_args()
    file, keys = options.file.resolve(), [key for key in WORKLOADS if key in options.only]
    if not file.is_file() and not all(WORKLOADS[key].simulation for key in keys):
        parser.error(f"{file} does not exist. Give the path of asgautr4.sav.")

    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    # A warm start has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    measured, scaled, sections = {}, {}, []
    with tempfile.TemporaryDirectory() as home:
        os.environ["LSAGUI_HOME"] = home
        for key in keys:
            print(f"{key}: {WORKLOADS[key].title}", file=sys.stderr)
            measured[key] = time_workload(key, file, not options.no_peers)
        if measured:
            sections.append(tables.workloads(measured))
        if any(each.peers for each in measured.values()):
            sections.append(tables.peers(measured))
        if "scaling" in options.only:
            print("Scaling", file=sys.stderr)
            for key in SCALING:
                scaled[key] = Timing(**in_process("timing", key, file, one_thread=True))
            sections.append(tables.scaling(scaled))
        if "window" in options.only:
            print("Window", file=sys.stderr)
            sections.append(tables.window(time_start(), in_process("window", "edits")))
    figures = "\n\n".join([tables.machine(), *sections])
    print(figures)
    if options.write:
        write_figures(figures)
    faults = [f"{k}: {text}" for k, each in (measured | scaled).items() for text in each.faults]
    print(*faults or ["All checks of the results passed."], sep="\n", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
