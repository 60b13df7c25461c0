"""Repairing the duties: drivers for the repaired blocks, with the fewest changes and the least overtime."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from extraboard.core.model.disruptions import Option, SubjectKind
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import CrewResult, Outcome, Piece, Problem, Status, VehiclesResult, required
from extraboard.core.model.times import HOUR, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, Uncovered, Vehicle
from extraboard.core.optim.dispatch.annealing import done
from extraboard.core.optim.dispatch.board import Board
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.search import outcome_of, search
from extraboard.core.optim.dispatch.situation import Situation
from extraboard.crew.drafting import Drafter
from extraboard.crew.methods.macs import repair as ants

ANTS_FELL_SHORT = "MACS+ left work without a driver, so the drivers that the vehicle stage counted on are used."

_ROUNDS = 1
_TRIP_LOSS, _EMPTY_LOSS = 100 * HOUR, 200 * HOUR
"""Dearer than any change. An empty leg without a driver also holds up the trip that it serves."""


def repair_duties(problem: Problem, pieces: Sequence[Piece], limits: Limits, seed: int) -> CrewResult:
    situation, fleet = Situation(problem), required(problem.vehicles, "vehicles")
    board, hours = situation.board(list(_jobs(situation, fleet, pieces)), fleet.vehicles)
    as_suggested = board.states.copy()
    outcome = _find_drivers(situation, board, hours, limits, seed)

    worked = {name: [spell for spell, _ in spells] for name, spells in situation.spells(board, hours).items()}
    duties = list(_duties(situation, fleet.vehicles, worked))
    uncovered = list(_driven_by_nobody(situation))
    for job, state, driven in zip(situation.jobs, as_suggested, done(board), strict=False):
        if not driven:
            uncovered.append(_uncovered(situation, job, int(state["driver_ready"]) if state["fault"] else None))
    notes = (
        *outcome.notes,
        *_broken_locks(situation, fleet.vehicles, duties),
        *_missed_rides(situation, fleet.vehicles, duties),
    )
    outcome = replace(outcome, status=Status.PARTIAL if uncovered else outcome.status, notes=notes)
    return CrewResult(outcome, tuple(duties), tuple(uncovered))


def _find_drivers(situation: Situation, board: Board, hours: Hours, limits: Limits, seed: int) -> Outcome:
    if situation.disruption.is_manual:
        return outcome_of(board, limits)
    if situation.disruption.option is Option.DO_NOTHING:
        return search(board, hours, limits, seed, rounds=0)
    if situation.rules.repair.method == "annealing":
        return search(board, hours, limits, seed, _ROUNDS)
    if ants.reschedule(board, hours, limits, seed):
        return outcome_of(board, limits)
    return replace(search(board, hours, limits, seed, rounds=0), notes=(ANTS_FELL_SHORT,))


def _jobs(situation: Situation, fleet: VehiclesResult, pieces: Sequence[Piece]) -> Iterator[Job]:
    """A job for each piece and each relief still ahead of a trip, with the driver whom the vehicle stage counted on."""
    suggested = {(hint.vehicle_id, hint.start): hint.duty_id for hint in fleet.suggestions}
    driver_of = dict(situation.past.driver_of)
    under_way = [job for vehicle in fleet.vehicles for job in situation.reliefs_under_way(vehicle.id)]
    for job in under_way:
        job.earliest, job.usual_duty_id = job.offset, job.duty_id
    for job in (*under_way, *_to_come(situation, pieces)):
        taker = suggested.get((job.vehicle_id, job.earliest))
        if taker in situation.parent.duty_by_id:
            driver_of[job.vehicle_id] = taker
        job.duty_id, job.new_spell = driver_of.get(job.vehicle_id), taker is not None
        job.loss = _TRIP_LOSS if job.trip_id else _EMPTY_LOSS
        yield job


def _to_come(situation: Situation, pieces: Iterable[Piece]) -> Iterator[Job]:
    parent, parts = situation.parent, Counter[str]()
    for piece in pieces:
        job = Job(piece.from_id, piece.to_id, piece.start, piece.vehicle_id, None, latest=piece.start)
        job.length, job.moving = piece.end - piece.start, (piece.start, piece.end)
        job.trip_id = piece.trip_ids[0] if piece.trip_ids else ""
        job.is_new = bool(job.trip_id) and job.trip_id not in parent.runs
        if job.trip_id in parent.runs:
            vehicle, leg = parent.runs[job.trip_id]
            stints = parent.stints[vehicle.id, leg]
            job.usual_duty_id = stints[min(parts[job.trip_id], len(stints) - 1)].duty_id
            if not parts[job.trip_id] and (first := situation.past.facts.first_owners.get(job.trip_id)):
                job.first_owners = piece.vehicle_id, first[1]
            parts[job.trip_id] += 1
        yield job


def _duties(situation: Situation, vehicles: Sequence[Vehicle], worked: dict[str, list[Activity]]) -> Iterator[Duty]:
    """A duty stands if its spells do. The board has none that holds no movement, so those are checked here."""
    drafter, retimed, held = Drafter(situation.agreement, vehicles), _retimed(situation, vehicles), defaultdict(list)
    for duty_id, spells in worked.items():
        for spell in spells:
            held[spell.vehicle_id].append((duty_id, spell))

    def still_idle(duty: Duty, spell: Activity) -> bool:
        others = (other for duty_id, other in held[spell.vehicle_id] if duty_id != duty.id)
        return spell in situation.standing.idle and all(o.end <= spell.start or spell.end <= o.start for o in others)

    for duty in situation.parent.duties:
        spells, idle = worked.get(duty.id, []), [spell for spell in duty.spells if still_idle(duty, spell)]
        planned, found = (
            [spell for spell in some if not any(_within(spell, whole) for whole in idle)]
            for some in (duty.spells, spells)
        )
        if planned == found and retimed.isdisjoint(spell.vehicle_id for spell in spells):
            yield duty
        else:
            yield drafter.with_spells(duty, spells, situation.roster.driven_elsewhere(duty))


def _within(part: Activity, whole: Activity) -> bool:
    return part.vehicle_id == whole.vehicle_id and whole.start <= part.start and part.end <= whole.end


def _retimed(situation: Situation, vehicles: Iterable[Vehicle]) -> set[str]:
    """The vehicles whose new times can change a duty's hours, even if its spells stay as they are."""
    if situation.rules.crew.layover_counts_as == "driving":
        return set()
    return {vehicle.id for vehicle in vehicles if vehicle != situation.parent.vehicle_by_id[vehicle.id]}


