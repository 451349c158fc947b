"""Work in several threads, and keeping the allocator from returning freed memory."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

import numpy as np

from lsagui.monitor import Monitor

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

# Threads take turns at the interpreter between array operations, and each needs its own memory.
MOST_THREADS = 4
_REPORT_SECONDS = 0.05
_in_thread = ContextVar("in_thread", default=False)


def thread_count() -> int:
    """The cores that this process may use, or fewer if OMP_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    limit = int(asked) if asked.isdecimal() else 0
    return min(cores or 1, limit or MOST_THREADS, MOST_THREADS)


def in_threads(
    work: Callable[[Piece, Monitor], Outcome],
    pieces: Sequence[Piece],
    monitor: Monitor,
    parallel: bool = True,
) -> list[Outcome]:
    """`work` for each piece, in their order. Inside another such call it starts no more threads.

    Each piece has a monitor of its own that begins at 0, and `monitor` gets their steps in the
    calling thread. The error raised is that of the first piece to have one, as in a plain loop.
    Without `parallel`, this is a plain loop: on small arrays, threads only wait for each other.
    """
    threads = min(thread_count(), len(pieces)) if parallel and not _in_thread.get() else 1
    if threads < 2:
        return [work(piece, _part_of(monitor)) for piece in pieces]

    # Pieces after this one are no longer wanted.
    failed, start = [len(pieces)], monitor.done

    def is_unwanted(index: int) -> bool:
        return index > min(failed)

    monitors = [Monitor(is_cancelled=partial(is_unwanted, i)) for i in range(len(pieces))]

    def do(index: int) -> Outcome:
        _in_thread.set(True)
        monitors[index].check()
        try:
            return work(pieces[index], monitors[index])
        except Exception:
            failed.append(index)
            raise

    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(copy_context().run, do, i) for i in range(len(pieces))]
            pending = set(futures)
            while pending:
                pending = wait(pending, _REPORT_SECONDS).not_done
                monitor.advance(start + sum(each.done for each in monitors) - monitor.done)
        finally:
            failed.append(-1)
    return [future.result() for future in futures]


def _part_of(monitor: Monitor) -> Monitor:
    start = monitor.done
    return Monitor(
        lambda activity, done, total: monitor.advance(start + done - monitor.done),
        monitor.is_cancelled,
    )


def keep_freed_memory() -> None:
    """Linux's allocator gives freed arrays back to the system, and pays a fault for each page when
    it needs them again. Once it has freed a block of this size, it keeps those that are smaller.
    """
    np.empty(32_000_000, dtype=np.uint8)
