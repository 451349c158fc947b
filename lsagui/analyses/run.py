"""From an analysis of any kind to its result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from lsagui.analyses.model import run as model
from lsagui.analyses.result import Check, Result
from lsagui.analyses.tables import run as tables
from lsagui.data.dataset import Dataset
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import Analysis
from lsagui.spec.tables import TABLE_KINDS


@dataclass(frozen=True)
class AnalysisKind:
    """`columns` names what the analysis will read, and refuses a spec that cannot be run.

    `check` does all that is quick short of computing, so that problems show before a run.
    """

    columns: Callable[[Dataset, Any], list[str]]
    check: Callable[[Dataset, Any, Monitor], Check]
    run: Callable[[Dataset, Any, Monitor], Result]


KINDS = {
    "model": AnalysisKind(model.columns, model.check, model.run),
    **dict.fromkeys(TABLE_KINDS, AnalysisKind(tables.columns, tables.check, tables.run)),
}


def columns(dataset: Dataset, analysis: Analysis) -> list[str]:
    return KINDS[analysis.kind].columns(dataset, analysis)


def check_analysis(dataset: Dataset, analysis: Analysis, monitor: Monitor) -> Check:
    dataset.load(columns(dataset, analysis), monitor)
    return KINDS[analysis.kind].check(dataset, analysis, monitor)


def run_analysis(dataset: Dataset, analysis: Analysis, monitor: Monitor) -> Result:
    dataset.load(columns(dataset, analysis), monitor)
    # The matrices are small, and BLAS's threads cost more than they bring.
    with threadpool_limits(1, "blas"):
        result = KINDS[analysis.kind].run(dataset, analysis, monitor)
    # Whoever reads a result must know of the filters and imputations behind it.
    return replace(result, notes=(*dataset.preparation_notes, *result.notes))
