"""Repairing the blocks: holds, swaps, spares and cancellations, chosen with the drivers in view."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, Status, Suggestion, VehiclesResult
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Cancellation, Leg, LegKind, Uncovered, Vehicle
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.board import DRIVER, HOME, TRIP, VEHICLE, Board
from extraboard.core.optim.dispatch.search import done_jobs, search
from extraboard.core.optim.dispatch.situation import Job, Situation
from extraboard.vehicles.jobs import Jobs

_ROUNDS = 4


def repair_blocks(problem: Problem, limits: Limits, seed: int) -> VehiclesResult:
    situation = Situation(problem)
    board = situation.board(Jobs(situation).all(), blocks_fixed=False)
    carrying_on, usual_drivers = board.states.copy(), board.links["owner"][DRIVER].copy()
    outcome = search(board, limits, seed, _ROUNDS)

    done = done_jobs(board, VEHICLE)
    vehicles, suggestions, stranded = [], list[Suggestion](), []
    for head, vehicle in enumerate(situation.parent.vehicles, len(situation.jobs)):
        legs = _named(vehicle, len(situation.past.legs[vehicle.id]), _legs(situation, board, vehicle, done[head]))
        vehicles.append(replace(vehicle, legs=legs))
        suggestions += _suggestions(situation, board, vehicle, done[head])
        if board.states[head]["stranded"]:
            stranded.append(_stranded(situation, vehicle, legs[-1]))
    running = {node for nodes in done.values() for node in nodes}
    cancellations = tuple(
        Cancellation(job.trip_id, _why_cancelled(situation, job, carrying_on[node], carrying_on[usual_drivers[node]]))
        for node, job in enumerate(situation.jobs)
        if job.trip_id and node not in running
    )
    outcome = replace(outcome, status=Status.PARTIAL) if stranded else outcome
    return VehiclesResult(outcome, tuple(vehicles), tuple(suggestions), cancellations, tuple(stranded))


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
        legs[number] = replace(
            leg, block_id=(own.pop(0) if own else next(fresh)) if opens else legs[number - 1].block_id
        )
    return tuple(legs)


def _suggestions(situation: Situation, board: Board, vehicle: Vehicle, nodes: list[int]) -> Iterator[Suggestion]:
    for node in nodes:
        if board.states[node]["new_spell"]:
            duty_id = situation.head_ids[int(board.links[DRIVER, node]["owner"])]
            yield Suggestion(vehicle.id, int(board.states[node]["leaves"]), duty_id)


def _stranded(situation: Situation, vehicle: Vehicle, last: Leg) -> Uncovered:
    reason = (
        f"Vehicle {vehicle.id} is stranded at {situation.day.place_name(last.to_id)} from {spoken_time(last.end)}: "
        f"no driver was found who can take it to {vehicle.depot_id} within the rules. Send one from outside the plan."
    )
    return Uncovered(vehicle.id, last.end, last.end, reason)


def _why_cancelled(situation: Situation, job: Job, trip: Records, driver: Records) -> str:
    """What stood in the way of simply carrying on, whose states are given."""
    if job.vehicle_id in situation.past.broken:
        cause = f"Vehicle {job.vehicle_id} broke down"
    elif job.duty_id is None:
        cause = "The plan had no driver for it"
    elif job.duty_id in situation.past.absent:
        cause = f"The driver of duty {job.duty_id} is absent"
    elif trip["start"] > job.earliest or trip["fault"]:
        ready = spoken_time(int(trip["start"]))
        cause = f"Vehicle {job.vehicle_id} and duty {job.duty_id} could not start it before {ready}"
    elif driver["fault"]:
        cause = f"Duty {job.duty_id} would have passed a limit on its hours"
    else:
        return f"Vehicle {job.vehicle_id} or duty {job.duty_id} is needed elsewhere, where it saves riders more."
    return f"{cause}, and no legal way to run the trip was found that costs riders less."
