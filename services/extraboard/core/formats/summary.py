"""A plan in figures, and what its last repair changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby, pairwise
from typing import Any

from extraboard.core.formats.fleet import allocations, fleet_gap
from extraboard.core.formats.instructions import instructions
from extraboard.core.model.disruptions import Cancel, Withdrawal
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.model.times import HOUR, MINUTE, format_time
from extraboard.core.model.work import Cancellation, Duty, Leg, LegKind, Vehicle

_FORMAT, _VERSION = "extraboard-summary", 1


@dataclass(frozen=True, slots=True)
class Figures:
    trips: int
    """Those that run, whole or in part."""
    vehicles: int
    """Those in use: a spare counts once it is sent."""
    duties: int
    paid_hours: float
    empty_hours: float
    """Pull-outs, deadheads and pull-ins."""
    pay_to_platform: float
    """Paid time divided by the time from pull-outs to pull-ins."""
    crew_cost_minutes: int
    """Each duty's pay, its type's `duty_cost_minutes` and its penalties."""
    route_changes: int
    """How often a vehicle's next trip is on another route."""


@dataclass(frozen=True, slots=True)
class LateTrip:
    trip_id: str
    seconds: int
    """How much later it leaves than in the parent plan."""


@dataclass(frozen=True, slots=True)
class Changes:
    """How a revision differs from its parent."""

    late_trips: tuple[LateTrip, ...]
    late_minutes: int
    cancellations: tuple[Cancellation, ...]
    """Those that were reported, and those that the repair chose."""
    cut_short: tuple[str, ...]
    """Those that a breakdown has ended, and those that now leave out more of their stops."""
    vehicles_changed: tuple[str, ...]
    """The vehicles that now run other trips. One that only runs late is not among them."""
    duties_changed: tuple[str, ...]
    spares_called: tuple[str, ...]
    standbys_called: tuple[str, ...]
    overtime_minutes: int
    """How much later duties end, standbys aside."""
    loss: int
    """What riders lose by it, less what they regain: see `riders_loss`. Reported cancellations are left out."""
    added: tuple[str, ...] = ()
    reinstated: tuple[str, ...] = ()
    """The cancelled trips that run after all."""
    regained_minutes: int = 0
    """By which held trips now leave sooner."""
    turned_short: tuple[str, ...] = ()
    """Those of `cut_short` that leave out stops by choice or for a closure."""


def figures(plan: Plan) -> Figures:
    vehicles = [vehicle for vehicle in plan.vehicles if vehicle.legs]
    duties = [duty for duty in plan.duties if duty.spells]
    paid, platform = sum(duty.paid_seconds for duty in duties), sum(map(_platform_seconds, vehicles))
    empty = sum(leg.end - leg.start for vehicle in vehicles for leg in vehicle.legs if leg.kind is not LegKind.TRIP)
    route_of = {trip.id: trip.route_id for trip in plan.day.trips}
    return Figures(
        trips=len(plan.runs),
        vehicles=len(vehicles),
        duties=len(duties),
        paid_hours=round(paid / HOUR, 1),
        empty_hours=round(empty / HOUR, 1),
        pay_to_platform=round(paid / platform, 3) if platform else 0.0,
        crew_cost_minutes=crew_cost_minutes(plan, duties),
        route_changes=sum(
            route_of.get(before) != route_of.get(after)
            for trips in _trips_by_vehicle(plan).values()
            for before, after in pairwise(trips)
        ),
    )


def crew_cost_minutes(plan: Plan, duties: Sequence[Duty]) -> int:
    seconds = sum(duty.paid_seconds + duty.penalty_seconds for duty in duties)
    return round(seconds / MINUTE + sum(plan.rules.crew.duty_cost(duty.duty_type) for duty in duties))


def crew_bound(plan: Plan, outcomes: Mapping[Stage, Outcome]) -> tuple[int, float] | None:
    """The minutes below which no duties for a first plan's blocks can cost, and the gap as a percentage of its cost."""
    crew = outcomes.get(Stage.CREW)
    if plan.repairs or crew is None or crew.bound is None or crew.cost <= 0:
        return None
    return round(crew.bound), round(100 * (crew.cost - crew.bound) / crew.cost, 2)


