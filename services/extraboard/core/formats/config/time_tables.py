"""The tables that `driver_times_file` and `deadhead_times_file` name."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from extraboard.core.formats import values
from extraboard.core.formats.notices import Notices, quoted
from extraboard.core.formats.table import read_table
from extraboard.core.formats.text import read_bytes
from extraboard.core.model.errors import InputError
from extraboard.core.model.fleet import MAX_DEADHEAD_KM, DeadheadTime
from extraboard.core.model.rules import DriverTime
from extraboard.core.model.sections import WEEK_MINUTES

_COLUMNS = ("from_id", "to_id", "minutes")
_MAX_BYTES = 10 * 2**20


def read_driver_times(path: Path) -> Iterator[DriverTime]:
    for where, from_id, to_id, text in _rows(path, "driver_times_file"):
        minutes = values.whole(text)
        if minutes is None or minutes > WEEK_MINUTES:
            raise InputError(
                f"{where}: minutes is {quoted(text)}. It must be a whole number from 0 to {WEEK_MINUTES:,}."
            )
        yield DriverTime(from_id=from_id, to_id=to_id, minutes=minutes)


def read_deadhead_times(path: Path) -> Iterator[DeadheadTime]:
    for where, from_id, to_id, minutes, km in _rows(path, "deadhead_times_file", ("km",)):
        yield DeadheadTime(
            from_id=from_id,
            to_id=to_id,
            minutes=_amount(where, "minutes", minutes, WEEK_MINUTES),
            km=_amount(where, "km", km, MAX_DEADHEAD_KM) if km else None,
        )


def _amount(where: str, column: str, text: str, most: int) -> float:
    amount = values.amount(text)
    if amount is None or amount > most:
        raise InputError(f"{where}: {column} is {quoted(text)}. It must be a number from 0 to {most:,}.")
    return amount


def _rows(path: Path, setting: str, optional: Sequence[str] = ()) -> Iterator[list[str]]:
    """The words for where each row stands, and its cells.

    Whatever a feed's table would be forgiven with a notice is an error here: a guess would change the plan.
    """
    name, notices = str(path), Notices()
    if "\0" in name:
        raise InputError(f"{setting} {quoted(name)} is no file's name. Remove the zero byte from it.")
    rows = read_table(read_bytes(path, setting, _MAX_BYTES), name, _COLUMNS, optional, notices).rows()
    for notice in notices.gathered():
        if notice.code != "invalid_encoding":
            raise InputError(str(notice))
        for number, *cells in rows:
            if not "".join(cells).isascii():
                raise InputError(f"{name} is not in UTF-8 in row {number}. Save it as UTF-8.")
    if not rows:
        raise InputError(f"{name} has no rows. Give it {', '.join(_COLUMNS)}, or remove {setting}.")
    for number, from_id, to_id, *cells in rows:
        where = f"{name}, row {number}"
        if not from_id or not to_id:
            blank = "to_id" if from_id else "from_id"
            raise InputError(f"{where}: {blank} is blank. Give a depot, a stop or a station.")
        yield [where, from_id, to_id, *cells]
