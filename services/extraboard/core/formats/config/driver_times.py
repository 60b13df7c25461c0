"""The table that `driver_times_file` names."""

from pathlib import Path

from extraboard.core.formats import values
from extraboard.core.formats.notices import Notices, quoted
from extraboard.core.formats.table import read_table
from extraboard.core.formats.text import read_bytes
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import DriverTime
from extraboard.core.model.sections import WEEK_MINUTES

_COLUMNS = ("from_id", "to_id", "minutes")
_MAX_BYTES = 10 * 2**20


def read_driver_times(path: Path) -> list[DriverTime]:
    """Whatever a feed's table would be forgiven with a notice is an error here: a guess would change the plan."""
    name, notices = str(path), Notices()
    if "\0" in name:
        raise InputError(f"driver_times_file {quoted(name)} is no file's name. Remove the zero byte from it.")
    rows = read_table(read_bytes(path, "driver_times_file", _MAX_BYTES), name, _COLUMNS, (), notices).rows()
    for notice in notices.gathered():
        if notice.code != "invalid_encoding":
            raise InputError(str(notice))
        for number, *cells in rows:
            if not "".join(cells).isascii():
                raise InputError(f"{name} is not in UTF-8 in row {number}. Save it as UTF-8.")
    if not rows:
        raise InputError(f"{name} has no rows. Give it {', '.join(_COLUMNS)}, or remove driver_times_file.")
    return [_driver_time(f"{name}, row {number}", *cells) for number, *cells in rows]


def _driver_time(where: str, from_id: str, to_id: str, text: str) -> DriverTime:
    if not from_id or not to_id:
        raise InputError(f"{where}: {'to_id' if from_id else 'from_id'} is blank. Give a depot, a stop or a station.")
    minutes = values.whole(text)
    if minutes is None or minutes > WEEK_MINUTES:
        raise InputError(f"{where}: minutes is {quoted(text)}. It must be a whole number from 0 to {WEEK_MINUTES:,}.")
    return DriverTime(from_id=from_id, to_id=to_id, minutes=minutes)
