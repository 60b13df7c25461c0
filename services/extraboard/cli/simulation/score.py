"""How a day went, against its first plan."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from statistics import fmean

from extraboard.core.formats.summary import left_out, riders_loss, trips_by_duty
from extraboard.core.model.disruptions import Cancel, ExtraTrip
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg

PUNCTUAL = 5 * MINUTE


@dataclass(frozen=True, slots=True)
class Score:
    punctual_percent: float
    """Of the trips that were to run: those that ran whole, and left and arrived at most `PUNCTUAL` late."""
    cancellations: float
    cut_short: float
    late_minutes: float
    overtime_minutes: float
    loss: float
    duties_changed: float
    spares_used: float
    standbys_used: float
    stranded: float


def score(plan: Plan) -> Score:
    """A trip that was reported cancelled, or that the first plan left out, is no one's to run."""
    first, circumstances = plan.first, plan.circumstances
    excused = {*plan.left_out, *(held.event.trip_id for held in circumstances.standing(Cancel))}
    excused |= {held.event.trip_id for held in circumstances.every(ExtraTrip) if held.ended_by}
    due = [trip.id for trip in plan.day.trips if trip.id not in excused]
    legs = {name: plan.runs[name][1] for name in due if name in plan.runs}
    late = {name: plan.departure(leg) - plan.due(name) for name, leg in legs.items()}
    unserved = {name: left_out(plan, legs[name]) if name in legs else 1 for name in due}
    whole = [leg for leg in legs.values() if not (leg.cut_short or leg.skips_first or leg.skips_last)]
    duties = zip(first.duties, plan.duties, strict=True)
    planned, driven = trips_by_duty(first), trips_by_duty(plan)
    return Score(
        punctual_percent=100 * sum(_is_punctual(plan, leg) for leg in whole) / max(1, len(due)),
        cancellations=len(due) - len(legs),
        cut_short=len(legs) - len(whole),
        late_minutes=sum(late.values()) / MINUTE,
        overtime_minutes=sum(max(0, new.end - old.end) for old, new in duties if old.spells and new.spells) / MINUTE,
        loss=riders_loss(plan, late, unserved),
        duties_changed=sum(planned[name] != driven[name] for name in planned),
        spares_used=sum(vehicle.spare and bool(vehicle.legs) for vehicle in plan.vehicles),
        standbys_used=sum(duty.standby and bool(duty.spells) for duty in plan.duties),
        stranded=sum(bool(work.vehicle_id) and work.start == work.end for work in plan.uncovered),
    )


def mean(scores: Sequence[Score]) -> Score:
    return Score(*map(fmean, zip(*map(astuple, scores), strict=True)))


def _is_punctual(plan: Plan, leg: Leg) -> bool:
    trip, due = plan.day.trip_by_id[leg.trip_id], plan.due(leg.trip_id)
    return max(leg.start - due, leg.end - (due + trip.arrival - trip.departure)) <= PUNCTUAL
