"""Keeps Python's collector of cycles out of a repair's way."""

import gc

_NEW_OBJECTS = 50_000
"""More than a repair of a mid-sized day holds at once. Python's default would collect dozens of times in one."""


def collect_seldom() -> None:
    """Call it once the process is warm: the objects that libraries have made by then are never walked again."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS)
