"""How a driver gets from place to place: to and from the base, and between two spells by way of a rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from extraboard.core.check.case import Case
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind


@dataclass(frozen=True, slots=True)
class Gap:
    """The driver travels, stays at one place, and travels on. Either travel may be none."""

    before: Activity
    after: Activity
    travel_in: int
    place_id: str
    travel_out: int
    restful: bool
    """The stay is free time."""

    @property
    def length(self) -> int:
        return self.after.start - self.before.end

    @property
    def travel(self) -> int:
        return self.travel_in + self.travel_out

    @property
    def arrival(self) -> int:
        return self.before.end + self.travel_in

    @property
    def stay(self) -> int:
        return self.length - self.travel


def travel_seconds(case: Case, from_id: str, to_id: str, listed: Sequence[Activity]) -> int:
    """By road, unless the duty lists a quicker way with rides. Whether those run is judged apart."""
    road = case.network.transfer(from_id, to_id)
    if all(step.kind is not ActivityKind.RIDE for step in listed):
        return road
    way = [step for step in listed if step.kind in (ActivityKind.TRAVEL, ActivityKind.RIDE)]
    return max(0, min(road, way[-1].end - way[0].start))


def gap_between(case: Case, before: Activity, after: Activity, listed: Sequence[Activity]) -> Gap:
    crew, network = case.plan.rules.crew, case.network
    left, reached = before.to_id, after.from_id
    travel = travel_seconds(case, left, reached, listed)
    here, there = network.can_rest(left), network.can_rest(reached)
    if here and (crew.break_before_travel or not there):
        return Gap(before, after, 0, left, travel, restful=True)
    if not there and (canteens := network.canteens_between(left, reached)):
        # Of canteens that make the same travel, the duty may use any.
        chosen = next((step.from_id for step in listed if step.from_id in canteens), canteens[0])
        via = Gap(before, after, network.transfer(left, chosen), chosen, network.transfer(chosen, reached), True)
        if via.stay >= max(1, crew.min_break_minutes * MINUTE, crew.changeover_minutes * MINUTE):
            return via
    return Gap(before, after, travel, reached, 0, restful=there)
