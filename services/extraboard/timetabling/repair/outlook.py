"""When each trip is now expected, before the repair has decided anything."""

from collections.abc import Iterable, Mapping

from extraboard.core.model.stages import Window
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.facts import Facts
from extraboard.timetabling.windows import carrying_on

_HORIZON = 3 * HOUR
"""Later trips are not priced: a repair seldom reaches them."""


class Outlook:
    def __init__(self, facts: Facts, begun: tuple[Vehicle, ...], windows: Iterable[Window]) -> None:
        self.parent, self.day, self.now = facts.parent, facts.parent.first.day, facts.now
        self.windows = {window.trip_id: window for window in windows}
        self._begun = {leg.trip_id: leg for vehicle in begun for leg in vehicle.legs if leg.trip_id}
        self._news = min((report.at for report in facts.disruption.reports), default=facts.now)
        self._late = self._left_late(carrying_on(facts, begun))

    def open_window(self, trip: int) -> Window | None:
        """That of a trip which may still be moved, and is soon enough to price."""
        window = self.windows.get(self.day.trips[trip].id)
        return window if window and window.earliest <= self.now + _HORIZON else None

    def at_call(self, trip: int, offset: int) -> int | None:
        """When it is at the call so long after its origin. None if it will not get there."""
        own = self.day.trips[trip]
        if window := self.windows.get(own.id):
            return self._late.get(own.id, window.earliest) + offset
        if (leg := self._begun.get(own.id)) is None:
            return None
        start, end = self.day.timetabled(own, leg.skips_first, leg.skips_last)
        if not start <= own.departure + offset <= end:
            return None
        on_time = self.parent.departure(leg) + offset
        if leg.cut_short:
            return on_time if on_time <= leg.end else None
        _, planned = self.parent.runs[own.id]
        expected = max(on_time, planned.end - (end - own.departure - offset))
        return expected if expected < self._news else expected + leg.end - planned.end

    def _left_late(self, departures: Mapping[str, int]) -> dict[str, int]:
        """It takes two changed duties to swap a late vehicle out, so lateness that costs less is likely to stay."""
        bearable, expected = 2 * MINUTE * self.parent.rules.repair.duty_change_cost_minutes, dict[str, int]()
        for vehicle in self.parent.vehicles:
            own = (leg.trip_id for leg in vehicle.legs if leg.trip_id in departures and leg.trip_id in self.windows)
            late = {name: by for name in own if (by := departures[name] - self.windows[name].earliest) > 0}
            if sum(late.values()) <= bearable:
                expected |= {name: departures[name] for name in late}
        return expected
