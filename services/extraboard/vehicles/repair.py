"""Repairing the blocks: holds, swaps, spares and cancellations, chosen with the drivers in view."""

from dataclasses import replace
from itertools import count

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, Status, Suggestion, VehiclesResult
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Cancellation, Leg, LegKind, Uncovered, Vehicle
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.board import HOME, NONE, TRIP, Board
from extraboard.core.optim.dispatch.search import done_jobs, search
from extraboard.core.optim.dispatch.situation import Situation
from extraboard.vehicles.jobs import Jobs

_ROUNDS = 4


def repair_blocks(problem: Problem, limits: Limits, seed: int) -> VehiclesResult:
    situation = Situation(problem)
    board, hours = situation.board(Jobs(situation).all())
    carrying_on = board.states.copy()
    outcome = search(board, hours, limits, seed, _ROUNDS)

    done = done_jobs(board)
    vehicles, stranded = [], []
    for head, vehicle in enumerate(situation.parent.vehicles, len(situation.jobs)):
        legs = _named(vehicle, len(situation.past.legs[vehicle.id]), _legs(situation, board, vehicle, done[head]))
        vehicles.append(replace(vehicle, legs=legs))
        if board.states[head]["stranded"]:
            stranded.append(_stranded(situation, vehicle, legs[-1]))
    suggestions = tuple(
        Suggestion(spell.vehicle_id, sets_off, duty_id)
        for duty_id, spells in situation.spells(board, hours).items()
        for spell, sets_off in spells[len(situation.past.spells[duty_id]) :]
    )
    running = {node for nodes in done.values() for node in nodes}
    cancellations = tuple(
        Cancellation(job.trip_id, _why_cancelled(situation, board, node, carrying_on))
        for node, job in enumerate(situation.jobs)
        if job.kind == TRIP and node not in running
    )
    outcome = replace(outcome, status=Status.PARTIAL) if stranded else outcome
    return VehiclesResult(outcome, tuple(vehicles), suggestions, cancellations, tuple(stranded))


def _legs(situation: Situation, board: Board, vehicle: Vehicle, nodes: list[int]) -> list[Leg]:
    """The vehicle's whole day. The new legs have no block yet."""
    legs, depot_id = list(situation.past.legs[vehicle.id]), vehicle.depot_id

    def is_out() -> bool:
        return bool(legs) and legs[-1].kind is not LegKind.PULL_IN

    def add(kind: LegKind, to_id: str, start: int, end: int) -> None:
        legs.append(Leg(kind, "", legs[-1].to_id if is_out() else depot_id, to_id, start, end))

    for job, state in ((situation.jobs[node], board.states[node]) for node in nodes):
        leaves, arrives, start = int(state["leaves"]), int(state["arrives"]), int(state["start"])
        if job.kind == HOME:
            add(LegKind.PULL_IN, depot_id, leaves, arrives)
        elif not is_out():
            add(LegKind.PULL_OUT, job.from_id, leaves, arrives)
        elif situation.geography.deadhead(legs[-1].to_id, job.from_id):
            add(LegKind.DEADHEAD, job.from_id, leaves, arrives)
        if job.kind == TRIP:
            legs.append(Leg(LegKind.TRIP, "", job.from_id, job.to_id, start, start + job.length, job.trip_id))
        if state["pulls_in"]:
            add(LegKind.PULL_IN, depot_id, start + job.length, int(state["free"]))
    if (
        is_out()
        and vehicle.id not in situation.past.broken
        and not situation.geography.deadhead(legs[-1].to_id, depot_id)
    ):
        time = max(situation.now, legs[-1].end)
        add(LegKind.PULL_IN, depot_id, time, time)
    return legs


def _named(vehicle: Vehicle, begun: int, legs: list[Leg]) -> tuple[Leg, ...]:
    """Give the new legs their blocks. These take the vehicle's own block ids in turn, and then new ones."""
    used = {leg.block_id for leg in legs[:begun]}
    own = [leg.block_id for leg in vehicle.legs if leg.kind is LegKind.PULL_OUT and leg.block_id not in used]
    used.update(own)
    fresh = (name for name in (f"{vehicle.id}-{number}" for number in count(1)) if name not in used)
    for number, leg in enumerate(legs[begun:], begun):
        opens = leg.kind is LegKind.PULL_OUT
        block_id = (own.pop(0) if own else next(fresh)) if opens else legs[number - 1].block_id
        legs[number] = Leg(leg.kind, block_id, leg.from_id, leg.to_id, leg.start, leg.end, leg.trip_id)
    return tuple(legs)


def _stranded(situation: Situation, vehicle: Vehicle, last: Leg) -> Uncovered:
    reason = (
        f"Vehicle {vehicle.id} is stranded at {situation.day.place_name(last.to_id)} from {spoken_time(last.end)}: "
        f"no driver was found who can take it to {vehicle.depot_id} within the rules. Send one from outside the plan."
    )
    return Uncovered(vehicle.id, last.end, last.end, reason)


def _why_cancelled(situation: Situation, board: Board, node: int, carrying_on: Records) -> str:
    """What stood in the way of simply carrying on, whose states are given."""
    trip, part = situation.jobs[node], node
    while part != NONE:
        if cause := _obstacle(situation, part, carrying_on[part], carrying_on[board.jobs[part]["usual_driver"]]):
            return f"{cause}, and no legal way to run the trip was found that costs riders less."
        part = int(board.jobs[part]["next_part"])
    return f"Vehicle {trip.vehicle_id} or duty {trip.duty_id} is needed elsewhere, where it saves riders more."


def _obstacle(situation: Situation, node: int, state: Records, driver: Records) -> str:
    job = situation.jobs[node]
    if job.vehicle_id in situation.past.broken:
        return f"Vehicle {job.vehicle_id} broke down"
    if job.duty_id is None:
        return "The plan had no driver for it"
    if job.duty_id in situation.past.absent:
        return f"The driver of duty {job.duty_id} is absent"
    if job.kind == TRIP and (state["start"] > job.earliest or state["fault"]):
        ready = spoken_time(int(state["start"]))
        return f"Vehicle {job.vehicle_id} and duty {job.duty_id} could not start it before {ready}"
    if state["fault"]:
        return f"Duty {job.duty_id} could not be at {situation.day.place_name(job.from_id)} in time to take it over"
    return f"Duty {job.duty_id} would have passed a limit on its hours" if driver["fault"] else ""
