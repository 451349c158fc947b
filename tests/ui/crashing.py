"""The program, stalled in the middle of a fit or a save so that a test can kill it there.

Takes a project and "fit" or "save", and prints a line once it is stalled and otherwise at rest.
"""

import gc
import sys
import threading
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from lsagui.monitor import Monitor
from lsagui.project import project_files
from lsagui.ui.files import recovery
from lsagui.ui.shell.main_window import MainWindow
from tests.ui.user import User


def main(path, moment):
    gc.disable()
    application, stalled = QApplication([]), threading.Event()

    def stalling(function, is_time):
        def stall(*given):
            if is_time(*given):
                stalled.set()
                time.sleep(120)
            return function(*given)

        return stall

    # What is recovered must not depend on the user having paused first.
    recovery._PAUSE_SECONDS = 1000
    window = MainWindow()
    window.show()
    user = User(window, None)
    window.opening.open([path])
    user.wait()
    user.click("Model")
    user.add("CONFID")
    user.click("Run")
    user.click("Model")
    user.add("TEACHEXP")
    if moment == "fit":
        Monitor.advance = stalling(
            Monitor.advance, lambda m, *_: m.activity == "Fitting" and m.done
        )
        user.click("Run", wait=False)
    else:
        project_files.write_array = stalling(
            project_files.write_array,
            lambda archive, name, _: Path(archive.filename).parent == path.parent and "/1/" in name,
        )
        window.saving.save()
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.01)
        if stalled.is_set() and not window.recovery.writing.busy:
            print("stalled", flush=True)
            stalled.clear()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
