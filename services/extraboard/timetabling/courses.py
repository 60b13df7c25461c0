"""The ways in which a trip may run in a repair, whole or in part, and what each costs its riders."""

from collections.abc import Iterable, Iterator
from itertools import product

from extraboard.core.model.circumstances import calls_at
from extraboard.core.model.day import Trip
from extraboard.core.model.stages import Course, Window
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.facts import Facts

_LEFT_OUT = 1 / 8, 1 / 4, 1 / 2
"""Where no stops are listed, a trip may be turned short by about these shares of its running time."""
_AROUND_TROUBLE = HOUR
_ANY_SHORT_TURN = 2 * MINUTE
"""Its price beyond the share left out, so that a short turn never stands in for a small delay."""


class Courses:
    def __init__(self, facts: Facts, in_trouble: Iterable[str]) -> None:
        self._facts, self._day, self._rules = facts, facts.day, facts.parent.rules.repair
        self._eases, self._changes_running = facts.disruption.eases, facts.circumstances.changes_running
        self._troubled: dict[str, tuple[int, int]] = {}
        """For each route, the departures that may be turned short by choice."""
        for trip in (self._day.trip_by_id[name] for name in (in_trouble if self._rules.short_turns else ())):
            first, last = self._troubled.get(trip.route_id, (trip.departure, trip.departure))
            self._troubled[trip.route_id] = min(first, trip.departure), max(last, trip.departure)
        self._weights = self._rules.weights(self._day.trips)

    def priced(self, window: Window, not_before: int) -> Window | None:
        """The window with its courses and weight. None if closures leave it no course."""
        trip, weight = self._day.trip_by_id[window.trip_id], self._weights.get(window.trip_id)
        run = self._facts.parent.runs.get(trip.id)
        published = (run[1].skips_first, run[1].skips_last) if run else (0, 0)
        earliest, courses = max(window.earliest, not_before), tuple[Course, ...]()
        if self._changes_running or any(published) or trip.route_id in self._troubled:
            courses = tuple(self._courses(trip, window, not_before, published, weight or 1))
            if not courses and earliest <= window.latest:
                return None
            if courses == (Course(earliest, window.latest, trip.arrival - trip.departure),):
                courses = ()
        return Window(trip.id, earliest, window.latest, courses, weight)

    def _courses(
        self, trip: Trip, window: Window, not_before: int, published: tuple[int, int], weight: float
    ) -> Iterator[Course]:
        """The published part comes first."""
        drop_price = self._rules.cancellation_cost_minutes * MINUTE
        unhindered, soonest = False, max(window.earliest, not_before)
        for skips in self._parts(trip, window, published):
            if unhindered and not self._may_turn_short(trip) and skips > published:
                continue
            seconds = self._facts.circumstances.running_time(self._day, trip, *skips)
            later = self._day.timetabled(trip, *skips)[0] - trip.departure
            whole = max(window.earliest + later, not_before), window.latest + later
            periods = _without(whole, self._facts.hindrances.barred(trip, *skips, seconds))
            unhindered |= skips <= published and periods == [whole]
            price = self._day.share_left_out(trip, *skips) * drop_price + _ANY_SHORT_TURN * any(skips)
            for earliest, latest in periods:
                waits = max(0, earliest - later - soonest)
                yield Course(earliest, latest, seconds, round(weight * (price + waits)), *skips)

    def _parts(self, trip: Trip, window: Window, published: tuple[int, int]) -> list[tuple[int, int]]:
        """The calls that it might leave out at each end. Stops that it has given up return only with good news."""
        restores = self._eases and window.earliest >= self._facts.now + self._rules.notice_minutes * MINUTE
        least = (0, 0) if restores else published
        firsts, lasts = self._facts.hindrances.turning_points(trip)
        parts = {*product({least[0], published[0], *firsts}, {least[1], published[1], *lasts})}
        if self._may_turn_short(trip):
            firsts, lasts = self._chosen_turns(trip)
            parts |= {*product(firsts, least[1:]), *product(least[:1], lasts)}
        calls = len(self._day.patterns[trip.pattern].stop_ids)
        return [
            published,
            *(
                skips
                for skips in sorted(parts - {published})
                if least[0] <= skips[0] and least[1] <= skips[1] and sum(skips) < calls - 1
                if self._day.share_left_out(trip, *skips) < 1
            ),
        ]

    def _may_turn_short(self, trip: Trip) -> bool:
        """Not one that changes drivers on its way, as that relief would be lost."""
        if trip.route_id not in self._troubled:
            return False
        (first, last), run = self._troubled[trip.route_id], self._facts.parent.runs.get(trip.id)
        has_reliefs = run is not None and len(self._facts.parent.stints[run[0].id, run[1]]) > 1
        return first - _AROUND_TROUBLE <= trip.departure <= last + _AROUND_TROUBLE and not has_reliefs

    def _chosen_turns(self, trip: Trip) -> tuple[set[int], set[int]]:
        times = self._day.patterns[trip.pattern].arrivals
        calls = set(range(1, len(times) - 1))
        if self._rules.turn_stops:
            calls &= {call for name in self._rules.turn_stops for call in calls_at(self._day, trip, name)}
            return calls, {len(times) - 1 - call for call in calls}

        def nearest(share: float) -> int:
            return min(calls, key=lambda call: abs(times[call] - share * times[-1]))

        shares = _LEFT_OUT if calls else ()
        return {nearest(share) for share in shares}, {len(times) - 1 - nearest(1 - share) for share in shares}


def _without(period: tuple[int, int], barred: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The parts of a period, both ends included, that lie in none of the others, whose ends are open again."""
    (start, end), left = period, []
    for shuts, reopens in sorted(barred):
        if start < shuts and start <= end:
            left.append((start, min(end, shuts - 1)))
        start = max(start, reopens)
    return [*left, (start, end)] if start <= end else left