def _driven_by_nobody(situation: Situation) -> Iterator[Uncovered]:
    """The plan's uncovered work, as far as it has begun."""
    for work in situation.parent.uncovered:
        for planned, run in situation.past.facts.worked[work.vehicle_id].items():
            if planned.duty_id is None and max(planned.start, work.start) < min(planned.end, work.end):
                start = run.start if work.start <= planned.start else min(work.start, run.end)
                end = run.end if work.end >= planned.end else min(work.end, run.end)
                if start < end:
                    yield replace(work, start=start, end=end)


def _uncovered(situation: Situation, job: Job, driver_ready: int | None) -> Uncovered:
    what = f"trip {job.trip_id}" if job.trip_id else f"the empty run of vehicle {job.vehicle_id}"
    place = situation.day.place_name(job.from_id)
    reason = f"No driver can take {what} at {spoken_time(job.earliest)} from {place} within the rules."
    later = driver_ready if driver_ready is not None and driver_ready > job.earliest else None
    trip_ids = (job.trip_id,) if job.trip_id else ()
    return Uncovered(job.vehicle_id, job.earliest, job.earliest + job.length, reason, trip_ids, later)


def _broken_locks(situation: Situation, vehicles: Sequence[Vehicle], duties: Sequence[Duty]) -> Iterator[str]:
    parent, gone = situation.parent, situation.past.facts.cancelled
    child = replace(parent, vehicles=tuple(vehicles), duties=tuple(duties))

    def held(plan: Plan, kind: str, name: str) -> object:
        if kind == SubjectKind.TRIP:
            run = None if name in gone else plan.runs.get(name)
            return run and (run[0].id, plan.drivers.get((run[0].id, run[1])))
        own = (
            plan.trips_of(name) if kind == SubjectKind.DUTY else [leg.trip_id for leg in plan.vehicle_by_id[name].legs]
        )
        return set(own) - {"", *gone}

    for kind, name in sorted(situation.locked):
        if held(parent, kind, name) != held(child, kind, name):
            yield f"The lock on {kind} {name} could not be kept."


def _missed_rides(situation: Situation, vehicles: Iterable[Vehicle], duties: Iterable[Duty]) -> Iterator[str]:
    """Drivers' journeys go by the timetable, so the dispatcher must hear of each that it no longer serves."""
    runs = {leg.trip_id: leg for vehicle in vehicles for leg in vehicle.legs if leg.trip_id}
    for duty in duties:
        for ride in (step for step in duty.activities if step.kind is ActivityKind.RIDE):
            leg, due = runs.get(ride.trip_id), situation.parent.published.trip_by_id[ride.trip_id].arrival
            late = max(0, leg.end - due) if leg else 0
            shortened = leg is not None and (leg.cut_short or leg.skips_first or leg.skips_last)
            if ride.end + late > situation.now and (leg is None or shortened or late):
                fate = "is cancelled" if leg is None else "was cut short" if shortened else "runs late"
                yield (
                    f"Duty {duty.id} rides trip {ride.trip_id} from {situation.day.place_name(ride.from_id)} at "
                    f"{spoken_time(ride.start)}, which {fate}. Find its driver another way to "
                    f"{situation.day.place_name(ride.to_id)} by {spoken_time(ride.end)}."
                )
