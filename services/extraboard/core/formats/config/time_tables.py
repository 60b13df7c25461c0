"""The tables that `driver_times_file` and `deadhead_times_file` name."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import ValidationError

from extraboard.core.formats import values
from extraboard.core.formats.config.named_table import read_named_table
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError
from extraboard.core.model.fleet import MAX_DEADHEAD_KM, DeadheadTime
from extraboard.core.model.rules import DriverTime
from extraboard.core.model.sections import WEEK_MINUTES

_COLUMNS = ("from_id", "to_id", "minutes")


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
        time = _amount(where, "minutes", minutes, WEEK_MINUTES)
        length = _amount(where, "km", km, MAX_DEADHEAD_KM) if km else None
        try:
            yield DeadheadTime(from_id=from_id, to_id=to_id, minutes=time, km=length)
        except ValidationError as error:
            raise InputError(f"{where}: {error.errors()[0]['ctx']['error']}.") from None


def _amount(where: str, column: str, text: str, most: int) -> float:
    amount = values.amount(text)
    if amount is None or amount > most:
        raise InputError(f"{where}: {column} is {quoted(text)}. It must be a number from 0 to {most:,}.")
    return amount


def _rows(path: Path, setting: str, optional: Sequence[str] = ()) -> Iterator[list[str]]:
    """The words for where each row stands, and its cells."""
    for where, (from_id, to_id, *cells) in read_named_table(path, setting, _COLUMNS, optional):
        if not from_id or not to_id:
            blank = "to_id" if from_id else "from_id"
            raise InputError(f"{where}: {blank} is blank. Give a depot, a stop or a station.")
        yield [where, from_id, to_id, *cells]
