"""The benchmarks' own checks, and work in threads through a whole analysis."""

from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import checks
from benchmarks.simulated import Simulation
from benchmarks.workloads import SCALING, WORKLOADS
from lsagui.analyses.model import run as model_run
from lsagui.analyses.run import run_analysis
from lsagui.mixed import machine
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter
from lsagui.spec.model_checks import check_model


@pytest.fixture
def study():
    small = Simulation(countries=3, schools=30, students=12, replicates=8)
    dataset, document = replace(WORKLOADS["E"], simulation=small).load(Path())
    return dataset, document.analyses[0], document.report


def test_every_workload_is_a_valid_model():
    for workload in (WORKLOADS | SCALING).values():
        (model,) = workload.document(Path("asgautr4.sav")).analyses
        check_model(model)
        assert model.outcome


def test_the_checks_pass_a_right_result_and_catch_wrong_ones(study, monkeypatch):
    dataset, model, style = study
    result = run_analysis(dataset, model, Monitor())
    assert chapter("E", result, style, dataset=dataset).sections
    assert checks.check_result(dataset, model, result, simulated=True) == []

    draws = result.groups[0].fitted.draws
    draws.deviations[-1, 0, 1] += (
        0.01 * (draws.variances[-1, 1] * result.groups[0].errors.schemes[0].factor) ** 0.5
    )
    monkeypatch.setitem(checks.TRUE_EFFECTS, "ESCS", 50.0)
    assert checks.check_result(dataset, model, result, simulated=True) == [
        "ESCS is far from its true effect",
        "a replicate is 0.01 standard errors from a fit of its own",
    ]


def test_groups_in_threads_give_the_same_digits_and_count_every_fit(study, monkeypatch):
    dataset, model, _ = study
    monkeypatch.setattr(model_run, "_THREAD_SECONDS", 0)
    digests = set()
    for count in (1, 3):
        monkeypatch.setattr(machine, "thread_count", lambda count=count: count)
        monitor = Monitor()
        digests.add(checks.digest(run_analysis(dataset, model, monitor)))
        assert monitor.done == monitor.total == 3 * 10 * (1 + 8)
    assert len(digests) == 1
