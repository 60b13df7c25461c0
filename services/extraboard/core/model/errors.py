"""The one error that means the user, and not the program, has something to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The message names the cause and the remedy, and is shown as it is, with no traceback."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that suggests the nearest known name; empty when none is near."""
    nearest = get_close_matches(name, list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
