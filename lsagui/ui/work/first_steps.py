"""What is set up for the user when data are opened, and kept in step when the files change."""

from collections.abc import Callable
from functools import partial
from weakref import WeakKeyDictionary

from lsagui.data.dataset import Dataset
from lsagui.data.studies.overrides import carried_over
from lsagui.data.studies.recognition import Recognition, recognise
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import Analysis, AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.spec.model_edits import new_model, with_levels
from lsagui.spec.problems import Problem
from lsagui.spec.rebasing import rebased
from lsagui.ui.widgets.basics import Dialog
from lsagui.ui.work.workspace import Workspace

_recognitions: WeakKeyDictionary[Dataset, Recognition] = WeakKeyDictionary()


def recognition_of(dataset: Dataset) -> Recognition:
    """What the dataset's study proposes. Reads nothing."""
    if dataset not in _recognitions:
        _recognitions[dataset] = recognise(dataset.base, dataset.data, dataset.design)
    return _recognitions[dataset]


def first_document(dataset: Dataset) -> tuple[AnalysisFile, Dataset]:
    """The design that the names reveal, and one empty model.

    The design is written out in full, so that saved work does not depend on the files' names.
    """
    design = recognition_of(dataset).design
    model = new_model(design, _first_levels(design))
    document = AnalysisFile(format=1, data=dataset.data, design=design, analyses=(model,))
    return document, dataset.with_design(design)


def _first_levels(design: Design) -> tuple[str, ...]:
    """Many schools have just one class in the sample, so classes are left to the user."""
    return tuple(stage.id for stage in design.stages if stage.id and stage.noun != "class")


def change_files(
    workspace: Workspace,
    text: str,
    data: Data,
    dialog: Dialog | None = None,
    on_problem: Callable[[Problem], None] | None = None,
) -> None:
    """One step, after which the design has the weights that the new files bring."""
    original = workspace.document.data

    def work(dataset: Dataset, data: Data, monitor: Monitor) -> Dataset:
        old = recognition_of(dataset).design
        found = recognise(dataset.base, dataset.data, Design()).design
        # A study and cycle that the user did not choose are looked for afresh.
        is_chosen = (found.study, found.cycle) != (old.study, old.cycle)
        table = workspace.loader.joined(data, monitor)
        new = recognise(table, data, old if is_chosen else Design(), monitor).design
        design = carried_over(dataset.design, old, new, table)
        return workspace.load(AnalysisFile(format=1, data=data, design=design), monitor)

    def plan() -> Callable[[Monitor], Dataset]:
        assert workspace.dataset
        new = rebased(data, original, workspace.document.data)
        # The options of a file that is gone would keep it among the work's files.
        read = {path: options for path, options in new.read.items() if path in new.paths}
        return partial(work, workspace.dataset, new if read == new.read else new.edited(read=read))

    workspace.revise(plan, partial(_adopt, workspace, text), on_problem, dialog)


def change_design(workspace: Workspace, text: str, design: Design) -> None:
    """As `Workspace.edit_design`, but the data's notes are brought up to date too."""
    original = workspace.design

    def plan() -> Callable[[Monitor], Dataset]:
        new = rebased(design, original, workspace.design)
        return partial(workspace.load, workspace.document.edited(design=new))

    workspace.revise(plan, partial(_adopt, workspace, text))


def change_study(workspace: Workspace, text: str, chosen: Design) -> None:
    """`chosen` has a study and perhaps a cycle. What the user set under another study stays."""
    workspace.reading.when_idle(partial(_change_study, workspace, text, chosen))


def _change_study(workspace: Workspace, text: str, chosen: Design) -> None:
    dataset = workspace.dataset
    assert dataset
    design = recognise(dataset.base, dataset.data, chosen).design
    if dataset.design.study:
        old = recognition_of(dataset).design
        design = carried_over(dataset.design, old, design, dataset.base)
    else:
        sets = design.plausible_values | dataset.design.plausible_values
        design = design.edited(plausible_values=sets, country=dataset.design.country)
        design = design.edited(cycle_id=dataset.design.cycle_id)
    change_design(workspace, text, design.edited(study=chosen.study, cycle=chosen.cycle))


def _adopt(workspace: Workspace, text: str, dataset: Dataset) -> None:
    document = workspace.document
    analyses = [_following(each, dataset, workspace.design) for each in document.analyses]
    changed = document.edited(data=dataset.data, design=dataset.design, analyses=analyses)
    workspace.edit(text, changed, dataset)


def _following(analysis: Analysis, dataset: Dataset, old: Design) -> Analysis:
    """A model keeps its levels and gets the new weights; an empty one gets the new levels too."""
    if not isinstance(analysis, Model):
        return analysis
    level_ids = tuple(filter(dataset.find, analysis.level_ids))
    if not analysis.variables and analysis.level_ids == _first_levels(old):
        level_ids = _first_levels(dataset.design)
    return with_levels(analysis, level_ids, dataset.design, old)
