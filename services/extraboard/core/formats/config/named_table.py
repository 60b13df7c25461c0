"""A table that the configuration names."""

from collections.abc import Sequence
from pathlib import Path

from extraboard.core.formats.notices import Notices, quoted
from extraboard.core.formats.table import read_table
from extraboard.core.formats.text import read_bytes
from extraboard.core.model.errors import InputError

_MAX_BYTES = 10 * 2**20


def read_named_table(
    path: Path, setting: str, required: Sequence[str], optional: Sequence[str]
) -> list[tuple[str, list[str]]]:
    """The words for where each row stands, and its cells.

    Whatever a feed's table would be forgiven with a notice is an error here: a guess would change the plan.
    """
    name, notices = str(path), Notices()
    if "\0" in name:
        raise InputError(f"{setting} {quoted(name)} is no file's name. Remove the zero byte from it.")
    rows = read_table(read_bytes(path, setting, _MAX_BYTES), name, required, optional, notices).rows()
    for notice in notices.gathered():
        if notice.code != "invalid_encoding":
            raise InputError(str(notice))
        for number, *cells in rows:
            if not "".join(cells).isascii():
                raise InputError(f"{name} is not in UTF-8 in row {number}. Save it as UTF-8.")
    if not rows:
        raise InputError(f"{name} has no rows. Give it {', '.join(required)}, or remove {setting}.")
    return [(f"{name}, row {number}", cells) for number, *cells in rows]
