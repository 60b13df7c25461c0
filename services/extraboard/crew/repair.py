"""Repairing the duties: drivers for the repaired blocks, with the fewest changes and the least overtime."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import CrewResult, Piece, Problem, Status, VehiclesResult, required
from extraboard.core.model.times import HOUR, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, Leg, Uncovered
from extraboard.core.optim.dispatch.board import DRIVER, Board
from extraboard.core.optim.dispatch.search import done_jobs, search
from extraboard.core.optim.dispatch.situation import Job, Situation
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.crew.drafting import Drafter

_ROUNDS = 1
_TRIP_LOSS, _EMPTY_LOSS = 100 * HOUR, 200 * HOUR
"""Dearer than any change. An empty leg without a driver also holds up the trip that it serves."""


def repair_duties(problem: Problem, pieces: Sequence[Piece], limits: Limits, seed: int) -> CrewResult:
    situation, fleet = Situation(problem), required(problem.vehicles, "vehicles")
    board = situation.board(list(_jobs(situation, fleet, pieces)), blocks_fixed=True)
    as_suggested = board.states.copy()
    outcome = search(board, limits, seed, _ROUNDS)

    done, legs = done_jobs(board, DRIVER), {vehicle.id: vehicle.legs for vehicle in fleet.vehicles}
    drafter = Drafter(Agreement(problem.day, problem.rules, situation.geography, in_repair=True), fleet.vehicles)
    duties = []
    for head, duty in enumerate(situation.parent.duties, board.first_driver + 1):
        spells = _spells(situation, board, duty, done[head])
        unchanged = _still_stands(situation, duty, spells, legs)
        duties.append(duty if unchanged else drafter.with_spells(duty, spells))

    driven = {node for nodes in done.values() for node in nodes}
    uncovered = [work for work in situation.parent.uncovered if work.start < min(work.end, situation.now)]
    for node, job in enumerate(situation.jobs):
        if node not in driven:
            uncovered.append(_uncovered(situation, job, int(as_suggested[node]["driver_ready"])))
    return CrewResult(
        replace(outcome, status=Status.PARTIAL) if uncovered else outcome, tuple(duties), tuple(uncovered)
    )


def _jobs(situation: Situation, fleet: VehiclesResult, pieces: Sequence[Piece]) -> Iterator[Job]:
    """A job for each piece, at first with the driver whom the vehicle stage counted on."""
    suggested = {(hint.vehicle_id, hint.start): hint.duty_id for hint in fleet.suggestions}
    usual = {leg.trip_id: duty_id for (_, leg), duty_id in situation.parent.drivers.items() if leg.trip_id}
    driver_of = dict(situation.past.driver_of)
    for piece in pieces:
        taker, trip_id = suggested.get((piece.vehicle_id, piece.start)), next(iter(piece.trip_ids), "")
        if taker in situation.parent.duty_by_id:
            driver_of[piece.vehicle_id] = taker
        job = Job(piece.from_id, piece.to_id, piece.start, piece.vehicle_id, driver_of.get(piece.vehicle_id))
        job.trip_id, job.length, job.loss = trip_id, piece.end - piece.start, _TRIP_LOSS if trip_id else _EMPTY_LOSS
        job.usual_duty_id, job.new_spell, job.latest = usual.get(trip_id), taker is not None, piece.start
        yield job


def _spells(situation: Situation, board: Board, duty: Duty, nodes: list[int]) -> list[Activity]:
    spells = list(situation.past.spells[duty.id])
    for node in nodes:
        job = situation.jobs[node]
        if board.states[node]["new_spell"]:
            spells.append(
                Activity(ActivityKind.DRIVE, job.from_id, job.from_id, job.earliest, job.earliest, job.vehicle_id)
            )
        spells[-1] = replace(spells[-1], to_id=job.to_id, end=job.earliest + job.length)
    return spells


def _still_stands(situation: Situation, duty: Duty, spells: list[Activity], legs: dict[str, tuple[Leg, ...]]) -> bool:
    """Whether the duty's planned spells, with the standing at their ends, hold its work and nobody else's."""
    if [spell.vehicle_id for spell in spells] != [spell.vehicle_id for spell in duty.spells]:
        return False
    for planned, spell in zip(duty.spells, spells, strict=True):
        if planned == spell:
            continue
        before, after = situation.parent.vehicle_by_id[spell.vehicle_id].legs, legs[spell.vehicle_id]
        if duty.id in situation.past.absent or spell.vehicle_id in situation.past.broken:
            return False
        if any(planned.covers(leg) != spell.covers(leg) for leg in after):
            return False
        if any(_stands(before, time) != _stands(after, time) for time in (planned.start, planned.end)):
            return False
    return True


def _stands(legs: tuple[Leg, ...], time: int) -> tuple[bool, list[str], list[str]]:
    """Whether a vehicle stands at this time, where it has come to, and where it goes on from."""
    moving = any(leg.start < time < leg.end for leg in legs)
    return (
        not moving,
        [leg.to_id for leg in legs if leg.end <= time][-1:],
        [leg.from_id for leg in legs if leg.start >= time][:1],
    )


def _uncovered(situation: Situation, job: Job, driver_ready: int) -> Uncovered:
    what = f"trip {job.trip_id}" if job.trip_id else f"the empty run of vehicle {job.vehicle_id}"
    place = situation.day.place_name(job.from_id)
    reason = f"No driver can take {what} at {spoken_time(job.earliest)} from {place} within the rules."
    trip_ids, later = (job.trip_id,) if job.trip_id else (), driver_ready if driver_ready > job.earliest else None
    return Uncovered(job.vehicle_id, job.earliest, job.earliest + job.length, reason, trip_ids, later)
