"""Carries a trip's delay down its vehicle's day."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from extraboard.core.model.live import Sighting
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg

HORIZON = 90 * MINUTE
"""A delay tells little about legs that begin later than this."""


def leading(plan: Plan, sightings: Iterable[Sighting]) -> dict[str, Sighting]:
    """For each planned vehicle, the sighting that its later legs depend on.

    That is the latest trip on which a vehicle has been seen, or else the first for which there is a prediction.
    """
    best: dict[str, tuple[tuple[bool, int], Sighting]] = {}
    for sighting in sightings:
        if run := plan.runs.get(sighting.trip_id):
            (vehicle, leg), is_seen = run, bool(sighting.unit_id)
            rank = is_seen, leg.start if is_seen else -leg.start
            if vehicle.id not in best or rank > best[vehicle.id][0]:
                best[vehicle.id] = rank, sighting
    return {vehicle_id: sighting for vehicle_id, (_, sighting) in best.items()}


def arrival(plan: Plan, sighting: Sighting) -> int:
    """At the last stop that the plan has the trip serve. One that is yet to leave will not leave before it is told."""
    _, leg = plan.runs[sighting.trip_id]
    end = plan.day.timetabled(plan.day.trip_by_id[leg.trip_id], leg.skips_first, leg.skips_last)[1] + sighting.end_delay
    return end if sighting.begun else max(end, leg.end)


def slips(plan: Plan, sighting: Sighting) -> Iterator[tuple[Leg, int]]:
    """The sighted leg and those after it, each with how much later than planned it will end.

    A gap absorbs delay, except for the layover that must follow a trip.
    """
    vehicle, leg = plan.runs[sighting.trip_id]
    slip, layover = max(0, arrival(plan, sighting) - leg.end), MINUTE * plan.rules.repair.min_layover_minutes
    yield leg, slip
    for before, after in pairwise(vehicle.legs[vehicle.legs.index(leg) :]):
        if after.start > leg.end + HORIZON:
            return
        slack = after.start - before.end - (layover if before.trip_id else 0)
        slip = max(0, slip - max(0, slack))
        yield after, slip