def changes(plan: Plan) -> Changes | None:
    """What the last repair changed; None for a day's first plan."""
    if (parent := plan.parent) is None:
        return None
    repair = plan.repairs[-1]
    was = {name: leg for name, (_, leg) in parent.runs.items()}
    legs = sorted((leg for _, leg in plan.runs.values() if was.get(leg.trip_id) != leg), key=lambda leg: leg.start)
    shifts = {
        leg.trip_id: plan.departure(leg) - (plan.departure(old) if old else plan.due(leg.trip_id))
        for leg in legs
        for old in [was.get(leg.trip_id)]
    }
    late = tuple(LateTrip(name, seconds) for name, seconds in shifts.items() if seconds > 0)
    new_trips = [leg.trip_id for leg in legs if leg.trip_id not in was]
    reinstated = tuple(name for name in new_trips if name in parent.day.trip_by_id)
    shares = {leg.trip_id: left_out(plan, leg) - left_out(plan, was.get(leg.trip_id)) for leg in legs}
    shorter = [
        leg for leg in legs if shares[leg.trip_id] > 0 or (leg.cut_short and not was.get(leg.trip_id, leg).cut_short)
    ]
    reported = {event.trip_id for _, event in repair.disruption.events(Cancel)}
    reported |= {event.id for _, event in repair.disruption.events(Withdrawal) if event.of == "extra_trip"}
    shares |= {name: shares[name] - 1 for name in reinstated}
    chosen = [lost.trip_id for lost in repair.cancellations if lost.trip_id not in reported]
    shares |= {name: 1 - left_out(plan, was.get(name)) for name in chosen if name not in parent.cancellations}
    vehicles = [(old, plan.vehicle_by_id[old.id]) for old in repair.vehicles_before]
    duties = [(old, plan.duty_by_id[old.id]) for old in repair.duties_before]
    overtime = sum(max(0, new.end - old.end) for old, new in duties if old.spells and new.spells and not new.standby)
    concerned = {old.id for old in repair.duties_before}
    concerned |= {duty.id for duty in plan.duties for step in duty.activities if step.vehicle_id in plan.touched}
    return Changes(
        late_trips=late,
        late_minutes=round(sum(trip.seconds for trip in late) / MINUTE),
        cancellations=repair.cancellations,
        cut_short=tuple(leg.trip_id for leg in shorter),
        vehicles_changed=_differing(_trips_by_vehicle(parent), _trips_by_vehicle(plan)),
        duties_changed=_differing(trips_by_duty(parent, concerned), trips_by_duty(plan, concerned)),
        spares_called=tuple(new.id for old, new in vehicles if new.spare and new.legs and not old.legs),
        standbys_called=tuple(new.id for old, new in duties if new.standby and new.spells and not old.spells),
        overtime_minutes=round(overtime / MINUTE),
        loss=riders_loss(plan, shifts, shares),
        added=tuple(name for name in new_trips if name not in reinstated),
        reinstated=reinstated,
        regained_minutes=round(sum(-seconds for seconds in shifts.values() if seconds < 0) / MINUTE),
        turned_short=tuple(leg.trip_id for leg in shorter if not leg.cut_short),
    )


def left_out(plan: Plan, leg: Leg | None) -> float:
    """The share of its running time that a trip turned short does not serve."""
    return plan.day.share_left_out(plan.day.trip_by_id[leg.trip_id], leg.skips_first, leg.skips_last) if leg else 0


def riders_loss(plan: Plan, late_seconds: Mapping[str, int], unserved: Mapping[str, float]) -> int:
    """Late minutes, and `cancellation_cost_minutes` for each share of a trip not served, weighed by boardings."""
    weights, cost = plan.rules.repair.weights(plan.day.trips), plan.rules.repair.cancellation_cost_minutes
    late = sum(seconds * weights.get(name, 1) for name, seconds in late_seconds.items())
    return round(late / MINUTE) + round(cost * sum(share * weights.get(name, 1) for name, share in unserved.items()))


def summarize(plan: Plan, outcomes: Mapping[Stage, Outcome] = {}, notices: Sequence[str] = ()) -> dict[str, Any]:
    """The contents of summary.json."""
    changed = changes(plan)
    return {
        "format": _FORMAT,
        "version": _VERSION,
        "agency": plan.day.agency_name,
        "date": plan.day.date.isoformat(),
        "revision": len(plan.repairs),
        "figures": asdict(figures(plan)),
        "fleet": [asdict(allocation) for allocation in allocations(plan)],
        "changes": asdict(changed) if changed else None,
        "instructions": [line.as_json() for line in instructions(plan)],
        "uncovered": [
            {
                "vehicle_id": work.vehicle_id,
                "start": format_time(work.start),
                "end": format_time(work.end),
                "trip_ids": work.trip_ids,
                "reason": work.reason,
            }
            for work in plan.uncovered
        ],
        "stages": {stage.value: _stated(outcome) for stage, outcome in outcomes.items()},
        "notices": list(notices),
    }


def _stated(outcome: Outcome) -> dict[str, Any]:
    """Without the fields that only the planning of blocks fills in, where they are empty."""
    optional = ("fleet_cost", "fleet_bound", "savings", "fleet_gap_percent")
    stated = asdict(outcome) | {"fleet_gap_percent": fleet_gap(outcome)}
    return {name: value for name, value in stated.items() if name not in optional or value not in (None, ())}


def _platform_seconds(vehicle: Vehicle) -> int:
    blocks = [list(legs) for _, legs in groupby(vehicle.legs, key=lambda leg: leg.block_id)]
    return sum(legs[-1].end - legs[0].start for legs in blocks)


def _trips_by_vehicle(plan: Plan) -> dict[str, list[str]]:
    return {vehicle.id: [leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in plan.vehicles}


def trips_by_duty(plan: Plan, only: Collection[str] | None = None) -> dict[str, list[str]]:
    return {
        duty.id: [leg.trip_id for spell in duty.spells for leg in plan.legs_in(spell) if leg.trip_id]
        for duty in plan.duties
        if only is None or duty.id in only
    }


def _differing(before: dict[str, list[str]], after: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(name for name, trips in after.items() if trips != before[name])
