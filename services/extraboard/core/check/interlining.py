"""Which trips may, and which must, follow each other on a vehicle."""

from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.check.case import Case
from extraboard.core.check.violations import Code, Subject, Violation


def judge(case: Case) -> Iterator[Violation]:
    fleet = case.plan.rules.vehicles
    if fleet.interline_groups or fleet.max_route_changes is not None:
        yield from _route_changes(case)
    if case.network.continuations:
        yield from _stay_seated(case)


def _route_changes(case: Case) -> Iterator[Violation]:
    fleet, known = case.plan.rules.vehicles, case.plan.day.trip_by_id
    for vehicle in case.plan.vehicles:
        who, trips = (
            Subject("vehicle", vehicle.id),
            [known[leg.trip_id] for leg in vehicle.legs if leg.trip_id in known],
        )
        changes = [(trip, then) for trip, then in pairwise(trips) if trip.route_id != then.route_id]
        for trip, then in changes:
            if fleet.interline_group(trip.route_id) != fleet.interline_group(then.route_id):
                detail = f"it goes from route {trip.route_id} to route {then.route_id}, for trip {then.id}"
                yield Violation(Code.INTERLINING_FORBIDDEN, who, detail)
        if fleet.max_route_changes is not None and (excess := len(changes) - fleet.max_route_changes) > 0:
            detail = f"it changes route {len(changes)} time(s), and max_route_changes is {fleet.max_route_changes}"
            yield Violation(Code.TOO_MANY_ROUTE_CHANGES, who, detail, excess, counted=True)


def _stay_seated(case: Case) -> Iterator[Violation]:
    """No rider can stay on where either trip does not reach the transfer, or the first one's vehicle broke down."""
    plan = case.plan
    chains = ([leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in plan.vehicles)
    made = {connection for chain in chains for connection in pairwise(chain)}
    broke_down = {vehicle.id for vehicle in plan.vehicles if any(leg.cut_short for leg in vehicle.legs)}
    for trip_id, next_id in case.network.continuations.items():
        if (trip_id, next_id) in made or trip_id not in plan.runs or next_id not in plan.runs:
            continue
        (vehicle, leg), (_, onward) = plan.runs[trip_id], plan.runs[next_id]
        excused = leg.skips_last or onward.skips_first or vehicle.id in plan.broken or vehicle.id in broke_down
        if not excused and not case.is_past(onward.start):
            detail = f"it does not follow trip {trip_id} on vehicle {vehicle.id}, though the feed's transfers say so"
            yield Violation(Code.STAY_SEATED_SPLIT, Subject("trip", next_id), detail)
