import threading

import numpy as np
import pytest

from lsagui.mixed import machine
from lsagui.mixed.generalized import estimator as generalized
from lsagui.mixed.linear import estimator as linear
from lsagui.mixed.machine import in_threads, thread_count
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.model import Optimizer
from tests.mixed.generalized_data import simulate
from tests.mixed.simulate import arrays_for, linear_data, unit_weights


@pytest.fixture(params=[1, 3])
def threads(request, monkeypatch):
    monkeypatch.setattr(machine, "thread_count", lambda: request.param)
    return request.param


def until_stopped(monitor):
    while True:
        monitor.advance()
        threading.Event().wait(0.001)


@pytest.mark.usefixtures("threads")
def test_outcomes_keep_their_order_and_steps_reach_the_calling_thread():
    reporters = set()
    monitor = Monitor(lambda *_: reporters.add(threading.current_thread()), done=100)

    def work(piece, own):
        own.advance(piece)
        return own.done

    assert in_threads(work, range(9), monitor) == list(range(9))
    assert monitor.done == 136
    assert reporters == {threading.current_thread()}


def test_pieces_run_side_by_side_and_start_no_further_threads(monkeypatch):
    monkeypatch.setattr(machine, "thread_count", lambda: 2)
    both = threading.Barrier(2, timeout=30)

    def work(piece, monitor):
        both.wait()
        inner = in_threads(lambda *_: threading.current_thread(), range(4), monitor)
        return set(inner) == {threading.current_thread()}

    assert in_threads(work, range(2), Monitor()) == [True, True]


def test_the_first_piece_to_have_an_error_wins_even_if_it_is_slower(monkeypatch):
    monkeypatch.setattr(machine, "thread_count", lambda: 3)
    begun, stopped = threading.Event(), threading.Event()

    def work(piece, monitor):
        if piece == 2:
            begun.set()
            try:
                until_stopped(monitor)
            finally:
                stopped.set()
        assert (stopped, begun)[piece].wait(30)
        monitor.check()
        raise ValueError(f"piece {piece}")

    with pytest.raises(ValueError, match="piece 0"):
        in_threads(work, range(3), Monitor())


@pytest.mark.usefixtures("threads")
def test_cancelling_leaves_no_thread():
    before = threading.active_count()
    monitor = Monitor(is_cancelled=lambda: monitor.done > 3)
    with pytest.raises(Cancelled):
        in_threads(lambda _, own: until_stopped(own), range(8), monitor)
    assert threading.active_count() == before


@pytest.mark.usefixtures("threads")
def test_pieces_inherit_the_handling_of_numerical_errors():
    with np.errstate(divide="ignore"):
        assert in_threads(lambda piece, _: np.log(piece), [0.0, 0.0], Monitor()) == [-np.inf] * 2


def test_the_usual_variable_limits_the_threads(monkeypatch):
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(3), raising=False)
    for asked, expected in {"1": 1, "64": 3, "0": 3, "": 3, "many": 3}.items():
        monkeypatch.setenv("OMP_NUM_THREADS", asked)
        assert thread_count() == expected


@pytest.mark.parametrize("family", ["normal", "binary"])
def test_replicates_are_the_same_in_every_digit_with_any_number_of_threads(monkeypatch, family):
    monkeypatch.setattr(linear, "_LEAST_FOR_THREAD", 100)
    monkeypatch.setattr(generalized, "_BATCH", 20_000)
    arrays = arrays_for(*linear_data(1, 20, [(5, 9)], [2]))
    estimator = linear.LinearEstimator(arrays, Optimizer())
    if family == "binary":
        sample = simulate(family, "logit", [1])
        arrays, estimator = sample.arrays(), sample.estimator(3)
    full = estimator.fit(unit_weights(arrays.nesting), Monitor())
    rng = np.random.default_rng(0)
    weights = tuple(rng.uniform(0.5, 1.5, (12, size)) for size in arrays.nesting.sizes)
    found = []
    for count in (1, 3):
        monkeypatch.setattr(machine, "thread_count", lambda count=count: count)
        found.append(estimator.refit(weights, full, 1, Monitor()))
    assert found[0].converged.all()
    assert np.array_equal(found[0].vector, found[1].vector)
