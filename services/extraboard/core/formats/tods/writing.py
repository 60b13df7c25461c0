"""Plans as one TODS set, to be laid over the feed that was exported with them."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.formats.table import write_table
from extraboard.core.formats.tods import ASSIGNMENTS, FOLDER, RUN_EVENTS, VEHICLES, Row
from extraboard.core.formats.tods.naming import Naming, timed
from extraboard.core.formats.tods.repairs import repaired_trips
from extraboard.core.formats.tods.runs import run_events
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time
from extraboard.core.model.work import Leg, LegKind, Vehicle

_ROUTES, _STOPS, _TRIPS = "routes_supplement.txt", "stops_supplement.txt", "trips_supplement.txt"
_CALLS, _DATES = "stop_times_supplement.txt", "calendar_dates_supplement.txt"
_COLUMNS = {
    _ROUTES: "route_id agency_id route_long_name route_type",
    _STOPS: "stop_id stop_name stop_lat stop_lon TODS_location_type",
    _TRIPS: "route_id service_id trip_id block_id TODS_trip_type",
    _CALLS: "trip_id arrival_time departure_time stop_id stop_sequence",
    _DATES: "service_id date exception_type",
    RUN_EVENTS: "service_id run_id event_sequence piece_id block_id job_type event_type trip_id "
    "start_location start_time start_mid_trip end_location end_time end_mid_trip",
    VEHICLES: "vehicle_id",
    ASSIGNMENTS: "date service_id block_id vehicle_id",
}
"""Any other column is written only where a row fills it."""
_TRIP_TYPES = {LegKind.PULL_OUT: "pull-out", LegKind.DEADHEAD: "deadhead", LegKind.PULL_IN: "pull-back"}
_BUS = 3


def write_tods(plans: Iterable[tuple[Plan, Sequence[dt.date]]], feed: bytes) -> dict[str, bytes]:
    """The files by their path in a plan folder. Each plan holds on the dates beside it, or with none on its own."""
    with open_feed(feed) as files:
        writer = _Writer(files)
        for plan, dates in plans:
            writer.add(plan, dates or [plan.day.date])
    return {f"{FOLDER}/{name}": _table(name, writer.rows[name]) for name in _COLUMNS}


def _table(name: str, rows: list[Row]) -> bytes:
    columns = _COLUMNS[name].split()
    columns += sorted({column for row in rows for column, value in row.items() if value} - set(columns))
    return write_table([columns, *([row.get(column, "") for column in columns] for row in rows)])


class _Writer:
    def __init__(self, files: FeedFiles) -> None:
        self._files = files
        self._stop_ids = set(files.table("stops.txt", ["stop_id"])["stop_id"])
        self._agency_id = next(iter(files.table("routes.txt", ["route_id"], ["agency_id"])["agency_id"]), "")
        self._defined: set[tuple[str, str]] = set()
        self._garages: dict[tuple[str, float, float], str] = {}
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)

    def add(self, plan: Plan, dates: Sequence[dt.date]) -> None:
        naming = Naming(plan, self._stop_ids | set(self._garages.values()))
        for depot in plan.rules.depots:  # One that is assumed may lie elsewhere on another kind of day.
            stop_id = self._garages.setdefault((depot.id, depot.lat, depot.lon), naming.place(depot.id))
            naming.garages[depot.id] = stop_id
            place = {"stop_name": depot.id, "stop_lat": str(depot.lat), "stop_lon": str(depot.lon)}
            alias = {"extraboard_depot_id": "" if stop_id == depot.id else depot.id}
            self._define(_STOPS, stop_id, {"stop_id": stop_id, "TODS_location_type": "garage"} | place | alias)
        for vehicle in plan.vehicles:
            self._define(VEHICLES, vehicle.id, {"vehicle_id": vehicle.id})
            self._add_empty_legs(plan, naming, vehicle)
        trips, calls = repaired_trips(plan, naming, self._files)
        self.rows[_TRIPS] += trips
        self.rows[_CALLS] += calls
        self.rows[RUN_EVENTS] += (event for duty in plan.duties for event in run_events(plan, naming, duty))
        for date in dates:
            when = {"date": f"{date:%Y%m%d}", "service_id": naming.service_id}
            self.rows[_DATES].append(when | {"exception_type": "1"})
            for (vehicle_id, _), block_id in naming.blocks.items():
                self.rows[ASSIGNMENTS].append(when | {"block_id": block_id} | _vehicle(plan.vehicle_by_id[vehicle_id]))

    def _define(self, name: str, key: str, row: Row) -> None:
        if (name, key) not in self._defined:
            self._defined.add((name, key))
            self.rows[name].append(row)

    def _add_empty_legs(self, plan: Plan, naming: Naming, vehicle: Vehicle) -> None:
        trips = (plan.day.trip_by_id[leg.trip_id] for leg in vehicle.legs if leg.trip_id)
        route_type = next((plan.day.route_by_id[trip.route_id].route_type for trip in trips), _BUS)
        route_id = f"extraboard-empty-{route_type}"
        route = {"route_id": route_id, "agency_id": self._agency_id, "route_type": str(route_type)}
        for leg in (leg for leg in vehicle.legs if not leg.trip_id):
            self._define(_ROUTES, route_id, route | {"route_long_name": "Not in service"})
            trip = {"route_id": route_id, "service_id": naming.service_id, "trip_id": naming.trips[vehicle.id, leg]}
            block = {"block_id": naming.blocks[vehicle.id, leg.block_id], "TODS_trip_type": _TRIP_TYPES[leg.kind]}
            self.rows[_TRIPS].append(trip | block)
            self.rows[_CALLS] += _calls(naming, trip["trip_id"], leg)


def _calls(naming: Naming, trip_id: str, leg: Leg) -> list[Row]:
    return [
        {"trip_id": trip_id, "stop_id": naming.place(place_id), "stop_sequence": sequence}
        | timed("arrival_time", time)
        | {"departure_time": format_time(max(0, time))}
        for sequence, place_id, time in (("1", leg.from_id, leg.start), ("2", leg.to_id, leg.end))
    ]


def _vehicle(vehicle: Vehicle) -> Row:
    charges = [[one.place_id, format_time(one.start), format_time(one.end)] for one in vehicle.charges]
    return {
        "vehicle_id": vehicle.id,
        "extraboard_vehicle_type": vehicle.vehicle_type,
        "extraboard_charges": json.dumps(charges) if charges else "",
    }
