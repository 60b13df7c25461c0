"""Waiting for another thread or process, with a deadline that only a fault reaches."""

import time
from collections.abc import Callable
from pathlib import Path


def eventually[Value](
    condition: Callable[[], Value | None], what: str, seconds: float = 600, pause: float | None = None
) -> Value:
    """The condition's first true value. The deadline leaves room for compiling on a busy machine.

    Unless a pause is given it grows with the wait, since asking takes the processor from what is awaited.
    """
    started = time.monotonic()
    while not (value := condition()):
        if (waited := time.monotonic() - started) > seconds:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(pause or min(0.3, 0.02 + waited / 8))
    return value


def is_alive(pid: int) -> bool:
    """A process that has died and has not been reaped is not alive."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError, ProcessLookupError:
        return False
