"""Times the window in this process, and prints the figures as JSON.

python -m benchmarks.window start    the clock's time when the window is first painted
python -m benchmarks.window edits    the seconds from each edit to its painted equations
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

_EDITS = 20


def start() -> float:
    from PySide6.QtCore import QCoreApplication, QTimer

    from lsagui.cli import main
    from lsagui.ui.shell.main_window import MainWindow

    painted = []

    def note() -> None:
        painted.append(time.time())
        QCoreApplication.exit()

    # The timer fires once the painting of the whole window has ended.
    MainWindow.paintEvent = lambda window, event: QTimer.singleShot(0, note)
    main([])
    return painted[0]


def edits() -> dict[str, list[float]]:
    """A random slope comes and goes: with nothing else going on, and during a long run."""
    from PySide6.QtWidgets import QApplication

    from lsagui.analyses.run import run_analysis
    from lsagui.project.examples import resolve
    from lsagui.ui.base.tasks import Runner
    from lsagui.ui.base.theme import theme
    from lsagui.ui.shell.application import collect_garbage_here
    from lsagui.ui.shell.main_window import MainWindow

    application = QApplication([])
    theme().apply("light")
    collect_garbage_here(application)
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    workspace = window.workspace

    def wait(busy: Callable[[], bool]) -> None:
        calm_since = time.perf_counter()
        while time.perf_counter() < calm_since + 0.1:
            application.processEvents()
            time.sleep(0.002)
            if busy():
                calm_since = time.perf_counter()

    window.running.set_live(False)
    window.opening.open([resolve(Path("example:pisa"))])
    wait(lambda: not workspace.dataset)
    window.show_step("model")
    plain = workspace.analysis
    sloped = plain.edited(levels=(plain.levels[0].edited(slopes=("ESCS",)),))

    def time_edits() -> list[float]:
        times = []
        for number in range(_EDITS):
            wait(lambda: window.running.is_checking)
            before, begun = window.analysis_page.editor.rows, time.perf_counter()
            workspace.edit_analysis("Edit", (sloped, plain)[number % 2])
            # New widgets are shown and laid out in one turn, and painted in the next.
            application.processEvents()
            application.processEvents()
            times.append(time.perf_counter() - begun)
            rows = window.analysis_page.editor.rows
            if rows is before or not all(row.isVisible() for _, row in rows):
                raise RuntimeError("The equations were not redrawn.")
        return times

    def run_for_ever(monitor: object) -> None:
        while True:
            run_analysis(workspace.dataset, sloped, monitor)

    found = {"idle": time_edits()}
    Runner(workspace).start(run_for_ever, print, print)
    found["busy"] = time_edits()
    workspace.shut_down()
    return found


if __name__ == "__main__":
    print(json.dumps({"start": start, "edits": edits}[sys.argv[1]]()))
