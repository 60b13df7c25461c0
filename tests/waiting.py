"""Waiting for another thread or process, with a deadline that only a fault reaches."""

import time
from pathlib import Path


def eventually(condition, what, seconds=600):
    """The condition's first true value. The deadline leaves room for compiling on a busy machine."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def is_alive(pid):
    """A process that has died and has not been reaped is not alive."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
