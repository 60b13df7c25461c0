"""The one clock of an installation, which can replay a past day at any speed."""

import datetime as dt
import time
from collections.abc import Callable
from zoneinfo import ZoneInfo

from extraboard.core.model.day import Day
from extraboard.core.model.times import service_time


class Clock:
    """Runs on from `start`. A start without a time zone is each agency's own local time; none is the real time."""

    def __init__(
        self, start: dt.datetime | None = None, speed: float = 1, ticks: Callable[[], float] = time.time
    ) -> None:
        self.speed = speed
        self._ticks = ticks
        self._first_tick = ticks()
        self._start = start or dt.datetime.fromtimestamp(self._first_tick, dt.UTC)

    def today(self) -> dt.date:
        """In the time zone of `start`; for the real time, in UTC."""
        return (self._start + self._elapsed()).date()

    def now(self, timezone: str) -> dt.datetime:
        """The instant, for an agency in that time zone."""
        start = self._start if self._start.tzinfo else self._start.replace(tzinfo=ZoneInfo(timezone))
        return start.astimezone(dt.UTC) + self._elapsed()

    def service_time(self, day: Day) -> int:
        return service_time(self.now(day.timezone), day.date, day.timezone)

    def _elapsed(self) -> dt.timedelta:
        return dt.timedelta(seconds=(self._ticks() - self._first_tick) * self.speed)
