"""Make Ctrl-C and SIGTERM end the program at once, after it has tidied up."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INTERRUPTED, TERMINATED = 130, 143  # exit statuses


class Terminated(KeyboardInterrupt):
    """SIGTERM, by which a batch system asks before it kills."""


@contextmanager
def stoppable() -> Iterator[None]:
    signal.signal(signal.SIGTERM, _terminate)
    sys.unraisablehook = _stop_again
    try:
        yield
    except SystemExit as end:
        if end.code not in (INTERRUPTED, TERMINATED):
            raise
        sys.stderr.flush()
        os._exit(int(end.code))  # Python would wait for the threads that are still in a kernel


def _terminate(*_: Any) -> None:
    raise Terminated


def _stop_again(unraisable: Any) -> None:
    """Python drops an interrupt that arrives in a finalizer, or in a callback of the garbage collector."""
    if not isinstance(unraisable.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)
        return
    number = signal.SIGTERM if isinstance(unraisable.exc_value, Terminated) else signal.SIGINT
    if sys.platform == "win32":
        threading.Timer(0.05, _thread.interrupt_main, [number]).start()
    else:
        threading.Timer(0.05, os.kill, [os.getpid(), number]).start()
