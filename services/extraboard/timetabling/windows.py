"""How far each trip that has not begun may move."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.cascade import LAST_ROUND
from extraboard.core.model.disruptions import Assignment, Cancel, ExtraTrip, Withdrawal
from extraboard.core.model.stages import Problem, Window
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.model.work import Cancellation, Leg, Vehicle
from extraboard.core.optim.facts import Facts
from extraboard.core.optim.geography import Geography, Turns, places_of
from extraboard.timetabling.courses import Courses


def open_windows(
    problem: Problem, facts: Facts, begun: tuple[Vehicle, ...]
) -> tuple[tuple[Window, ...], tuple[Cancellation, ...]]:
    """A window for each trip that may still run, and the reason for each that was to run and may not."""
    sent_back = {trip_id: work for work in problem.sent_back for trip_id in work.trip_ids}
    bounds = _Bounds(facts, begun)
    courses, windows, reasons = Courses(facts, bounds.in_trouble), [], {}
    for window in bounds.windows():
        trip_id, work = window.trip_id, sent_back.get(window.trip_id)
        if trip_id in facts.cancelled:
            reasons[trip_id] = f"Reported cancelled at {spoken_time(facts.cancelled[trip_id])}."
        elif work and (work.driver_ready is None or work.driver_ready > window.latest or problem.round >= LAST_ROUND):
            reasons[trip_id] = work.reason
        elif priced := courses.priced(window, max(facts.now, (work and work.driver_ready) or facts.now)):
            windows.append(priced)
        else:
            reasons[trip_id] = "Its way is closed for longer than it may be held, and no part of it can run."
    was_to_run = {*facts.parent.runs, *facts.extra_trip_ids}
    return tuple(windows), tuple(Cancellation(name, why) for name, why in reasons.items() if name in was_to_run)


def carrying_on(facts: Facts, begun: tuple[Vehicle, ...]) -> dict[str, int]:
    """When each trip not begun would leave its origin if every vehicle kept its trips, however late."""
    return {leg.trip_id: time for leg, time in _Bounds(facts, begun).forced}


class _Bounds:
    """Windows for the time at which a trip leaves its origin, or would if it were not turned short."""

    def __init__(self, facts: Facts, begun: tuple[Vehicle, ...]) -> None:
        self._facts, self._parent, rules = facts, facts.parent, facts.parent.rules
        self._geography = Geography(facts.day, rules, places_of(begun) | places_of(self._parent.vehicles))
        self._turns = Turns(facts.day, rules, self._geography, rules.repair.min_layover_minutes)
        self._reported = facts.circumstances.delays()
        self._corrected = {event.id for _, event in facts.disruption.events(Withdrawal) if event.of == "delay"}
        self._assigned = {event.trip_id: event for _, event in facts.disruption.events(Assignment)}
        self._timed = {
            held.event.trip_id: held.event.departure
            for held in facts.circumstances.standing(Assignment)
            if held.event.departure is not None
        }
        self._with_notice = facts.now + rules.repair.notice_minutes * MINUTE
        self._eases = facts.disruption.eases
        fleet = zip(self._parent.vehicles, begun, strict=True)
        self.forced = [pair for vehicle, so_far in fleet for pair in self._knock_on(vehicle, so_far.legs)]

    @property
    def in_trouble(self) -> Iterator[str]:
        """The trips that cannot simply run as planned."""
        parent, facts = self._parent, self._facts
        for leg, forced in self.forced:
            vehicle_id = parent.runs[leg.trip_id][0].id
            driver = parent.drivers.get((vehicle_id, leg))
            if forced > parent.departure(leg) or vehicle_id in facts.broken or driver in facts.goes_away:
                yield leg.trip_id
        yield from facts.extra_trip_ids

    def windows(self) -> Iterator[Window]:
        """A trip keeps to the time last published, unless good news lets it leave sooner, with notice."""
        for leg, forced in self.forced:
            trip_id, published = leg.trip_id, self._parent.departure(leg)
            earliest = published + self._new_delay(trip_id)
            if self._eases and not self._new_delay(trip_id):
                earliest = min(published, self._with_notice)
            yield self._window(trip_id, earliest, forced)
        for trip_id in self._facts.extra_trip_ids:
            yield self._window(trip_id, self._facts.day.trip_by_id[trip_id].departure)
        for trip_id in self._may_return():
            window = self._window(trip_id, self._facts.now if trip_id in self._assigned else self._with_notice)
            if window.earliest <= window.latest or trip_id in self._assigned:
                yield window

    def _may_return(self) -> Iterator[str]:
        circumstances = self._facts.circumstances
        gone = {held.event.trip_id for held in circumstances.standing(Cancel)}
        gone |= {held.event.trip_id for held in circumstances.every(ExtraTrip) if held.ended_by}
        for trip_id in self._parent.cancellations:
            if trip_id in self._assigned or (self._eases and trip_id not in gone):
                yield trip_id

    def _window(self, trip_id: str, earliest: int, forced: int | None = None) -> Window:
        """The limit on holding counts from the timetable, so that repairs cannot add hold to hold. A trip may pass it
        only as far as its own vehicle forces it to, or a dispatcher.
        """
        due = self._parent.due(trip_id) if trip_id in self._parent.day.trip_by_id else earliest
        due += self._reported.get(trip_id, 0)
        latest = max(due + self._parent.rules.repair.max_delay_minutes * MINUTE, due if forced is None else forced)
        window = Window(trip_id, max(due, earliest), latest)
        if (timed := self._timed.get(trip_id)) is None:
            return window
        just_timed = trip_id in self._assigned and self._assigned[trip_id].departure is not None
        return replace(window, earliest=timed if just_timed else max(timed, window.earliest), latest=max(timed, latest))

    def _new_delay(self, trip_id: str) -> int:
        """What the disruption adds to the published time. A correction counts from the timetable instead."""
        return 0 if trip_id in self._corrected else self._facts.delays.get(trip_id, 0)

    def _knock_on(self, vehicle: Vehicle, begun: tuple[Leg, ...]) -> Iterator[tuple[Leg, int]]:
        """Each trip not begun, with its departure if the vehicle simply carried on late."""
        facts, last, sets_out = self._facts, self._last_trip(begun), self._facts.immobile_until(vehicle.id)
        if begun and not (begun[-1].trip_id or begun[-1].cut_short) and begun[-1].start < begun[-1].end:
            sets_out = max(begun[-1].end, sets_out or begun[-1].end)
        for leg in (leg for leg in vehicle.legs[len(begun) :] if leg.trip_id):
            start, seconds = leg.start + self._new_delay(leg.trip_id), leg.end - leg.start
            later = leg.start - self._parent.departure(leg)
            if leg.trip_id in self._corrected:
                start = max(start, self._parent.due(leg.trip_id) + self._reported.get(leg.trip_id, 0) + later)
            if sets_out is not None:
                place_id = begun[-1].to_id if begun else vehicle.depot_id
                start = max(start, sets_out + self._geography.deadhead(place_id, leg.from_id, vehicle.pool))
            if last:
                start = max(start, last.end + self._turn(last, leg, vehicle.pool))
            if facts.circumstances.changes_running:
                trip = facts.day.trip_by_id[leg.trip_id]
                seconds = facts.circumstances.running_time(facts.day, trip, leg.skips_first, leg.skips_last)
            yield leg, start - later
            last = leg if (start, start + seconds) == (leg.start, leg.end) else replace(leg, end=start + seconds)
            sets_out = None

    def _last_trip(self, begun: tuple[Leg, ...]) -> Leg | None:
        """A breakdown forces no trip to be late, so the one that it cuts short counts as it would have run."""
        last = next((leg for leg in reversed(begun) if leg.trip_id), None)
        if last is None or not last.cut_short:
            return last
        _, planned = self._parent.runs[last.trip_id]
        return None if planned.cut_short else replace(planned, end=planned.end + self._new_delay(last.trip_id))

    def _turn(self, before: Leg, leg: Leg, pool: str) -> int:
        if before.skips_last or leg.skips_first:
            return self._geography.deadhead(before.to_id, leg.from_id, pool) + self._turns.layover
        return self._turns.needed(before.trip_id, leg.trip_id)
