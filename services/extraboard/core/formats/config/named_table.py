"""A table that the configuration names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from extraboard.core.formats.limits import MAX_DOCUMENT_BYTES
from extraboard.core.formats.notices import Notices, quoted
from extraboard.core.formats.table import read_table, read_whole_table
from extraboard.core.formats.text import read_bytes
from extraboard.core.model.errors import InputError

_ALIKE = 0.85
_LENGTH = re.compile(r"(?<![a-z])(kms?|(kilo)?met(re|er)s?|miles?|dist(ance)?|length)(?![a-z])")


def read_named_table(
    path: Path, setting: str, required: Sequence[str], optional: Sequence[str]
) -> list[tuple[str, list[str]]]:
    """The words for where each row stands, and its cells.

    Whatever a feed's table would be forgiven with a notice is an error here: a guess would change the plan.
    """
    name, notices = str(path), Notices()
    if "\0" in name:
        raise InputError(f"{setting} {quoted(name)} is no file's name. Remove the zero byte from it.")
    data = read_bytes(path, setting, MAX_DOCUMENT_BYTES)
    rows = read_table(data, name, required, optional, notices).rows()
    for notice in notices.gathered():
        if notice.code != "invalid_encoding":
            raise InputError(str(notice))
        for number, *cells in rows:
            if not "".join(cells).isascii():
                raise InputError(f"{name} is not in UTF-8 in row {number}. Save it as UTF-8.")
    if not rows:
        raise InputError(f"{name} has no rows. Give it {', '.join(required)}, or remove {setting}.")
    if optional:
        _refuse_misnamed(name, read_whole_table(data, name, required[0]).columns, required, optional)
    return [(f"{name}, row {number}", cells) for number, *cells in rows]


def _refuse_misnamed(name: str, columns: Sequence[str], required: Sequence[str], optional: Sequence[str]) -> None:
    """Other columns are passed over, but not one that seems meant for an optional column that is missing."""
    missing = [column for column in optional if column not in columns]
    for column in (column for column in columns if column not in (*required, *optional)):
        like = [one for one in missing if one.startswith(f"{column}_") or (one == "km" and _LENGTH.search(column))]
        for meant in like or get_close_matches(column, missing, n=1, cutoff=_ALIKE):
            raise InputError(
                f"{name} has a column {quoted(column)}, which is not read. If it holds {meant}, call it that. "
                "If not, remove it."
            )
