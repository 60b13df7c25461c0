"""Ids for what an export adds to a feed."""

from itertools import count


def unused(name: str, taken: set[str]) -> str:
    """The name, with a number if it is taken. The answer is then taken too."""
    candidates = (f"{name}{number if number > 1 else ''}" for number in count(1))
    taken.add(name := next(candidate for candidate in candidates if candidate not in taken))
    return name
