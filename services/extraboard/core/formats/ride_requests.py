"""A table of the rides that people asked for on one day."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from extraboard.core.formats import values
from extraboard.core.formats.config.named_table import read_named_table
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.ondemand_rules import MAX_PLACES
from extraboard.core.model.times import HOUR

_REQUIRED = ("from_stop", "to_stop")
_TIMES = ("pick_up_after", "arrive_by")
_OPTIONAL = (*_TIMES, "booked_at", "riders", "wheelchairs")


class Wish(NamedTuple):
    origin: str
    destination: str
    time: int
    booked: int
    """The same as `time` if the call came as late as it could."""
    riders: int
    wheelchairs: int
    """How many of the riders."""
    by_arrival: bool = False
    """The time is when the party must arrive, and not when it can leave."""


def read_wishes(path: Path, stops: Collection[str]) -> list[Wish]:
    wishes = []
    for where, cells in read_named_table(path, "--requests", _REQUIRED, _OPTIONAL):
        row = dict(zip((*_REQUIRED, *_OPTIONAL), cells, strict=True))
        origin, destination = (_stop(where, column, row[column], stops) for column in ("from_stop", "to_stop"))
        if len(given := [column for column in _TIMES if row[column]]) != 1:
            fault = "both pick_up_after and" if given else "neither pick_up_after nor"
            raise InputError(f"{where}: the ride has {fault} arrive_by. Give one of them.")
        time = _time(where, asked := given[0], row[asked])
        booked = _time(where, "booked_at", row["booked_at"]) if row["booked_at"] else time
        riders = _count(where, "riders", row["riders"] or "1", 1, MAX_PLACES)
        wheelchairs = _count(where, "wheelchairs", row["wheelchairs"] or "0", 0, riders)
        if origin == destination:
            raise InputError(f"{where}: from_stop and to_stop are both {quoted(origin)}. Mend one, or remove the row.")
        if booked > time:
            raise InputError(f"{where}: booked_at is after {asked}. For an earlier day's booking, write 0:00.")
        wishes.append(Wish(origin, destination, time, booked, riders, wheelchairs, asked == "arrive_by"))
    return wishes


def _stop(where: str, column: str, text: str, stops: Collection[str]) -> str:
    if text not in stops:
        hint = did_you_mean(text, stops)
        raise InputError(f"{where}: {column} {quoted(text)} is not the id of a stop that is served that day.{hint}")
    return text


def _time(where: str, column: str, text: str) -> int:
    time = values.time(text)
    if time is None or not 0 <= time < 48 * HOUR:
        raise InputError(f"{where}: {column} is {quoted(text)}. It must be a time of the service day, such as 13:05.")
    return time


def _count(where: str, column: str, text: str, least: int, most: int) -> int:
    count = values.whole(text)
    if count is None or not least <= count <= most:
        raise InputError(f"{where}: {column} is {quoted(text)}. It must be a whole number from {least} to {most}.")
    return count
