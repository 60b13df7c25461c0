"""Writes the tables of docs/configuration.md from the settings. The text between the tables is kept as it is."""

import json
import re

from contract import ROOT
from extraboard.core.formats.config.schema import Schema, choices_of, heading, table_in, tables

PAGE = ROOT / "docs" / "configuration.md"

_HEADING = re.compile(r"^(##+ `\[.*)$", re.MULTILINE)
"""It names every table that has the same settings."""
_ROWS = re.compile(r"^\|.*\n(?:\|.*\n)*", re.MULTILINE)


def refreshed(page: str) -> str:
    """The page with each section's table written again, and a section at the end for each table that has none."""
    due = {heading(path): _table(path) for path in tables() if path}
    text, *parts = _HEADING.split(page)
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        names = re.findall("`(.*?)`", title)
        found = {due.pop(name, None) for name in names}
        if len(found) > 1 or (table := found.pop()) is None:
            raise ValueError(f"In {PAGE.name}, '{title}' names a table that is gone or repeated, or two that differ.")
        before, *after = _ROWS.split(body, maxsplit=1)
        text += title + before + table + "".join(after)
    return text + "".join(f"\n## `{name}`\n\n{table}" for name, table in due.items())


def _table(path: str) -> str:
    """A table within it has a section of its own, and a row only if it is described."""
    rows = (_row(name, one) for name, one in tables()[path].items() if "description" in one or not table_in(one))
    return "| Setting | Default | Meaning |\n|---|---|---|\n" + "".join(rows)


def _row(name: str, setting: Schema) -> str:
    default = _value(setting["default"]) if "default" in setting else "required"
    meaning = " ".join(setting["description"].split())
    if choices := choices_of(setting.get("items", setting)):
        meaning += f" {'Any' if 'items' in setting else 'One'} of {', '.join(map(_value, choices))}."
    return f"| `{name}` | {default} | {meaning} |\n"


def _value(value: object) -> str:
    return "none" if value is None else f"`{json.dumps(value)}`"


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
