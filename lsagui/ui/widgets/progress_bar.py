"""The status bar's progress display, with Cancel."""

from collections.abc import Sequence

from PySide6.QtWidgets import QProgressBar, QWidget

from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import button, describe, label, row


class ProgressDisplay(QWidget):
    def __init__(self, runners: Sequence[Runner]) -> None:
        super().__init__()
        self._runners = runners
        self.activity = label("", "muted")
        self.bar = describe(QProgressBar(textVisible=False), tr("Progress"))
        self.bar.setFixedWidth(240)
        self.cancel = button(tr("Cancel"), self._cancel, role="link", tip=tr("Stop (Esc)"))
        self.cancel.setShortcut("Esc")
        self.setLayout(row(self.activity, self.bar, self.cancel))
        for runner in runners:
            runner.busy_changed.connect(self._show_or_hide)
            runner.progressed.connect(self._show)
        self.hide()

    def _show_or_hide(self) -> None:
        self._show("", 0, 0)
        self.setVisible(any(runner.busy for runner in self._runners))

    def _show(self, activity: str, done: int, total: int) -> None:
        if total and activity == "Fitting":
            activity = tr("{done:,} of {total:,} fits").format(done=done, total=total)
        self.activity.setText(activity)
        self.bar.setRange(0, total)
        self.bar.setValue(done)

    def _cancel(self) -> None:
        for runner in self._runners:
            runner.cancel()
