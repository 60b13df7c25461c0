"""plan.xlsx: the blocks and duties, to read and to print. Every text is written as text, never as a formula."""

import datetime as dt
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from xlsxwriter import Workbook

from extraboard.core.formats.summary import figures
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, spoken_time
from extraboard.core.model.work import Activity, Duty, Leg, Vehicle

_DAY = 24 * HOUR
_A4 = 9

type _Row = Sequence[str | float | None]


class _Column(NamedTuple):
    title: str
    width: int
    kind: Literal["text", "time", "number"] = "text"


_FORMATS = {"text": "@", "time": "[hh]:mm", "number": "General"}
_PERIOD = _Column("Start", 8, "time"), _Column("End", 8, "time")
_MOVEMENT = *_PERIOD, _Column("From", 32), _Column("To", 32)
_VEHICLE, _DUTY, _ROUTES = _Column("Vehicle", 12), _Column("Duty", 12), _Column("Routes", 24)
_TRIPS, _WORK = _Column("Trips", 8, "number"), _Column("Work", 11)


def write_workbook(plan: Plan) -> bytes:
    """The same plan gives the same bytes."""
    buffer = io.BytesIO()
    vehicles, duties = [one for one in plan.vehicles if one.legs], [one for one in plan.duties if one.spells]
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.combine(plan.day.date, dt.time())})
        _sheet(book, plan, "Summary", (_Column("Figure", 24), _Column("Value", 40, "number")), [_summary(plan)])
        columns = _VEHICLE, _Column("Depot", 16), _Column("Type", 14), *_PERIOD, _TRIPS, _ROUTES, _Column("Duties", 30)
        _sheet(book, plan, "Vehicles", columns, [[_vehicle(plan, vehicle) for vehicle in vehicles]])
        of_legs = _VEHICLE, _Column("Block", 12), _WORK, _Column("Route", 10), *_MOVEMENT, _DUTY, _Column("Trip", 24)
        _sheet(book, plan, "Blocks", of_legs, ([_leg(plan, one, leg) for leg in one.legs] for one in vehicles))
        hours = _Column("Spread", 9, "time"), _Column("Paid", 8, "time")
        roster = _DUTY, _Column("Base", 16), _Column("Type", 14), *_PERIOD, *hours, _TRIPS, _ROUTES
        _sheet(book, plan, "Duty list", roster, [[_duty(plan, duty) for duty in duties]])
        steps = ([_activity(plan, duty, step) for step in duty.activities] for duty in duties)
        _sheet(book, plan, "Duties", (_DUTY, _WORK, *_MOVEMENT, _VEHICLE, _ROUTES), steps)
    return buffer.getvalue()


def _sheet(book: Any, plan: Plan, name: str, columns: Sequence[_Column], groups: Iterable[Iterable[_Row]]) -> None:
    """Every second group of rows is shaded."""
    sheet, row = book.add_worksheet(name), 0
    looks = [{"num_format": _FORMATS[column.kind], "align": "left"} for column in columns]
    shades = [[book.add_format(look | shade) for look in looks] for shade in ({}, {"bg_color": "#E8EEF4"})]
    heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#24425F"})
    for number, column in enumerate(columns):
        sheet.set_column(number, number, column.width)
        sheet.write_string(0, number, column.title, heading)
    times = [column.kind == "time" for column in columns]
    for count, group in enumerate(groups):
        for cells in group:
            row += 1
            for number, (cell, look, is_time) in enumerate(zip(cells, shades[count % 2], times, strict=True)):
                if cell is None or cell == "":
                    sheet.write_blank(row, number, None, look)
                elif isinstance(cell, str):
                    # XlsxWriter would take a text in <r> tags for its own markup.
                    sheet.write_string(row, number, f" {cell}" if cell.startswith("<r>") else cell, look)
                elif is_time and cell < 0:  # A spreadsheet cannot show a negative time.
                    sheet.write_string(row, number, spoken_time(int(cell)), look)
                else:
                    sheet.write_number(row, number, cell / _DAY if is_time else cell, look)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, row, len(columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A:Z"})
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer(f"&L{name}, {plan.day.date}, revision {len(plan.repairs)}&RPage &P of &N")


def _summary(plan: Plan) -> Iterator[_Row]:
    totals = figures(plan)
    yield from (("Agency", plan.day.agency_name), ("Date", f"{plan.day.date:%A} {plan.day.date}"))
    yield from (("Revision", len(plan.repairs)), ("Trips", totals.trips), ("Cancelled trips", len(plan.cancellations)))
    yield from (("Vehicles", totals.vehicles), ("Duties", totals.duties), ("Paid hours", totals.paid_hours))
    yield from (("Empty hours", totals.empty_hours), ("Pay to platform", totals.pay_to_platform))


def _routes(plan: Plan, trip_ids: Iterable[str]) -> str:
    trips = (plan.day.trip_by_id[name] for name in trip_ids if name in plan.day.trip_by_id)
    return ", ".join(dict.fromkeys(plan.day.route_by_id[trip.route_id].name for trip in trips))


def _drivers(plan: Plan, vehicle: Vehicle, legs: Iterable[Leg]) -> str:
    return ", ".join(dict.fromkeys(one.duty_id for leg in legs for one in plan.stints[vehicle.id, leg] if one.duty_id))


def _work(step: Leg | Activity) -> str:
    return step.kind.replace("_", "-").capitalize()


def _movement(plan: Plan, step: Leg | Activity) -> _Row:
    return step.start, step.end, plan.day.place_name(step.from_id), plan.day.place_name(step.to_id)


def _vehicle(plan: Plan, vehicle: Vehicle) -> _Row:
    legs, trip_ids = vehicle.legs, [leg.trip_id for leg in vehicle.legs if leg.trip_id]
    work = len(trip_ids), _routes(plan, trip_ids), _drivers(plan, vehicle, legs)
    return vehicle.id, vehicle.depot_id, vehicle.vehicle_type, legs[0].start, legs[-1].end, *work


def _leg(plan: Plan, vehicle: Vehicle, leg: Leg) -> _Row:
    route, drivers = _routes(plan, [leg.trip_id]), _drivers(plan, vehicle, [leg])
    return vehicle.id, leg.block_id, _work(leg), route, *_movement(plan, leg), drivers, leg.trip_id


def _duty(plan: Plan, duty: Duty) -> _Row:
    trip_ids, hours = plan.trips_of(duty.id), (duty.begin, duty.end, duty.end - duty.begin, duty.paid_seconds)
    return duty.id, plan.day.place_name(duty.base_id), duty.duty_type, *hours, len(trip_ids), _routes(plan, trip_ids)


def _activity(plan: Plan, duty: Duty, step: Activity) -> _Row:
    routes = _routes(plan, [step.trip_id, *(leg.trip_id for leg in plan.legs_in(step))])
    return duty.id, _work(step), *_movement(plan, step), step.vehicle_id, routes
