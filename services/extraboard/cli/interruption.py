"""Ctrl-C as a request to finish early."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_STDERR = 2


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether Ctrl-C was pressed. A second press raises KeyboardInterrupt."""
    pressed = False

    def on_press(_signal: int, _frame: FrameType | None) -> None:
        nonlocal pressed
        if pressed:
            raise KeyboardInterrupt
        pressed = True
        # The signal may have come in the middle of a print, so this write passes by the buffers.
        with suppress(OSError):
            os.write(_STDERR, b"\nFinishing with the best plan so far. Press Ctrl-C again to quit without it.\n")

    before = signal.signal(signal.SIGINT, on_press)
    try:
        yield lambda: pressed
    finally:
        signal.signal(signal.SIGINT, before)
