"""Keeps the garbage collector's pauses out of a repair."""

import gc

_THRESHOLDS = 10_000, 5, 5
"""A repair makes thousands of records that soon die unaided. At the usual 700, each is walked several times."""


def settle() -> None:
    """Call once a process has started: what its libraries have made by then is permanent, and need not be walked."""
    gc.freeze()
    gc.set_threshold(*_THRESHOLDS)
