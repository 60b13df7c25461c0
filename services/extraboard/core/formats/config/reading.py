"""From the file to the rules."""

import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from extraboard.core.formats.config.boardings_table import read_boardings
from extraboard.core.formats.config.links_table import read_links
from extraboard.core.formats.config.mistakes import refusal
from extraboard.core.formats.config.schema import Document
from extraboard.core.formats.config.time_tables import read_deadhead_times, read_driver_times
from extraboard.core.formats.text import read_document
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules

_MAX_DEPTH = 20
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
        return _standing_alone(Document.model_validate(content, strict=True), source)
    except ValidationError as error:
        raise refusal(name, error) from None


def read_toml(source: Path | bytes, what: str) -> tuple[str, Any]:
    """What to call the file in errors, and its contents in the form that strict validation takes."""
    name, text = read_document(source, what)
    try:
        return name, _with_tuples(tomllib.loads(text, parse_float=_number))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Write each setting once, on its own line, "
            'as name = 12.5, name = true or name = "text".'
        ) from None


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


def _with_tuples(value: Any, depth: int = 0) -> Any:
    """Strict validation takes no list for a tuple."""
    if depth > _MAX_DEPTH:
        raise ValueError("its tables or lists are nested too deeply")
    if isinstance(value, dict):
        return {key: _with_tuples(inner, depth + 1) for key, inner in value.items()}
    return tuple(_with_tuples(inner, depth + 1) for inner in value) if isinstance(value, list) else value


def _number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
