"""The vehicles by depot and type, the chargers, and what each vehicle saved by moving trips costs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element

from extraboard.core.formats.fleet import Allocation, allocations, fleet_gap, planned_fleet, sessions
from extraboard.core.formats.report.markup import section, table, tiles
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Saving, Stage
from extraboard.core.model.times import HOUR, MINUTE

_ALLOCATION = ("Depot", "Type", "Vehicles", "Service km", "Empty km", "Charged, kWh", "Lowest charge, kWh")
_CHARGER = ("Charger", "kW", "Plugs", "Most in use", "Sessions", "Hours", "kWh")
_SAVING = ("Vehicles", "Trips moved", "Minutes in all", "Extra minutes for each vehicle saved")


def fleet_section(plan: Plan, outcomes: Mapping[Stage, Outcome]) -> Element:
    outcome, found = planned_fleet(plan, outcomes), allocations(plan)
    columns = _ALLOCATION if plan.rules.vehicles.has_batteries else _ALLOCATION[:-2]
    return section(
        "fleet",
        "Fleet",
        *([tiles(shown)] if outcome and (shown := _figures(outcome)) else []),
        *table("Depots and types", columns, [_allocation_row(one)[: len(columns)] for one in found]),
        *table("Limits", ("Limit", "In use", "Allows"), list(_limit_rows(plan))),
        *table("Chargers", _CHARGER, list(_charger_rows(plan))),
        *table("Fleets that moving trips allows", _SAVING, _saving_rows(outcome.savings if outcome else ())),
    )


def _figures(outcome: Outcome) -> dict[str, float]:
    figures = {
        "Vehicles needed, at least": outcome.bound and round(outcome.bound),
        "Cost of the blocks": outcome.fleet_cost and round(outcome.fleet_cost),
        "Its lower bound": outcome.fleet_bound and round(outcome.fleet_bound),
        "Gap, %": fleet_gap(outcome),
    }
    return {label: value for label, value in figures.items() if value is not None}


def _allocation_row(one: Allocation) -> list[str]:
    amounts = one.vehicles, one.service_km, one.empty_km, one.charged_kwh, one.lowest_kwh
    return [
        one.depot_id,
        one.vehicle_type or "any",
        *("" if amount is None else f"{amount:,.0f}" for amount in amounts),
    ]


def _limit_rows(plan: Plan) -> Iterator[list[str]]:
    used = [vehicle for vehicle in plan.vehicles if vehicle.legs and not vehicle.spare]
    for depot in plan.rules.depots:
        if depot.capacity is not None:
            yield [f"Depot {depot.id}", str(sum(one.depot_id == depot.id for one in used)), str(depot.capacity)]
    for kind in plan.rules.vehicles.types:
        if kind.count is not None:
            yield [f"Type {kind.name}", str(sum(one.vehicle_type == kind.name for one in used)), str(kind.count)]


def _charger_rows(plan: Plan) -> Iterator[list[str]]:
    every = sessions(plan)
    for charger in plan.rules.vehicles.chargers:
        own = [(charge, reading) for _, charge, reading in every if charge.place_id == charger.place]
        steps = sorted(step for charge, _ in own for step in ((charge.start, 1), (charge.end, -1)))
        most = max(accumulate(by for _, by in steps), default=0)
        hours, kwh = sum(one.end - one.start for one, _ in own) / HOUR, sum(reading.added_kwh for _, reading in own)
        counts = f"{charger.kw:g}", str(charger.plugs), str(most), f"{len(own):,}"
        yield [plan.day.place_name(charger.place), *counts, f"{hours:,.1f}", f"{kwh:,.0f}"]


def _saving_rows(savings: Sequence[Saving]) -> list[list[str]]:
    steps = [""] + [
        f"{(fewer.shift_seconds - more.shift_seconds) / MINUTE / max(1, more.vehicles - fewer.vehicles):,.0f}"
        for more, fewer in pairwise(savings)
    ]
    return [
        [f"{one.vehicles:,}", f"{one.trips_moved:,}", f"{one.shift_seconds // MINUTE:,}", step]
        for one, step in zip(savings, steps, strict=False)
    ]
