"""The steps that make a variable from one other: dummy, reverse, standardise, mean and cut."""

from typing import Any

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from lsagui.data.studies.cut_scores import cut_scores_for
from lsagui.data.studies.presets import CutScores
from lsagui.data.variable import Variable
from lsagui.design.units import unit_keys
from lsagui.spec.base import code_text
from lsagui.spec.model_edits import stage_ids
from lsagui.ui.base.text import tr
from lsagui.ui.data.code_edit import (
    Counts,
    Incomplete,
    line_edit,
    number,
    read_codes,
    written_codes,
)
from lsagui.ui.data.preview_dialog import VariableDialog
from lsagui.ui.widgets.basics import Choice, describe, label
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace


class DummyDialog(VariableDialog):
    ending = "d"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Dummy variable"), place, text_too=True)
        self.values = self.code_edit(tr("Values that become 1"), tr("Separate them by commas"))
        self.values.show_codes(self.old.values if self.old else ())
        text = tr("1 for the values that you choose, and 0 for the others. Missing stays missing.")
        self.begin(name, text, [(tr("1 if it is"), self.values)])

    def suits(self, variable: Variable) -> bool:
        return True

    def follow(self, variable: Variable) -> None:
        self.values.variable = variable

    def keys(self) -> dict[str, Any]:
        of = self.variable.name
        if not self.values.codes:
            raise Incomplete(tr("Choose the values that become 1."))
        return self.named("dummy", of=of, values=self.values.codes)


class ReverseDialog(VariableDialog):
    ending = "rev"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Reverse a scale"), place)
        tip = tr("The end of the answer scale, even if nobody chose it")
        self.low, self.high = line_edit(tr("Lowest"), tip), line_edit(tr("Highest"), tip)
        if self.old:
            self._show_ends([self.old.low, self.old.high])
        for edit in (self.low, self.high):
            edit.textChanged.connect(self.refresh)
            edit.textEdited.connect(self.listing.cancel)
        text = tr("The lowest answer becomes the highest, and the labels move with their answers.")
        self.begin(name, text, [(tr("Lowest"), self.low), (tr("Highest"), self.high)])

    def suggest(self, variable: Variable) -> None:
        def on_counts(counts: Counts) -> None:
            found = [float(code) for code in counts]
            # A label next to the answers that were given is an answer that nobody gave.
            while found and _is_answer(variable, found[0] - 1):
                found.insert(0, found[0] - 1)
            while found and _is_answer(variable, found[-1] + 1):
                found.append(found[-1] + 1)
            self._show_ends(found)

        self.with_counts(variable.name, on_counts)

    def keys(self) -> dict[str, Any]:
        of, low, high = self.variable.name, number(self.low.text()), number(self.high.text())
        if low is None or high is None:
            raise Incomplete(tr("Give the two ends of the scale."))
        return self.named("reverse", of=of, low=low, high=high)

    def _show_ends(self, values: list[float]) -> None:
        self.low.setText(code_text(values[0]) if values else "")
        self.high.setText(code_text(values[-1]) if values else "")


def _is_answer(variable: Variable, code: float) -> bool:
    ranges = ((float(low), float(high)) for low, high in variable.missing)
    return code in variable.value_labels and not any(low <= code <= high for low, high in ranges)


class _GroupedDialog(VariableDialog):
    def __init__(
        self, parent: QWidget, workspace: Workspace, title: str, place: int, nowhere: str
    ) -> None:
        super().__init__(parent, workspace, title, place)
        tip = tr("Cases with the same values on all of these form a group")
        self.within = VariablePicker(tr("Within"), self.singles, tip, " + ", placeholder=nowhere)
        self.weight = VariablePicker(
            tr("Weight"),
            lambda: [each for each in self.singles() if not each.is_text],
            tr("What each case counts for"),
            placeholder=tr("Unweighted"),
        )
        self.fields = [self.within, self.weight]
        if self.old:
            self.within.show_names(self.old.within)
            self.weight.show_names([self.old.weight])
        for picker in (self.within, self.weight):
            picker.chosen.connect(self.refresh)

    def grouped(self, op: str) -> dict[str, Any]:
        of = self.variable.name
        return self.named(op, of=of, within=self.within.names, weight=self.weight.name)


class StandardizeDialog(_GroupedDialog):
    ending = "z"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Standardise"), place, tr("All cases together"))
        if not self.old:
            self.weight.show_names([self.before.design.weight])
        text = tr(
            "Mean 0 and standard deviation 1, among the cases that earlier filters have kept. "
            "Each plausible value is standardised by its own mean and deviation."
        )
        self.begin(name, text, self.fields)

    def keys(self) -> dict[str, Any]:
        return self.grouped("standardize")


