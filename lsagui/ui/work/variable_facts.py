"""Each variable's level and categories, worked out in the background."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QObject, Signal

from lsagui.analyses.model.design_matrix.sketch import Sketcher
from lsagui.data.variable import Variable
from lsagui.design.replicates import replicate_variables
from lsagui.spec.design import ColumnReplicates
from lsagui.spec.model import Model
from lsagui.spec.model_edits import stage_ids
from lsagui.spec.problems import Problem, plural
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.variable_list import Groups
from lsagui.ui.work.workspace import Workspace


class VariableFacts(QObject):
    """Levels are those of the current model, or of the design for other analyses."""

    learnt = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._sketcher: Sketcher | None = None
        self._waiting: list[tuple[Sequence[str], int | None, Callable[[], object]]] = []
        self.surveying, self.fetching = Runner(self), Runner(self)
        self.fetching.busy_changed.connect(self._forget_if_idle)
        workspace.changed.connect(self._on_change)
        workspace.columns_loaded.connect(self._survey)

    @property
    def sketcher(self) -> Sketcher:
        assert self._sketcher
        return self._sketcher

    def offered(self) -> list[Variable]:
        """Without the replicate weights, which are many and of no use in an analysis."""
        if not (dataset := self._workspace.dataset):
            return []
        hidden: list[str] = []
        if isinstance(dataset.design.replicates, ColumnReplicates):
            with suppress(Problem):
                hidden = replicate_variables(dataset)[1:]
        return [each for each in dataset.offered if each.name not in hidden]

    def groups(self) -> Groups:
        """The variables on offer under the names of their levels."""
        if not self._sketcher or not self._sketcher.level_ids:
            return [("", self.offered())]
        nouns = [self._workspace.design.noun(each) for each in (None, *self._sketcher.level_ids)]
        titles = [tr("Level {}: {}").format(n, plural(noun)) for n, noun in enumerate(nouns, 1)]
        groups: list[tuple[str, list[Variable]]] = [(t, []) for t in (*titles, tr("Not read yet"))]
        for variable in self.offered():
            facts = self._sketcher.facts(variable.name)
            groups[facts.level if facts else -1][1].append(variable)
        return groups

    def when_known(self, names: Sequence[str], then: Callable[[], object]) -> None:
        """Calls back once the variables have been read, unless another analysis is open by then."""
        names = [name for name in names if self.sketcher.dataset.find(name)]
        if not self._waiting and all(self.sketcher.facts(name) for name in names):
            then()
            return
        self._waiting.append((names, self._workspace.key, then))
        wanted = [name for each, _, _ in self._waiting for name in each]
        work = partial(self.sketcher.learn, wanted)
        self.fetching.start(work, self._on_fetched, self._workspace.problem.emit)

    def _on_fetched(self, _: None) -> None:
        waiting, self._waiting = self._waiting, []
        for _names, key, then in waiting:
            if key == self._workspace.key:
                then()
        self.learnt.emit()

    def _forget_if_idle(self) -> None:
        if not self.fetching.busy:
            self._waiting = []

    def _on_change(self) -> None:
        dataset, analysis = self._workspace.dataset, self._workspace.analysis
        if not dataset:
            self._sketcher = None
            return
        ids = analysis.level_ids if isinstance(analysis, Model) else stage_ids(dataset.design)
        known = self._sketcher
        if not known or (known.dataset, known.level_ids) != (dataset, ids):
            self._sketcher = Sketcher(dataset, ids)
            self.fetching.cancel()
            self._survey()
        elif isinstance(analysis, Model):
            present = filter(dataset.find, analysis.variables)
            if not all(known.facts(name) for name in present):
                self._survey()

    def _survey(self) -> None:
        """The model's variables, and whatever else has been read."""
        if not (sketcher := self._sketcher):
            return
        analysis, dataset = self._workspace.analysis, sketcher.dataset
        names = list(analysis.variables) if isinstance(analysis, Model) else []
        names += [each.name for each in dataset.offered if dataset.is_loaded(each.name)]
        # A problem here shows in the analysis's own check, in its place.
        learn = partial(sketcher.learn, names)
        self.surveying.start(learn, lambda _: self.learnt.emit(), lambda problem: None)
