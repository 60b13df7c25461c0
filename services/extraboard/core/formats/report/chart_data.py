"""A plan as the rows of its charts. bars.js reads what this writes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from extraboard.core.formats.fleet import sessions
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Activity, ActivityKind, Duty, Leg, Vehicle


class _Bar(NamedTuple):
    """Written as an array: the names of its fields would be most of a large day's page."""

    kind: str
    start: int
    end: int
    from_id: str = ""
    to_id: str = ""
    vehicle_id: str = ""
    duty_id: str = ""
    trip_id: str = ""
    mark: str = ""
    """``cut_short``, ``cancelled``, ``part`` for one driver's share of a trip, or words on a gap or a charge."""


_Row = dict[str, Any]


def chart_data(plan: Plan) -> dict[str, Any]:
    day, rows = plan.published, _Rows(plan)
    route_index = {route.id: index for index, route in enumerate(day.routes)}
    ends = {place_id for _, leg in plan.runs.values() for place_id in (leg.from_id, leg.to_id)}
    ends.update(place_id for trip in day.trips for place_id in (trip.origin_id, trip.destination_id))
    ends.update(step.to_id for duty in plan.duties for step in duty.activities)
    ends.update(step.from_id for duty in plan.duties for step in duty.activities)
    return {
        "now": plan.repairs[-1].disruption.now if plan.repairs else None,
        "routes": [(route.name, route.color) for route in day.routes],
        "places": [(place_id, day.place_name(place_id)) for place_id in sorted(ends)],
        "trips": [(trip.id, route_index[trip.route_id], trip.departure, trip.arrival) for trip in day.trips],
        "blocks": [rows.vehicle(vehicle) for vehicle in plan.vehicles if vehicle.legs],
        "duties": [rows.duty(duty) for duty in plan.duties if duty.spells],
        "changes": list(_before_and_after(plan, rows)),
    }


class _Rows:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._bands: defaultdict[str, list[_Bar]] = defaultdict(list)
        for duty in plan.duties:
            for spell in duty.spells:
                self._bands[spell.vehicle_id].append(_activity(duty, spell))
        for work in plan.uncovered:
            band = _Bar("uncovered", work.start, work.end, vehicle_id=work.vehicle_id, mark=work.reason)
            self._bands[work.vehicle_id].append(band)
        for vehicle_id, charge, (_, added, left) in sessions(plan):
            where, mark = (charge.place_id, charge.place_id), f"From {left - added:,.0f} to {left:,.0f} kWh"
            self._bands[vehicle_id].append(_Bar("charge", charge.start, charge.end, *where, vehicle_id, mark=mark))

    def vehicle(self, vehicle: Vehicle) -> _Row:
        bars = [self._leg(vehicle.id, leg) for leg in vehicle.legs if leg.trip_id or leg.start < leg.end]
        note = "broken down" if vehicle.id in self._plan.broken else "spare" if vehicle.spare else ""
        tags = [name for name in (vehicle.vehicle_type, vehicle.depot_id * (len(self._plan.rules.depots) > 1)) if name]
        bars = [*self._bands[vehicle.id], *bars]
        return {"type": "vehicle", "id": vehicle.id, "note": note, "tags": tags, "bars": bars}

    def duty(self, duty: Duty) -> _Row:
        bars = [_activity(duty, activity) for activity in duty.activities if activity.start < activity.end]
        bars += (self._share(duty, spell, leg) for spell in duty.spells for leg in self._plan.legs_in(spell))
        note = "absent" if duty.id in self._plan.absent else "standby" if duty.standby else ""
        tags = [name for name in (duty.duty_type, duty.group) if name]
        return {"type": "duty", "id": duty.id, "note": note, "tags": tags, "paid": duty.paid_seconds, "bars": bars}

    def _share(self, duty: Duty, spell: Activity, leg: Leg) -> _Bar:
        bar = self._leg(spell.vehicle_id, leg)._replace(duty_id=duty.id)
        if leg.start < spell.start:
            bar = bar._replace(start=spell.start, from_id=spell.from_id, mark=bar.mark or "part")
        if spell.end < leg.end:
            bar = bar._replace(end=spell.end, to_id=spell.to_id, mark="part")
        return bar

    def _leg(self, vehicle_id: str, leg: Leg) -> _Bar:
        duty_id, mark = self._plan.drivers.get((vehicle_id, leg), ""), "cut_short" if leg.cut_short else ""
        return _Bar(leg.kind, leg.start, leg.end, leg.from_id, leg.to_id, vehicle_id, duty_id, leg.trip_id, mark)


def _activity(duty: Duty, activity: Activity) -> _Bar:
    kind = "spell" if activity.kind is ActivityKind.DRIVE else activity.kind
    way = activity.start, activity.end, activity.from_id, activity.to_id
    return _Bar(kind, *way, activity.vehicle_id, duty.id, activity.trip_id)


def _before_and_after(plan: Plan, after: _Rows) -> Iterator[tuple[_Row, _Row]]:
    if plan.parent is None:
        return
    repair, before = plan.repairs[-1], _Rows(plan.parent)
    pairs = [(before.vehicle(old), after.vehicle(plan.vehicle_by_id[old.id])) for old in repair.vehicles_before]
    pairs += [(before.duty(old), after.duty(plan.duty_by_id[old.id])) for old in repair.duties_before]
    for old, new in sorted(pairs, key=_urgency):
        old["bars"] = [
            bar._replace(mark="cancelled") if bar.trip_id in plan.cancellations else bar for bar in old["bars"]
        ]
        yield old, new


def _urgency(pair: tuple[_Row, _Row]) -> tuple[bool, float]:
    """Vehicles before duties, each in the order of its first trip that differs."""
    old, new = pair
    starts = (bar.start for bar in set(old["bars"]) ^ set(new["bars"]) if bar.trip_id)
    return old["type"] == "duty", min(starts, default=math.inf)
