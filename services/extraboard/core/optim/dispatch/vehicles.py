"""Working a vehicle's head out: its way home, and the rules that hold for its whole day."""

import numpy as np

from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import (
    FAULT,
    HOME,
    NONE,
    TRIP,
    VEHICLE,
    Board,
    course_of,
    deadhead,
    is_job,
    next_running,
    runs,
)
from extraboard.core.optim.dispatch.timing import is_idle, price_of_changes

_LINKS = [("route", "i4"), ("group", "i4"), ("continues_as", "i4")]
"""A trip's route, its interline group, and the job that must follow it on its vehicle, or NONE."""
FLEET_JOB = np.dtype([*_LINKS, ("continues", "i4"), ("metres", "i4")], align=True)
"""`continues` is the node that it must follow: a job, or the vehicle whose last trip it continues."""
FLEET_VEHICLE = np.dtype(
    [
        *_LINKS,  # Of its last trip so far. With no trip, the route is NONE.
        ("route_changes", "i4"),
        ("plugs_from", "i4"),
        ("plugs_to", "i4"),
        ("charge", "f8"),  # In kWh above the reserve, at the end of its last leg so far.
        ("usable", "f8"),
        ("per_metre", "f8"),
    ],
    align=True,
)
PLUG = np.dtype([("charger", "i4"), ("start", "i4"), ("end", "i4"), ("per_second", "f8")], align=True)
"""A period in which a plug is one vehicle's, should it be standing there."""

_FAULT_PER_KWH = 60
_NO_CHARGE = -1e-7


@step
def _charged(board: Board, vehicle: int, charge: float, place: int, start: int, end: int) -> float:
    row = board.fleet.vehicles[vehicle - len(board.jobs)]
    for number in range(row.plugs_from, row.plugs_to):
        plug = board.fleet.plugs[number]
        if plug.charger == board.fleet.charger_at[place]:
            charge += plug.per_second * max(0, min(end, plug.end) - max(start, plug.start))
    return float(min(charge, row.usable))


@step
def _battery_fault(board: Board, vehicle: int) -> int:
    """Follow the charge through the vehicle's jobs. It is least at the end of a movement."""
    fleet, head = board.fleet, board.heads[vehicle]
    row, metres = fleet.vehicles[vehicle - len(board.jobs)], fleet.metres[head.network]
    charge, least, before, node = row.charge, 0.0, vehicle, next_running(board, VEHICLE, vehicle)
    while is_job(board, node):
        if not is_idle(board, node):
            was, state, course = board.states[before], board.states[node], course_of(board, node)
            origin = head.home if board.jobs[node].kind == HOME else course.origin
            charge = _charged(board, vehicle, charge, was.place, was.free, state.leaves)
            drawn = row.per_metre * metres[was.place, origin]
            least = min(least, charge - drawn) if drawn else least
            charge = _charged(board, vehicle, charge - drawn, origin, state.arrives, state.start)
            drawn = row.per_metre * (fleet.jobs[node].metres + metres[course.destination, head.home] * state.pulls_in)
            charge, before = charge - drawn, node
            least = min(least, charge) if drawn else least
        node = next_running(board, VEHICLE, node)
    return FAULT + int(-least * _FAULT_PER_KWH) if least < _NO_CHARGE else 0


@step
def _is_parted(board: Board, before: int, continues_as: int, node: int) -> bool:
    """Whether a stay-seated transfer between two trips that both run is broken where this job follows that node."""
    continues = board.fleet.jobs[node].continues
    if continues_as != NONE and continues_as != node and runs(board, continues_as):
        return True
    return bool(continues != NONE and continues != before and (not is_job(board, continues) or runs(board, continues)))


@step
def _interlining_fault(board: Board, vehicle: int) -> int:
    fleet, row = board.fleet, board.fleet.vehicles[vehicle - len(board.jobs)]
    route, group, continues_as, changes = row.route, row.group, row.continues_as, row.route_changes
    faults, before, node = 0, vehicle, next_running(board, VEHICLE, vehicle)
    while is_job(board, node):
        if board.jobs[node].kind == TRIP:
            trip = fleet.jobs[node]
            if route != NONE and route != trip.route:
                changes += 1
                faults += (group != trip.group) + (changes > fleet.most_route_changes)
            faults += _is_parted(board, before, continues_as, node)
            route, group, continues_as, before = trip.route, trip.group, trip.continues_as, node
        node = next_running(board, VEHICLE, node)
    faults += before != vehicle and continues_as != NONE and runs(board, continues_as)
    return FAULT * faults


@step
def work_out_vehicle(board: Board, node: int) -> None:
    head, state, last = board.heads[node], board.states[node], board.states[board.links[VEHICLE, node].before]
    state.cost = price_of_changes(board, node)
    if head.promised != NONE and next_running(board, VEHICLE, node) != head.promised:
        state.cost += 2 * board.prices.riders * board.jobs[head.promised].loss
    state.stranded = head.usable and not board.blocks_fixed and deadhead(board, node, last.place, head.home) > 0
    if len(board.fleet.vehicles):
        has_battery = board.fleet.vehicles[node - len(board.jobs)].per_metre > 0
        state.fault = _interlining_fault(board, node) + (_battery_fault(board, node) if has_battery else 0)
