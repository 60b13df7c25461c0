"""From the file to the rules."""

import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from extraboard.core.formats import limits
from extraboard.core.formats.config.boardings_table import read_boardings
from extraboard.core.formats.config.links_table import read_links
from extraboard.core.formats.config.mistakes import refusal
from extraboard.core.formats.config.schema import Document, choices_of, tables
from extraboard.core.formats.config.time_tables import read_deadhead_times, read_driver_times
from extraboard.core.formats.text import read_document, syntax_fault
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules

# The parser's time grows with the square of a key's parts, so a long one is found first.
_LONG_KEY = re.compile(
    r"""(?:^[ \t\[]*+|[{,][ \t]*+)(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.MULTILINE
)
_FILES: tuple[tuple[str, str, str, Callable[[Path], Iterable[object]]], ...] = (
    ("travel", "driver_times", "from_id, to_id and minutes", read_driver_times),
    ("travel", "deadhead_times", "from_id, to_id and minutes", read_deadhead_times),
    ("timetabling", "links", "from_route, to_route and stop", read_links),
    ("repair", "boardings", "trip_id and boardings", read_boardings),
)
"""The lists whose rows may stand in a file: each one's section, name, columns and reader."""


def read_rules(source: Path | bytes | None) -> Rules:
    """The rules in a TOML file; with none, the defaults. One error lists all of the file's mistakes."""
    if source is None:
        return Rules()
    name, content = read_toml(source, "configuration")
    try:
        # Strict validation never takes true or "5" for a number.
        return _standing_alone(Document.model_validate(_in_lower_case(content, ""), strict=True), source)
    except ValidationError as error:
        raise refusal(name, error) from None


def read_toml(source: Path | bytes, what: str) -> tuple[str, Any]:
    """What to call the file in errors, and its contents in the form that strict validation takes."""
    name, text = read_document(source, what)
    if _LONG_KEY.search(text):
        raise limits.too_deep(name)
    try:
        content = tomllib.loads(text, parse_float=_number)
    except RecursionError:
        raise limits.too_deep(name) from None
    except ValueError as error:
        raise InputError(
            f"{name} is not valid TOML: {syntax_fault(error)}. Write each setting once, on its own line, "
            'as name = 12.5, name = true or name = "text".'
        ) from None
    limits.require_shallow(content, name)
    return name, _with_tuples(content)


def _in_lower_case(table: Any, path: str) -> Any:
    """With the names of sections and settings, and the words that a setting chooses from, as the schema has them."""
    if isinstance(table, tuple):
        return tuple(_in_lower_case(entry, path) for entry in table)
    if not isinstance(table, dict) or path not in tables():
        return table
    settings, folded = tables()[path], dict[str, Any]()
    for key, value in table.items():
        name = key.strip().lower()
        if name not in settings or (name != key and (name in table or name in folded)):
            folded[key] = value
        elif isinstance(value, str) and value.strip().lower() in choices_of(settings[name]):
            folded[name] = value.strip().lower()
        else:
            folded[name] = _in_lower_case(value, f"{path}.{name}".lstrip("."))
    return folded


def _standing_alone(document: Document, source: Path | bytes) -> Rules:
    sections = document.stated()
    for section in {section for section, *_ in _FILES} & sections.keys():
        sections[section] = sections[section].stated()
    for section, table, columns, read in _FILES:
        if file_name := sections.get(section, {}).pop(f"{table}_file", None):
            if not isinstance(source, Path):
                raise InputError(
                    f"The configuration names a {table}_file, but a server reads no file of its own for a request. "
                    f"Write the rows into the configuration as [[{section}.{table}]], with {columns}."
                )
            sections[section][table] = (*sections[section].get(table, ()), *read(source.parent / file_name))
    return Rules.model_validate(sections)


def _with_tuples(value: Any) -> Any:
    """Strict validation takes no list for a tuple."""
    if isinstance(value, dict):
        return {key: _with_tuples(inner) for key, inner in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
