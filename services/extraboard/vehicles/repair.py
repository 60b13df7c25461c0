"""Repairing the blocks: holds, swaps, spares and cancellations, chosen with the drivers in view."""

from dataclasses import replace
from itertools import count
from operator import attrgetter

from extraboard.core.model.disruptions import Option
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, Status, Suggestion, VehiclesResult
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Leg, LegKind, Uncovered, Vehicle
from extraboard.core.optim.dispatch.board import HOME, TRIP, Board
from extraboard.core.optim.dispatch.search import done_jobs, outcome_of, search
from extraboard.core.optim.dispatch.situation import Situation
from extraboard.vehicles.by_hand import carry_out
from extraboard.vehicles.jobs import Jobs
from extraboard.vehicles.reasons import Reasons

_ROUNDS = 6
_COURSE = attrgetter("from_id", "to_id", "start", "end", "trip_id", "cut_short", "skips_first", "skips_last")


def repair_blocks(problem: Problem, limits: Limits, seed: int) -> VehiclesResult:
    situation = Situation(problem)
    board, hours = situation.board(Jobs(situation).all())
    reasons = Reasons(situation, board, hours)
    if situation.disruption.is_manual:
        carry_out(situation, board, hours)
        outcome = outcome_of(board, limits)
    else:
        outcome = search(board, hours, limits, seed, 0 if situation.disruption.option is Option.DO_NOTHING else _ROUNDS)

    done = done_jobs(board)
    vehicles, stranded = [], []
    for head, vehicle in enumerate(situation.parent.vehicles, len(situation.jobs)):
        legs = _named(vehicle, len(situation.past.legs[vehicle.id]), _legs(situation, board, vehicle, done[head]))
        recharged = legs != vehicle.legs and vehicle.charges
        charges = situation.garage.plugs.sessions(vehicle, legs) if recharged else vehicle.charges
        vehicles.append(replace(vehicle, legs=legs, charges=charges))
        if board.states[head]["stranded"]:
            stranded.append(_stranded(situation, vehicle, legs[-1]))
    suggestions = tuple(
        Suggestion(spell.vehicle_id, sets_off, duty_id)
        for duty_id, spells in situation.spells(board, hours).items()
        for spell, sets_off in spells[len(situation.past.spells[duty_id]) :]
    )
    cancellations = reasons.cancellations({situation.jobs[node].trip_id for nodes in done.values() for node in nodes})
    outcome = replace(outcome, status=Status.PARTIAL) if stranded else outcome
    return VehiclesResult(outcome, tuple(vehicles), suggestions, cancellations, tuple(stranded))


def _legs(situation: Situation, board: Board, vehicle: Vehicle, nodes: list[int]) -> list[Leg]:
    """The vehicle's whole day. The new legs have no block yet."""
    legs, depot_id, ids = list(situation.past.legs[vehicle.id]), vehicle.depot_id, situation.geography.ids
    begun, was_out = len(legs), situation.garage.is_out(vehicle)

    def is_out() -> bool:
        return legs[-1].kind is not LegKind.PULL_IN if len(legs) > begun else was_out

    def is_away_from(place_id: str) -> bool:
        return situation.geography.deadhead(legs[-1].to_id, place_id, vehicle.pool) > 0

    def add(kind: LegKind, to_id: str, start: int, end: int) -> None:
        legs.append(Leg(kind, "", legs[-1].to_id if is_out() else depot_id, to_id, start, end))

    states = board.states[nodes]
    rows = states[["leaves", "arrives", "start", "pulls_in", "free"]].tolist()
    courses = board.courses[states["course"]][["origin", "destination", "length", "skips_first", "skips_last"]].tolist()
    for node, state, course in zip(nodes, rows, courses, strict=True):
        job, (leaves, arrives, start, pulls_in, free) = situation.jobs[node], state
        origin, destination, length, *skips = course
        if job.kind == HOME:
            add(LegKind.PULL_IN, depot_id, leaves, arrives)
        elif not is_out():
            add(LegKind.PULL_OUT, ids[origin], leaves, arrives)
        elif is_away_from(ids[origin]):
            add(LegKind.DEADHEAD, ids[origin], leaves, arrives)
        if job.kind == TRIP:
            ends = ids[origin], ids[destination]
            legs.append(Leg(LegKind.TRIP, "", *ends, start, start + length, job.trip_id, False, *skips))
        if pulls_in:
            add(LegKind.PULL_IN, depot_id, start + length, free)
    if is_out() and vehicle.id not in situation.past.broken and not is_away_from(depot_id):
        time = max(situation.now, legs[-1].end, situation.garage.free_from(vehicle))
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
        legs[number] = Leg(leg.kind, block_id, *_COURSE(leg))
    return tuple(legs)


def _stranded(situation: Situation, vehicle: Vehicle, last: Leg) -> Uncovered:
    reason = (
        f"Vehicle {vehicle.id} is stranded at {situation.day.place_name(last.to_id)} from {spoken_time(last.end)}: "
        f"no driver was found who can take it to {vehicle.depot_id} within the rules. Send one from outside the plan."
    )
    return Uncovered(vehicle.id, last.end, last.end, reason)
