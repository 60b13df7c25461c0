"""Which parts of a trip closed stops leave open, and when."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.circumstances import Circumstances, Held
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.disruptions import Closure
from extraboard.core.model.work import Leg

_Closed = list[tuple[Held[Closure], list[int]]]


class Hindrances:
    """A trip may pass a closed stop, unless the way is blocked. It may not begin or end at one."""

    def __init__(self, day: Day, circumstances: Circumstances) -> None:
        self._day, self._circumstances = day, circumstances
        self._closed: dict[tuple[str, int], _Closed] = {}

    def closed(self, trip: Trip) -> _Closed:
        if (key := (trip.route_id, trip.pattern)) not in self._closed:
            self._closed[key] = list(self._circumstances.closed_calls(self._day, trip))
        return self._closed[key]

    def is_hindered(self, trip_id: str) -> bool:
        """Whether a closure on its way overlaps its time in the timetable."""
        trip = self._day.trip_by_id[trip_id]
        return any(held.start <= trip.arrival and trip.departure < held.end for held, _ in self.closed(trip))

    def turning_points(self, trip: Trip) -> tuple[set[int], set[int]]:
        """The skips at its start, and those at its end, that would take the trip clear of a closed stop."""
        calls = {call for held, some in self.closed(trip) if held.end > trip.departure for call in some}
        last = len(self._day.patterns[trip.pattern].stop_ids) - 1
        return {call + 1 for call in calls if call < last}, {last - call + 1 for call in calls if call > 0}

    def barred(self, trip: Trip, skips_first: int, skips_last: int, seconds: int) -> Iterator[tuple[int, int]]:
        """The periods in which this part of the trip, which takes so long, cannot leave its first stop."""
        pattern = self._day.patterns[trip.pattern]
        last, leaves = len(pattern.stop_ids) - 1 - skips_last, pattern.departures[skips_first]
        for held, calls in self.closed(trip):
            for call in calls:
                if call in (skips_first, last) or (held.event.blocked and skips_first < call < last):
                    after = seconds if call == last else max(0, pattern.arrivals[call] - leaves)
                    yield held.start - after, held.end - after

    def cannot_begin(self, leg: Leg) -> bool:
        """Whether the leg is a trip whose first stop is closed at its start."""
        closed = self.closed(self._day.trip_by_id[leg.trip_id]) if leg.trip_id else []
        return any(leg.skips_first in calls and held.covers(leg.start) for held, calls in closed)

    def ended_in_time(self, leg: Leg, now: int) -> Leg:
        """A leg under way, ended at the last stop that it can still serve. Its times are counted back from its end."""
        if not leg.trip_id or leg.end <= now or not (closed := self.closed(trip := self._day.trip_by_id[leg.trip_id])):
            return leg
        pattern = self._day.patterns[trip.pattern]
        last = len(pattern.stop_ids) - 1 - leg.skips_last
        times = [leg.end - pattern.arrivals[last] + offset for offset in pattern.arrivals[: last + 1]]
        ahead = [call for call in range(leg.skips_first + 1, last + 1) if times[call] >= now]
        met = [(call, held) for held, calls in closed for call in calls if call in ahead and held.covers(times[call])]
        shut, wall = dict(met), min((call for call, held in met if held.event.blocked), default=last + 1)
        ends = max(
            (call for call in ahead if call < wall and call not in shut and times[call] > leg.start), default=last
        )
        if ends == last:
            return leg
        return replace(leg, to_id=pattern.stop_ids[ends], end=times[ends], skips_last=leg.skips_last + last - ends)
