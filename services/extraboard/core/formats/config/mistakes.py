"""Words a mistake in the file: where it stands, what is wrong, and what to write."""

import json
from collections.abc import Iterator
from difflib import get_close_matches

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from extraboard.core.formats.config.schema import allowed, choices_of, heading, table_in, tables
from extraboard.core.model.errors import InputError, did_you_mean

_SHOWN = 10

_Location = tuple[int | str, ...]


def refusal(file_name: str, error: ValidationError) -> InputError:
    """One error for all of a file's mistakes."""
    mistakes = list(dict.fromkeys(map(_explain, _causes(error.errors()))))
    lines = mistakes[:_SHOWN] + ([f"And {len(mistakes) - _SHOWN:,} more."] if len(mistakes) > _SHOWN else [])
    return InputError(f"{file_name}: " + ("\n  " if len(lines) > 1 else "") + "\n  ".join(lines))


def _causes(errors: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Pydantic also calls a list too short when it has dropped the list's faulty entries."""
    holders = {error["loc"][:length] for error in errors for length in range(len(error["loc"]))}
    return (error for error in errors if error["type"] != "too_short" or error["loc"] not in holders)


def _explain(mistake: ErrorDetails) -> str:
    path, where, rest = _locate(mistake["loc"])
    given, kind = mistake["input"], mistake["type"]
    if not rest and kind == "value_error":
        return f"{where.removesuffix(':')}: {_reason(mistake)}".removeprefix(": ")
    if not rest:
        return _misshapen(path, kind)
    name, *indices = map(str, rest)
    if kind == "extra_forbidden":
        return _unknown(path, where, name, is_table=isinstance(given, dict | tuple))
    setting = tables()[path][name]
    if kind == "missing":
        return f"{where} {name} is missing. Give it as {allowed(setting)}."
    for _ in indices:
        setting = setting["items"]
    found = f"{where} {name} {'holds' if indices else 'is'} {json.dumps(given, ensure_ascii=False, default=str)[:80]}"
    if kind == "value_error":
        return f"{found}, but {_reason(mistake)}"
    hint = did_you_mean(given.lower(), choices_of(setting)) if isinstance(given, str) else ""
    return f"{found}.{hint} {'Each' if indices else 'It'} must be {allowed(setting)}."


def _reason(mistake: ErrorDetails) -> str:
    """A validator's own words, as the end of a sentence."""
    words = str(mistake["ctx"]["error"])
    return words if words.endswith((".", "?")) else f"{words}."


def _locate(location: _Location) -> tuple[str, str, _Location]:
    """The innermost table's path, the words for which one it is, and the location within it."""
    path, numbered = "", []
    while location:
        if isinstance(step := location[0], int):
            numbered.append(f"{heading(path)} number {step + 1}")
        elif step in tables()[path] and table_in(tables()[path][step]):
            path = f"{path}.{step}".lstrip(".")
        else:
            break
        location = location[1:]
    return path, f"{', '.join(numbered)}:" if numbered else path and heading(path), location


def _misshapen(path: str, kind: str) -> str:
    parent, _, name = path.rpartition(".")
    if kind == "too_long":
        return f"There are more than {tables()[parent][name]['maxItems']} {heading(path)}. Merge or remove some."
    return f"{name} must be written as the heading {heading(path)}, with its settings on the lines below."


def _unknown(path: str, where: str, name: str, is_table: bool) -> str:
    if path:
        known = f" The settings there are {', '.join(tables()[path])}."
        return f"{where} {name} is not a setting.{_suggestion(name, path) or known}"
    if not is_table:
        remedy = _suggestion(name, "") or " Put it under its section's heading, or remove it."
        return f"{name} stands above the first section.{remedy}"
    nested = [heading(other) for other in tables() if other.endswith(f".{name}")]
    hint = f" Did you mean {nested[0]}?" if nested else did_you_mean(name.lower(), tables()[""])
    return f"[{name}] is not a section.{hint} The sections are {', '.join(map(heading, tables()['']))}."


def _suggestion(name: str, path: str) -> str:
    """The nearest setting, and where it belongs if that is not here. A near one here beats all but an exact one."""
    homes = {home: settings for home, settings in tables().items() if home}
    every_name = sorted({other for settings in homes.values() for other in settings})
    here = [] if name in every_name else get_close_matches(name.lower(), homes.get(path, ()), n=1, cutoff=0.75)
    longer = [other for other in every_name if other.startswith(name.lower())]
    for nearest in here or get_close_matches(name.lower(), longer or every_name, n=1):
        guess = "" if nearest == name else f" Did you mean {nearest!r}?"
        owners = [home for home, settings in homes.items() if nearest in settings]
        return guess if path in owners else f"{guess} It belongs under {' or '.join(map(heading, owners))}."
    return ""
