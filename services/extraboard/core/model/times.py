"""Service time: whole seconds from noon minus twelve hours on the service date, as GTFS counts them.

A time may pass 24:00 and, for a pull-out before the day begins, may be negative.
"""

import datetime as dt
import re
from zoneinfo import ZoneInfo

MINUTE = 60
HOUR = 3600

_TIME = re.compile(r"(-?)(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)


def parse_time(text: str) -> int:
    """Read ``H:MM`` or ``H:MM:SS``. Raises ValueError for anything else."""
    match = _TIME.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a time such as 13:05:00")
    sign, hours, minutes, seconds = match.groups(default="0")
    total = int(hours) * HOUR + int(minutes) * MINUTE + int(seconds)
    return -total if sign else total


def format_time(time: int) -> str:
    """``HH:MM:SS``, as the tables write it."""
    minutes, seconds = divmod(abs(time), MINUTE)
    return f"{'-' if time < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def spoken_time(time: int) -> str:
    """``HH:MM``, with seconds only when there are some."""
    return format_time(time).removesuffix(":00")


def spoken_duration(seconds: int) -> str:
    """Such as ``6 min``, ``40 s`` or ``6 min 40 s``."""
    minutes, rest = divmod(seconds, MINUTE)
    if not rest:
        return f"{minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def day_origin(date: dt.date, timezone: str) -> dt.datetime:
    """The instant of service time zero. It is not local midnight on the days when clocks change."""
    noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(timezone))
    return noon.astimezone(dt.UTC) - dt.timedelta(hours=12)


def service_time(instant: dt.datetime, date: dt.date, timezone: str) -> int:
    """An aware instant as a time of the given service day, rounded down."""
    return (instant - day_origin(date, timezone)) // dt.timedelta(seconds=1)
