"""The study and its cycle, and the question for a cycle that the names do not tell."""

from typing import Any

from lsagui.data.studies.presets import studies
from lsagui.data.studies.recognition import Recognition
from lsagui.spec.design import Design
from lsagui.spec.problems import Note
from lsagui.ui.base.text import tr
from lsagui.ui.design.panel import DesignPanel
from lsagui.ui.widgets.basics import Choice, Dialog, form, label, row
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.work.first_steps import change_design, change_study, recognition_of
from lsagui.ui.work.workspace import Workspace


class StudyPanel(DesignPanel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.study = Choice(
            tr("Study"),
            [(None, tr("None, or another")), *((s.name, s.title) for s in studies().values())],
            tr("Choosing a study fills in its levels, weights, plausible values and replicates"),
        )
        self.cycle = Choice(
            tr("Cycle"), tip=tr("In TIMSS and PIRLS it decides the form of the jackknife")
        )
        self.cycle.setPlaceholderText(tr("Not known"))
        self.study.setPlaceholderText(tr("Not known"))
        self._evidence, self.notes = label("", "note", wrap=True), NoteList()
        choices = row(form(self.study), form(self.cycle), spacing=16)
        self.set_content(
            tr("Study"),
            tr("It fills in the design on this page. You can change every part."),
            choices,
            self._evidence,
            self.notes,
        )
        self._begun = workspace.begun
        self.study.chosen.connect(self._set_study)
        self.cycle.chosen.connect(lambda year: self._choose(self.design.study, year))

    def refresh(self) -> None:
        design, dataset = self.design, self.workspace.dataset
        if not dataset:
            self.study.show_value(design.study)
            self.cycle.offer([(design.cycle, str(design.cycle))] if design.cycle else [])
            self.cycle.show_value(design.cycle)
            self._evidence.clear()
            self.notes.show_notes([])
            return
        recognition, study = recognition_of(dataset), studies().get(design.study or "")
        cycles = [each for each in study.cycles if each.year] if study else []
        self.study.show_value(design.study)
        self.cycle.offer((each.year, each.name.capitalize() or str(each.year)) for each in cycles)
        self.cycle.show_value(design.cycle)
        self.cycle.setEnabled(bool(cycles))
        notes = list(recognition.notes[1:])
        if not recognition.identity:
            text = tr("The names of the variables are not those of a known study.")
        elif design.study:
            text = recognition.notes[0].text
        else:
            text = tr("These look like {} data.").format(recognition.identity.title)
        self._evidence.setText(text)
        is_open = bool(design.study and recognition.question and not design.replicates)
        if is_open:
            remedy = tr("Choose the cycle above. Until then, there are no replicates.")
            notes.append(Note(f"{recognition.question} {remedy}", "warning"))
        self.notes.show_notes(notes)
        # Work that the window saved has its stages written out, and was asked before.
        was_asked = self.workspace.path and self.workspace.document.design.stages
        if is_open and self._begun != self.workspace.begun and not was_asked:
            _CycleDialog(self, recognition).open()
        self._begun = self.workspace.begun

    def _set_study(self, name: Any) -> None:
        if name is None:
            design = self.design.edited(study=None, cycle=None)
            change_design(self.workspace, tr("Set the study"), design)
        elif name != self.design.study:
            self._choose(name, None)

    def _choose(self, name: Any, year: int | None) -> None:
        change_study(self.workspace, tr("Set the study"), Design(study=name, cycle=year))


class _CycleDialog(Dialog):
    def __init__(self, panel: StudyPanel, recognition: Recognition) -> None:
        super().__init__(panel, tr("Which cycle is this?"))
        assert recognition.identity
        self._workspace = panel.workspace
        self._cycle = Choice(tr("Cycle"), tip=tr("The year in which the data were collected"))
        self._cycle.setPlaceholderText(tr("Choose…"))
        self._cycle.offer(
            (Design(study=study.name, cycle=cycle.year), study.title_in(cycle))
            for study, cycle in reversed(recognition.identity.candidates)
        )
        self._cycle.chosen.connect(lambda: self.ok.setEnabled(True))
        self.ok.setEnabled(False)
        self.set_content(
            label(recognition.question, wrap=True),
            form(self._cycle),
            label(tr("You can also choose it later, in the Design step."), "muted", wrap=True),
        )
        self.setMinimumWidth(480)

    def apply(self) -> bool:
        change_study(self._workspace, tr("Set the cycle"), self._cycle.value)
        return True
