"""What the parts of a table's editor share."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from lsagui.analyses.model.layout import Category
from lsagui.data.variable import Variable
from lsagui.spec.base import same_name
from lsagui.spec.problems import BadModel
from lsagui.ui.text import tr
from lsagui.ui.variable_facts import VariableFacts
from lsagui.ui.widgets.basics import Dialog, button, describe, row
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.workspace import Workspace


class Part(QWidget):
    """Shows some of the current analysis's keys in `refresh`."""

    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__()
        self.workspace, self.facts = workspace, facts

    @property
    def spec(self) -> Any:
        return self.workspace.analysis

    def refresh(self) -> None:
        raise NotImplementedError

    def change(self, text: str, **changes: Any) -> None:
        self.workspace.edit_analysis(text, self.spec.edited(**changes))

    @property
    def country(self) -> str | None:
        """None also where the design names one that the data lack, which the check reports."""
        dataset = self.facts.sketcher.dataset
        name = dataset.design.country
        return dataset.country if not name or dataset.find(name) else None

    def usual_within(self, by: tuple[str, ...], has_quarters: bool) -> tuple[str, ...]:
        """The country, where there is something else to compare inside it."""
        if len(by) + has_quarters < 2:
            return ()
        return tuple(name for name in by if same_name(name, self.country))

    def numbers(self) -> list[Variable]:
        return [each for each in self.facts.offered() if not each.is_text]

    def picker(
        self, name: str, key: str, tip: str, numeric: bool = False, optional: bool = False
    ) -> VariablePicker:
        """For a key that holds one variable."""
        offer = self.numbers if numeric else self.facts.offered
        picker = VariablePicker(name, offer, tip, optional=optional)
        picker.chosen.connect(lambda _: self.change(name, **{key: picker.name}))
        return picker

    def categories(self, name: str | None) -> tuple[Category, ...]:
        """None until the variable has been read, which this sets off; nor if they are many."""
        if not name or not self.facts.sketcher.dataset.find(name):
            return ()
        if known := self.facts.sketcher.facts(name):
            return known.categories
        if not self.facts.fetching.busy:
            self.facts.when_known([name], lambda: None)
        return ()

    def when_known(self, names: Sequence[str], then: Callable[[], object]) -> None:
        """Calls back once the variables have been read, unless another analysis is open by then."""

        def key() -> tuple[int, ...]:
            state = self.workspace.state
            return state.keys[state.current :][:1]

        before = key()
        present = [name for name in names if self.facts.sketcher.dataset.find(name)]
        self.facts.when_known(present, lambda: then() if key() == before else None)

    def is_categorical(self, name: str) -> bool:
        return self.facts.sketcher.guess_predictor(name).reference is not None

    def refuse(self, message: str, remedy: str) -> None:
        self.workspace.problem.emit(BadModel(message, remedy))


class Field(QLineEdit):
    """`on_edit` hears the text when the user has changed it and leaves or presses Enter."""

    def __init__(self, name: str, tip: str, on_edit: Callable[[str], object]) -> None:
        super().__init__(maxLength=200)
        describe(self, name, tip)
        self._on_edit, self._shown = on_edit, ""
        self.editingFinished.connect(self._finish)

    def show_text(self, text: str) -> None:
        """What is being typed is left alone."""
        self._shown = text
        if not self.isModified():
            self.setText(text)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._on_edit(self.text().strip())
            self.setText(self._shown)


class CodesDialog(Dialog):
    """Ticking some of a variable's categories. At least one must be ticked."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        categories: Sequence[Category],
        chosen: Collection[str],
        on_done: Callable[[tuple[float | str, ...]], object],
    ) -> None:
        super().__init__(parent, title)
        self._categories, self._on_done = categories, on_done
        self.list = QListWidget()
        describe(self.list, title)
        for each in categories:
            item = QListWidgetItem(each.label, self.list)
            self._tick(item, each.text in chosen)
        self.list.itemChanged.connect(self._allow)
        everything = button(tr("All"), lambda: self._tick_all(True), "link")
        nothing = button(tr("None"), lambda: self._tick_all(False), "link")
        self.set_content(self.list, row(everything, nothing, None))
        self._allow()

    def _ticked(self) -> tuple[float | str, ...]:
        states = (self.list.item(index).checkState() for index in range(self.list.count()))
        both = zip(self._categories, states, strict=True)
        return tuple(each.code for each, state in both if state == Qt.CheckState.Checked)

    def _tick(self, item: QListWidgetItem, on: bool) -> None:
        item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)

    def _tick_all(self, on: bool) -> None:
        for index in range(self.list.count()):
            self._tick(self.list.item(index), on)

    def _allow(self) -> None:
        self.ok.setEnabled(bool(self._ticked()))

    def apply(self) -> bool:
        self._on_done(self._ticked())
        return True
