"""Faults in Qt's event handlers."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def reported() -> Iterator[None]:
    """For a handler that does real work: its exception is reported, as that of a slot is.

    Under Python 3.11, PySide 6.12 crashes on an IndexError or the like that leaves a handler.
    """
    try:
        yield
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
