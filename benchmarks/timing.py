"""Times one workload in this process, and prints the figures as JSON.

python -m benchmarks.timing KEY FILE
"""

import json
import resource
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

from benchmarks.checks import check_result, digest
from benchmarks.workloads import SCALING, WORKLOADS
from lsagui.analyses.run import check_analysis, run_analysis
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter

_ENOUGH_SECONDS = 2.0
_MOST_RUNS = 15


@dataclass(frozen=True)
class Timing:
    """`memory` is the process's peak in bytes, with the data, and `added` the run's part of it.

    `deaf` is the longest time in which the run did not look whether it was cancelled.
    """

    seconds: float
    memory: float
    added: float
    deaf: float
    fits: int
    forecast: float
    digest: str
    faults: list[str]


def peak_memory() -> float:
    if (status := Path("/proc/self/status")).exists():
        # On Linux, the figure below starts from the parent process's.
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(key: str, file: Path) -> Timing:
    """The median of as many runs as fit into two seconds."""
    import scipy.special  # noqa: F401 (so that its import is not timed)

    workload = (WORKLOADS | SCALING)[key]
    dataset, document = workload.load(file)
    model, before = document.analyses[0], peak_memory()
    times: list[float] = []
    looked = deaf = 0.0

    def is_cancelled() -> bool:
        nonlocal looked, deaf
        last, looked = looked, time.perf_counter()
        deaf = max(deaf, looked - last)
        return False

    while sum(times) < _ENOUGH_SECONDS and len(times) < _MOST_RUNS:
        result = None
        start = looked = time.perf_counter()
        result = run_analysis(dataset, model, Monitor(is_cancelled=is_cancelled))
        is_cancelled()
        chapter(workload.title, result, document.report, dataset=dataset)
        times.append(time.perf_counter() - start)
    memory = peak_memory()
    plan = check_analysis(dataset, model, Monitor())
    faults = check_result(dataset, model, result, simulated=bool(workload.simulation))
    return Timing(
        median(times),
        memory,
        memory - before,
        deaf,
        plan.fits,
        plan.seconds,
        digest(result),
        faults,
    )


if __name__ == "__main__":
    print(json.dumps(asdict(measure(sys.argv[1], Path(sys.argv[2])))))