class MeanDialog(_GroupedDialog):
    ending = "mean"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Cluster mean"), place, tr("Choose…"))
        if not self.old and (ids := stage_ids(self.before.design)):
            self.within.show_names(unit_keys(self.before, ids, len(ids) - 1))
        text = tr(
            "Every case gets the mean of the valid values in its school, class or other group, "
            "among the cases that earlier filters have kept."
        )
        self.begin(name, text, self.fields)

    def keys(self) -> dict[str, Any]:
        if self.source.name and not self.within.names:
            raise Incomplete(tr("Choose the id of the school or class, and the country."))
        return self.grouped("mean")


class CutDialog(VariableDialog):
    ending = "level"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Levels and benchmarks"), place)
        self.preset = Choice(tr("Take from"), tip=tr("The study's own cut scores, or yours"))
        self.cuts = line_edit(tr("Cut scores"), tr("From lowest to highest"), "400, 475, 550")
        sides = [("upper", tr("is in the band above")), ("lower", tr("is in the band below"))]
        self.tie = Choice(tr("A score at a cut"), sides, tr("Where a score equal to a cut goes"))
        self.bands = QPlainTextEdit(tabChangesFocus=True)
        self.bands.setPlaceholderText(tr("Optional: one on each line, the lowest band first"))
        describe(self.bands, tr("Band labels"), tr("One more than there are cut scores"))
        self.remark = label("", "note", wrap=True)
        self._presets: list[CutScores] = []
        if self.old:
            self._fill(self.old.at, self.old.tie, self.old.labels)
        self.preset.chosen.connect(self._take)
        self.cuts.textEdited.connect(self._on_typing)
        for signal in (self.cuts.textChanged, self.tie.chosen, self.bands.textChanged):
            signal.connect(self.refresh)
        fields = [
            self.preset,
            self.cuts,
            self.tie,
        ]
        text = tr("Bands numbered from 0. Each plausible value is placed by itself.")
        self.preset.offer([(None, tr("My own cut scores"))])
        self.begin(name, text, fields, self.remark, label(tr("Band labels")), self.bands)

    def follow(self, variable: Variable) -> None:
        self._presets = cut_scores_for(self.before, variable.name)
        offered: list[tuple[CutScores | None, str]] = [(None, tr("My own cut scores"))]
        offered += [(each, each.title) for each in self._presets]
        for scores in self._presets:
            offered += [(each, each.title) for each in _benchmarks(scores, len(self._presets) > 1)]
        self.preset.offer(offered)
        shown = self.old and (self.old.at, self.old.labels)
        self.preset.show_value(
            next((s for s, _ in offered if s and (s.cuts, s.labels) == shown), None)
        )

    def suggest(self, variable: Variable) -> None:
        self.preset.show_value(self._presets[0] if len(self._presets) == 1 else None)
        self._take(self.preset.value)

    def keys(self) -> dict[str, Any]:
        of, cuts = self.variable.name, read_codes(self.cuts.text(), is_text=False)
        if not cuts:
            raise Incomplete(tr("Choose or type the cut scores."))
        labels = [line.strip() for line in self.bands.toPlainText().splitlines() if line.strip()]
        return self.named("cut", of=of, at=cuts, tie=self.tie.value, labels=labels)

    def _fill(self, cuts: tuple[float, ...], tie: str, labels: tuple[str, ...]) -> None:
        self.tie.show_value(tie)
        self.bands.setPlainText("\n".join(labels))
        self.cuts.setText(written_codes(cuts))

    def _take(self, scores: CutScores | None) -> None:
        self.remark.setText(scores.remark if scores else "")
        self._fill(*((scores.cuts, scores.tie, scores.labels) if scores else ((), "upper", ())))
        self.refresh()

    def _on_typing(self) -> None:
        """The study's names must not stay on other bands."""
        if self.preset.value:
            self.preset.show_value(None)
            self.remark.clear()
            self.bands.clear()


def _benchmarks(scores: CutScores, with_title: bool) -> list[CutScores]:
    """Reaching each level or not."""
    found = []
    for cut, band in zip(scores.cuts, scores.labels[1:], strict=True):
        labels = tr("Below {}").format(band), tr("{} or above").format(band)
        title = f"{labels[1]} ({scores.title if with_title else code_text(cut)})"
        found.append(scores.edited(title=title, cuts=(cut,), labels=labels))
    return found
