"""Opens a file the size of PISA's student file, and measures time, memory and responsiveness.

    python benchmarks/large_file.py [--rows 600000] [--columns 1100]

The file and the cache are made in a temporary folder, which needs 3 GB and is removed afterwards.
Each opening runs in a fresh process. Memory is read from /proc, so that figure needs Linux.
"""

import argparse
import json
import os
import platform
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

SCORES = 270
IN_USE = 100
BLOCK_ROWS = 2000


def names(columns: int) -> list[str]:
    """A country, decimal numbers such as weights and scores, and one-digit answers."""
    return ["CNT", *(f"{'S' if n <= SCORES else 'Q'}{n}" for n in range(1, columns))]


def names_in_use(columns: int) -> list[str]:
    """As for a model: the country, 10 plausible values, 81 weights and 8 answers."""
    every = names(columns)
    return [*every[: IN_USE - 8], *every[-8:]]


def write_file(path: Path, rows: int, columns: int) -> None:
    """A compressed .sav file, block by block, since no library writes one that is not in memory."""
    generator = np.random.default_rng(2022)
    with path.open("wb") as stream:
        stream.write(b"$FL2" + b"@(#) SPSS DATA FILE".ljust(60))
        stream.write(struct.pack("<5id", 2, columns, 1, 0, rows, 100.0))
        stream.write(b"01 Jan 2600:00:00".ljust(84))
        for name in names(columns):
            width, shown_as = (3, 0x010300) if name == "CNT" else (0, 0x050802)
            is_answer = name.startswith("Q")
            stream.write(struct.pack("<6i", 2, width, 1, is_answer, shown_as, shown_as))
            stream.write(name.encode().ljust(8) + struct.pack("<i32s", 32, name.encode().ljust(32)))
            stream.write(struct.pack("<d", 9.0) if is_answer else b"")
        stream.write(struct.pack("<2i", 999, 0))
        for start in range(0, rows, BLOCK_ROWS):
            count = min(BLOCK_ROWS, rows - start)
            # A code byte is an answer plus 100, or 253 for a value that follows in full.
            codes = generator.choice(
                np.array([101, 102, 103, 104, 109], np.uint8), (count, columns)
            )
            codes[:, : SCORES + 1] = 253
            full = generator.normal(500, 100, (count, SCORES + 1)).view(np.uint64)
            full[:, 0] = int.from_bytes(f"C{start * 80 // rows:02}".encode().ljust(8), "little")
            groups = np.append(codes, np.zeros(-codes.size % 8, np.uint8)).reshape(-1, 8)
            following = (groups == 253).sum(axis=1)
            places = np.cumsum(following) - following
            stream.write(np.insert(full.ravel(), places, groups.view(np.uint64).ravel()).tobytes())


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def resident_bytes() -> int:
    """Of this process and its children together."""
    total = 0
    with suppress(OSError):
        children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
        for process in ("self", *children):
            pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
            total += pages * os.sysconf("SC_PAGE_SIZE")
    return total


def bare_read(path: Path, wanted: list[str]) -> dict[str, float]:
    import pandas  # noqa: F401 (so that its import is not timed)
    import pyreadstat

    start = time.process_time()
    seconds = timed(lambda: pyreadstat.read_sav(path, usecols=wanted))
    return {"columns": seconds, "cpu": time.process_time() - start}


def opening(path: Path, wanted: list[str]) -> dict[str, float]:
    """A second thread stands for the window: it wants to run every 10 ms."""
    from lsagui.data.readers.data_file import DataFile
    from lsagui.data.readers.process import stop_readers
    from lsagui.monitor import Cancelled, Monitor
    from lsagui.spec.reading import ReadOptions

    found = {"pause": 0.0, "memory": 0.0}

    def watch() -> None:
        while True:
            found["pause"] = max(found["pause"], timed(lambda: time.sleep(0.01)) - 0.01)
            found["memory"] = max(found["memory"], resident_bytes())

    threading.Thread(target=watch, daemon=True).start()
    start, before = time.perf_counter(), sum(os.times()[:4])
    file = DataFile(path, ReadOptions(), Monitor())
    found["header"] = time.perf_counter() - start
    found["columns"] = timed(lambda: file.load(wanted, Monitor()))
    stop_readers()
    found["cpu"] = sum(os.times()[:4]) - before

    pressed = time.perf_counter() + 1
    with suppress(Cancelled):
        unused = Monitor(is_cancelled=lambda: time.perf_counter() > pressed)
        file.load([file.variables[IN_USE].name], unused)
    return {**found, "cancel": max(0, time.perf_counter() - pressed)}


def measure(rows: int, columns: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "students.sav"
        write_file(path, rows, columns)
        size = path.stat().st_size

        def run(step: str) -> dict[str, float]:
            command = [sys.executable, __file__, f"--columns={columns}", "--step", step, str(path)]
            environment = {**os.environ, "LSAGUI_HOME": folder}
            return json.loads(subprocess.check_output(command, env=environment))

        bare, first, second = run("bare"), run("open"), run("open")
    print(f"{rows:,} rows, {columns:,} columns, {size / 1e9:.2f} GB; {IN_USE} columns in use")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Variable list          {first['header']:.2f} s")
    print(f"Bare pyreadstat read   {bare['columns']:.1f} s (CPU {bare['cpu']:.1f} s)")
    print(f"First read             {first['columns']:.1f} s (CPU {first['cpu']:.1f} s)")
    print(f"  against bare         {first['columns'] / bare['columns']:.2f}", end=" ")
    print(f"(CPU {first['cpu'] / bare['cpu']:.2f})")
    print(f"Second opening         {second['header'] + second['columns']:.2f} s")
    print(f"Peak memory            {max(first['memory'], second['memory']) / 1e9:.2f} GB")
    print(f"Longest pause          {max(first['pause'], second['pause']):.3f} s")
    print(f"Cancel                 {first['cancel']:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=600_000)
    parser.add_argument("--columns", type=int, default=1100)
    parser.add_argument("--step", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.columns < SCORES + 10:
        parser.error(f"use at least {SCORES + 10} columns")
    if options.step:
        step = bare_read if options.step[0] == "bare" else opening
        print(json.dumps(step(Path(options.step[1]), names_in_use(options.columns))))
    else:
        measure(options.rows, options.columns)
