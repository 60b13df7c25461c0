"""A late vehicle is an incident only if it threatens a next trip, a relief or a limit on a duty."""

from collections.abc import Iterator
from typing import NamedTuple

from extraboard.core.model.forecast import arrival, slips
from extraboard.core.model.incidents import Cause
from extraboard.core.model.live import Sighting
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, Leg
from extraboard.telemetry.scene import Level, Scene, Verdict, minutes


class _Threat(NamedTuple):
    share: float
    """Of the amount at which it counts."""
    text: str


def lateness(scene: Scene) -> Iterator[Verdict]:
    """It clears at half of what raises it. Once a delay is in the plan, it is followed to the end of its trip."""
    plan, opened = scene.plan, scene.opened(Cause.LATE)
    least = MINUTE * min(scene.rules.late_minutes, scene.rules.overrun_minutes)
    for vehicle_id, seen in scene.leading.items():
        if vehicle_id in plan.broken or (vehicle_id not in opened and max(seen.delay, seen.end_delay) < least):
            continue
        threats = sorted(_threats(scene, vehicle_id, seen), reverse=True)
        worst, known = threats[0].share if threats else 0, opened.get(vehicle_id)
        is_followed = known and known.trip_id == seen.trip_id and seen.trip_id in plan.circumstances.delays()
        level = Level.RAISE if worst >= 1 else Level.HOLD if worst >= 0.5 or is_followed else Level.CLEAR
        late = f"{scene.vehicle_name(vehicle_id)} is {minutes(seen.end_delay)} late on {scene.trip_name(seen.trip_id)}."
        text = " ".join([late, *(threat.text for threat in threats[:3] if threat.share >= min(1, worst))])
        facts = {"trip_id": seen.trip_id, "unit_id": seen.unit_id, "begun": seen.begun, "seconds": seen.end_delay}
        yield scene.verdict(
            level, Cause.LATE, vehicle_id, scene.time(seen.at), text, until=arrival(plan, seen), **facts
        )
    for vehicle_id in opened.keys() - scene.leading.keys():
        vehicle = plan.vehicle_by_id.get(vehicle_id)
        if vehicle and vehicle.legs and scene.now > max(vehicle.legs[-1].end, opened[vehicle_id].until):
            yield scene.unchanged(Level.CLEAR, opened[vehicle_id])


def _threats(scene: Scene, vehicle_id: str, seen: Sighting) -> Iterator[_Threat]:
    plan, late = scene.plan, MINUTE * scene.rules.late_minutes
    chain = list(slips(plan, seen))
    first, slip = chain[0]
    coming = [(leg, slip) for leg, slip in chain[1:] if leg.trip_id]
    if not seen.begun:
        coming.insert(0, (first, plan.day.trip_by_id[first.trip_id].departure + seen.delay - plan.departure(first)))
    for leg, slip in coming[:2]:
        if slip > 0:
            yield _Threat(slip / late, f"{_sentence(scene.trip_name(leg.trip_id))} would leave {minutes(slip)} late.")
            break
    for duty, spell in scene.board.spells.get(vehicle_id, ()):
        slip = _slip_at(chain, spell.end)
        if slip > 0 and spell.end + slip > scene.now:
            yield from _of_duty(scene, duty, spell, slip)


def _slip_at(chain: list[tuple[Leg, int]], time: int) -> int:
    """How much later the vehicle will be where the plan has it at that time."""
    return next((min(leg.end, time) + slip - time for leg, slip in reversed(chain) if leg.start < time), 0)


def _of_duty(scene: Scene, duty: Duty, spell: Activity, slip: int) -> Iterator[_Threat]:
    crew, number = scene.plan.rules.crew, duty.activities.index(spell)
    later = duty.activities[number + 1 :]
    following = next((step for step in later if step.kind is ActivityKind.DRIVE), None)
    if following:
        between = later[: later.index(following)]
        rests = any(step.kind is ActivityKind.BREAK for step in between)
        travel = sum(step.end - step.start for step in between if step.kind is not ActivityKind.BREAK)
        spare = following.start - spell.end - travel - MINUTE * (crew.min_break_minutes if rests else 0)
        if (short := slip - max(0, spare)) > 0:
            relief = f"the {spoken_time(following.start)} relief on vehicle {following.vehicle_id}"
            text = f"The driver of duty {duty.id} would be {minutes(short)} late for {relief}."
            yield _Threat(short / (MINUTE * scene.rules.late_minutes), text)
    for rule, room in _room(scene.plan, duty, number, is_last=following is None):
        if (over := slip - max(0, room)) > 0:
            text = f"Duty {duty.id} would pass {rule} by {minutes(over)}."
            yield _Threat(over / (MINUTE * scene.rules.overrun_minutes), text)


def _room(plan: Plan, duty: Duty, number: int, is_last: bool) -> Iterator[tuple[str, int]]:
    """The seconds by which a spell may end later, under each limit."""
    crew, first = plan.rules.crew, plan.first.duty_by_id[duty.id]
    if is_last:
        yield "max_spread_minutes", duty.begin + MINUTE * crew.max_spread_minutes - duty.end
        if first.activities:
            yield "max_overtime_minutes", first.end + MINUTE * plan.rules.repair.max_overtime_minutes - duty.end
    if crew.layover_counts_as == "driving":  # Otherwise a spell's length says too little of its driving.
        yield "max_driving_minutes", MINUTE * crew.max_driving_minutes - _driving(duty.activities)
        breaks = [at for at, step in enumerate(duty.activities) if step.kind is ActivityKind.BREAK]
        start = max((at for at in breaks if at < number), default=0)
        end = min((at for at in breaks if at > number), default=None)
        yield "max_stretch_minutes", MINUTE * crew.max_stretch_minutes - _driving(duty.activities[start:end])


def _driving(steps: tuple[Activity, ...]) -> int:
    return sum(step.end - step.start for step in steps if step.kind is ActivityKind.DRIVE)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
