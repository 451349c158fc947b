"""The measurements as the Markdown of docs/performance.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.peers import Peer
from benchmarks.timing import Timing
from benchmarks.workloads import SCALING, WORKLOADS

_TIMES_THE_FASTEST = {"A": 20, "B": 50, "C": 100, "D": 150}
_MOST_SECONDS = {"E": 20, "F": 10, "G1": 5, "G2": 5, "H1": 60, "H2": 60}
_MOST_BYTES = {"E": 2e9, "F": 2e9}


@dataclass(frozen=True)
class Measured:
    """With `one` thread and with `every` core."""

    one: Timing
    every: Timing
    peers: list[Peer]
    faults: list[str]


def machine() -> str:
    cpus = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpus.read_text()) if cpus.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, numpy {np.__version__}."
    )


def workloads(measured: dict[str, Measured]) -> str:
    head = ("", "Model", "Fits", "One thread", "All cores", "Forecast", "Peak memory", "Cancel")
    rows = (
        (
            key,
            WORKLOADS[key].title,
            f"{each.one.fits:,}",
            *map(_time, (each.one.seconds, each.every.seconds, each.every.forecast)),
            _size(max(each.one.memory, each.every.memory)),
            _time(each.one.deaf),
            _verdict(key, each),
        )
        for key, each in measured.items()
    )
    return _table("Models", (*head, "Target, with one thread"), rows)


def peers(measured: dict[str, Measured]) -> str:
    head = ("", "Peer", "One thread", "Ratio, one thread", "Ratio, all cores", "Difference, in SE")
    rows = (
        (
            key,
            f"{peer.name} {peer.version}" + " (unweighted)" * (peer.name == "lme4"),
            _time(peer.seconds) + " (multiplied)" * peer.looped,
            _number(peer.seconds / each.one.seconds),
            _number(peer.seconds / (os.cpu_count() if peer.looped else 1) / each.every.seconds),
            "another estimator" if peer.distance is None else f"{peer.distance:.0e}",
        )
        for key, each in measured.items()
        for peer in sorted(each.peers, key=lambda peer: peer.seconds)
    )
    return _table("Peers", head, rows)


def scaling(scaled: dict[str, Timing]) -> str:
    base = scaled["base"]
    rows = (
        (
            SCALING[key].title,
            _time(each.seconds),
            f"{each.seconds / base.seconds:.1f}",
            _size(each.added),
            f"{each.added / base.added:.1f}",
        )
        for key, each in scaled.items()
    )
    return _table("Scaling", ("Sample", "One thread", "Ratio", "Memory of the run", "Ratio"), rows)


def window(start: float, edits: dict[str, list[float]]) -> str:
    rows = [
        ("Warm start, to the first paint", _time(start), _met("2 s", start < 2)),
        ("Edit, to the painted equations", _time(idle := median(edits["idle"])),
         _met("50 ms", idle < 0.05)),
        ("The slowest of those edits", _time(max(edits["idle"])), ""),
        ("Edit, while a model runs on all cores", _time(median(edits["busy"])), ""),
    ]  # fmt: skip
    return _table("Window", ("Step", "Time", "Target"), rows)


def _verdict(key: str, measured: Measured) -> str:
    if measured.faults:
        return "WRONG: " + "; ".join(measured.faults)
    one = measured.one
    if key in _MOST_SECONDS:
        most = _MOST_BYTES.get(key)
        target = f"{_MOST_SECONDS[key]} s" + (f" and {most / 1e9:g} GB" if most else "")
        small = not most or max(one.memory, measured.every.memory) < most
        return _met(target, small and one.seconds < _MOST_SECONDS[key])
    if key in _TIMES_THE_FASTEST and measured.peers:
        fastest, times = min(measured.peers, key=lambda peer: peer.seconds), _TIMES_THE_FASTEST[key]
        return _met(f"{times} × {fastest.name}", one.seconds * times <= fastest.seconds)
    return ""


def _met(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else 'missed'}"


def _number(value: float) -> str:
    """To three significant digits."""
    return f"{float(f'{value:.3g}'):,g}" if value < 1e5 else f"{float(f'{value:.3g}'):,.0f}"


def _time(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.0f} ms"
    return f"{_number(seconds)} s" if seconds < 3600 else f"{seconds / 3600:.1f} h"


def _size(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def _table(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    header, *body = (f"| {' | '.join(row)} |" for row in (head, *rows))
    return "\n".join([f"### {title}", "", header, "|---" * len(head) + "|", *body])
