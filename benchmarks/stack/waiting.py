"""Waiting for another thread or process, with a deadline that only a fault reaches."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_Value = TypeVar("_Value")


def eventually(condition: Callable[[], _Value | None], what: str, seconds: float = 600, pause: float = 0.02) -> _Value:
    """The condition's first true value. The deadline leaves room for compiling on a busy machine."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(pause)
    return value


def is_alive(pid: int) -> bool:
    """A process that has died and has not been reaped is not alive."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
