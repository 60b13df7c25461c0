"""trips.csv, blocks.csv and duties.csv: a plan for other programs and for spreadsheets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from extraboard.core.formats import values
from extraboard.core.formats.fleet import readings, sessions
from extraboard.core.formats.instructions import instructions
from extraboard.core.formats.notices import Notices, quoted
from extraboard.core.formats.table import inert, read_table, write_table
from extraboard.core.model.day import Trip
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, format_time
from extraboard.core.model.work import Activity, Leg

_TIME_COLUMNS = ("departure", "arrival", "start", "end")

_Row = list[str]


@dataclass(frozen=True, slots=True)
class PlanTable:
    name: str
    columns: tuple[str, ...]
    """These state the plan, and never change."""
    extras: tuple[str, ...]
    """These follow, to help a reader. A later release may add to them."""
    rows: Callable[[Plan], Iterator[_Row]]

    def write(self, plan: Plan) -> bytes:
        return write_table([[*self.columns, *self.extras], *self.rows(plan)])

    def difference(self, plan: Plan, data: bytes) -> str | None:
        """Where a saved table first departs from the plan. Saving it from a spreadsheet is not a change."""
        saved = read_table(data, self.name, self.columns, (), Notices()).iter_rows()
        for found, row in zip_longest(saved, self.rows(plan)):
            if found is None:
                return f"it ends before the row for {self.columns[0]} {quoted(row[0])}"
            number, *cells = found
            if row is None:
                return f"row {number} is not in the plan"
            for column, cell, planned in zip(self.columns, cells, row, strict=False):
                same_time = column in _TIME_COLUMNS and planned and values.time(cell) == values.time(planned)
                if cell != planned.strip() and not same_time:
                    return f"row {number} has {column} {quoted(cell)} where the plan has {quoted(planned)}"
        return None


def _route_and_headsign(plan: Plan, trip: Trip | None) -> _Row:
    return [inert(plan.day.route_by_id[trip.route_id].name), inert(trip.headsign)] if trip else ["", ""]


def _movement(step: Leg | Activity) -> _Row:
    return [step.from_id, step.to_id, format_time(step.start), format_time(step.end)]


def _names(plan: Plan, *place_ids: str) -> _Row:
    return [inert(plan.day.place_name(place_id)) for place_id in place_ids]


def _drivers(plan: Plan, vehicle_id: str, leg: Leg) -> tuple[str, list[str]]:
    """The first duty to drive the leg, if it has any, and those that take over from it in turn."""
    first, *reliefs = [stint.duty_id for stint in plan.stints[vehicle_id, leg] if stint.duty_id] or [""]
    return first, reliefs


def _trip_rows(plan: Plan) -> Iterator[_Row]:
    for trip in plan.day.trips:
        timetabled = [format_time(trip.departure), format_time(trip.arrival)]
        times, vehicle_id, duty_id, reliefs = timetabled, "", "", list[str]()
        ends = trip.origin_id, trip.destination_id
        if trip.id in plan.runs:
            vehicle, leg = plan.runs[trip.id]
            times = [format_time(leg.start), format_time(leg.end)]
            ends = (leg.from_id, leg.to_id) if leg.skips_first or leg.skips_last else ends
            vehicle_id, (duty_id, reliefs) = vehicle.id, _drivers(plan, vehicle.id, leg)
        description = [*_route_and_headsign(plan, trip), *_names(plan, *ends)]
        reason = inert(plan.cancellations.get(trip.id, ""))
        extras = [*description, vehicle_id, duty_id, *timetabled, reason, " ".join(reliefs)]
        yield [trip.id, plan.status(trip.id), *times, *extras]


def _leg_rows(plan: Plan) -> Iterator[_Row]:
    levels = readings(plan)
    for vehicle in plan.vehicles:
        left = {reading.step: f"{reading.left_kwh:.1f}" for reading in levels.get(vehicle.id, ())}
        for leg in vehicle.legs:
            service = _route_and_headsign(plan, plan.day.trip_by_id.get(leg.trip_id))
            duty_id, reliefs = _drivers(plan, vehicle.id, leg)
            extras = [*service, *_names(plan, leg.from_id, leg.to_id), duty_id, " ".join(reliefs)]
            extras += [inert(vehicle.vehicle_type), left.get(leg, "") if left else ""]
            yield [vehicle.id, leg.block_id, leg.kind, leg.trip_id, *_movement(leg), *extras]


def _activity_rows(plan: Plan) -> Iterator[_Row]:
    for duty in plan.duties:
        role = [inert(duty.duty_type), inert(duty.group)]
        for number, activity in enumerate(duty.activities):
            # Pay stands once for each duty, so that the column adds up to the day's.
            pay = "" if number else f"{round(duty.paid_seconds / MINUTE, 2):g}"
            extras = [*_names(plan, activity.from_id, activity.to_id), pay, *role, activity.trip_id]
            yield [duty.id, duty.base_id, activity.kind, activity.vehicle_id, *_movement(activity), *extras]


def _instruction_rows(plan: Plan) -> Iterator[_Row]:
    for line in instructions(plan):
        yield list((line.as_json() | {"text": inert(line.text)}).values())


def _charging_rows(plan: Plan) -> Iterator[_Row]:
    for vehicle_id, charge, reading in sessions(plan):
        extras = [*_names(plan, charge.place_id), f"{reading.added_kwh:.1f}", f"{reading.left_kwh:.1f}"]
        yield [vehicle_id, charge.place_id, format_time(charge.start), format_time(charge.end), *extras]


CHARGING = PlanTable(
    "charging.csv", ("vehicle_id", "place_id", "start", "end"), ("place_name", "added_kwh", "left_kwh"), _charging_rows
)
"""Only a plan with battery vehicles has it."""

INSTRUCTIONS = PlanTable(
    "instructions.csv", ("recipient", "id", "time", "place_id", "action", "trip_id", "text"), (), _instruction_rows
)
"""Only a repaired plan has it. It is derived, so an edit to it changes nothing."""

_MOVEMENT = ("from_id", "to_id", "start", "end")
_DESCRIPTION = ("route", "headsign", "from_name", "to_name")

TABLES = (
    PlanTable(
        "trips.csv",
        ("trip_id", "status", "departure", "arrival"),
        (
            *_DESCRIPTION,
            "vehicle_id",
            "duty_id",
            "timetabled_departure",
            "timetabled_arrival",
            "reason",
            "relief_duty_ids",
        ),
        _trip_rows,
    ),
    PlanTable(
        "blocks.csv",
        ("vehicle_id", "block_id", "kind", "trip_id", *_MOVEMENT),
        (*_DESCRIPTION, "duty_id", "relief_duty_ids", "vehicle_type", "left_kwh"),
        _leg_rows,
    ),
    PlanTable(
        "duties.csv",
        ("duty_id", "base_id", "kind", "vehicle_id", *_MOVEMENT),
        ("from_name", "to_name", "duty_paid_minutes", "duty_type", "group", "ride_trip_id"),
        _activity_rows,
    ),
)
