"""A spell begins and ends where its vehicle stands, or calls at a relief stop."""

from bisect import bisect_right
from collections.abc import Iterator
from operator import attrgetter

from extraboard.core.check.case import Case, name
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Leg, LegKind


def judge(case: Case) -> Iterator[Violation]:
    for duty in case.plan.duties:
        for spell in duty.spells:
            if spell.vehicle_id in case.plan.vehicle_by_id:
                for time, place_id in ((spell.start, spell.from_id), (spell.end, spell.to_id)):
                    for code, fault in _faults(case, spell.vehicle_id, time, place_id):
                        detail = f"at {spoken_time(time)} vehicle {spell.vehicle_id} {fault}"
                        yield Violation(code, Subject("duty", duty.id), detail)


def _faults(case: Case, vehicle_id: str, time: int, place_id: str) -> Iterator[tuple[Code, str]]:
    legs = case.legs(vehicle_id)
    begun, ended = case.index_at(vehicle_id, time), bisect_right(legs, time, key=attrgetter("end"))
    if begun > ended:
        stands = list(_calls(case, legs[begun - 1], time))
        if not stands:
            yield Code.RELIEF_WHILE_MOVING, f"is on {name(legs[begun - 1])}"
            return
    else:
        stands = [leg.to_id for leg in legs[max(0, ended - 1) : ended]] + [
            leg.from_id for leg in legs[begun : begun + 1]
        ]
        if not (case.repaired or case.plan.rules.relief.at_every_terminal or _is_listed(case, legs, begun, ended)):
            yield Code.RELIEF_NOT_ALLOWED, f"is at {case.place(place_id)}, which is not in [relief] stops"
    if all(case.network.apart(place_id, stand) for stand in stands):
        yield Code.RELIEF_WRONG_PLACE, f"is not at {case.place(place_id)}"


def _calls(case: Case, leg: Leg, time: int) -> Iterator[str]:
    """The relief stops that the trip may be reaching then. Nobody knows where on its way a late trip lost its time."""
    if (pattern := case.pattern(leg.trip_id)) is None or not case.has_span(leg):
        return
    trip = case.plan.day.trip_by_id[leg.trip_id]
    due = case.plan.day.timetabled(trip, leg.skips_first, leg.skips_last)[1] - trip.departure
    for call in range(leg.skips_first + 1, min(len(pattern.stop_ids), len(pattern.arrivals)) - 1 - leg.skips_last):
        stop_id, offset = pattern.stop_ids[call], pattern.arrivals[call]
        earliest = case.plan.departure(leg) + offset
        latest = leg.end if leg.cut_short else max(earliest, leg.end - (due - offset))
        if stop_id in case.network.relief_stops and earliest <= time <= (latest if case.repaired else earliest):
            yield stop_id


def _is_listed(case: Case, legs: list[Leg], begun: int, ended: int) -> bool:
    """Whether a vehicle that stands between two movements is at a relief stop, or at an end of its block."""
    first, last = begun, ended
    while first > 0 and legs[first - 1].start == legs[first - 1].end:
        first -= 1
    while last < len(legs) and legs[last].start == legs[last].end:
        last += 1
    arriving, leaving, stops = legs[max(0, first - 1) : last], legs[first : last + 1], case.network.relief_stops
    return any(leg.kind is LegKind.PULL_IN or leg.to_id in stops for leg in arriving) or any(
        leg.kind is LegKind.PULL_OUT or leg.from_id in stops for leg in leaving
    )
