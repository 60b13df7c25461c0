"""An invented small city, Larkhaven, written as a GTFS feed."""

import csv
import datetime as dt
import io
import math
import random
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from extraboard.core.model.times import HOUR, MINUTE, format_time

DEMO_DATE = dt.date(2026, 3, 4)
"""A Wednesday within the feed's calendar."""

_CENTRE_LAT, _CENTRE_LON = 43.2, -95.6
_KM_PER_DEGREE = 111.195
_BUS_KMH = 19
_LAYOVER = 5 * MINUTE
_LONGEST_STAND = 40 * MINUTE
_PEAKS = ((6.5 * HOUR, 9 * HOUR), (15 * HOUR, 18 * HOUR))
_EVENING = 19 * HOUR
_STATION = "Central Station"


class _Line(NamedTuple):
    name: str
    color: str
    stops: str
    end: tuple[float, float]
    """The outer terminal, in km east and north of the station."""
    headways: tuple[int, int]
    """Minutes between weekday buses in the peaks, and between the peaks. At other times they run hourly."""
    last_hour: float


_LINES = (
    _Line("1", "C8102E", "City Hall, Library, Elm Street, Stadium, College Row, University", (1.2, 6.6), (15, 30), 24),
    _Line("2", "0057B8", "Market Square, Canal Street, Foundry Lane, Oak Park, Hospital", (5.4, 2.1), (20, 30), 23),
    _Line("3", "00843D", "Courthouse, Mill Bridge, Orchard Road, Fairground, Southgate", (0.9, -5.9), (30, 60), 22),
    _Line("4", "B85C00", "Theatre, Union Street, Brickworks, Ferry Road, Harbour", (-4.6, -1.2), (30, 60), 21),
    _Line("5", "6F2DA8", "Post Office, Chapel Hill, Birch Lane, High School, Lark Heights", (-3.9, 4.5), (30, 60), 20),
    _Line("6", "007A87", "Museum, Rail Yard, Depot Road, Business Park, Cargo Way, Airport", (6.9, -4.4), (60, 60), 22),
    _Line("7", "B0306A", "Riverside, Willow Green, Lakeview, Heron Point", (-3.4, -4.1), (30, 60), 19),
    _Line("8", "5B6770", "University, Science Park, Maple Ridge, East Clinic, Hospital", (5.4, 2.1), (30, 60), 19),
)  # fmt: skip

_SERVICES = {"weekday": ("1111100", 5.5, 24), "saturday": ("0000010", 7, 22), "sunday": ("0000001", 9, 18)}
"""The days of each service from Monday on, and the hours of its first and last departures."""


class _Stop(NamedTuple):
    id: str
    name: str
    east: float
    north: float


_Tables = defaultdict[str, list[dict[str, object]]]


def write_city(path: Path, seed: int = 0) -> None:
    """Write the feed as a zip. The seed bends the routes and shifts their timetables; one seed gives one file."""
    rng, tables = random.Random(seed), _fixed_tables()
    stops: dict[str, _Stop] = {}
    for line in _LINES:
        calls = _lay_out(line, stops, rng)
        _add_route(tables, line, calls)
        offset = rng.randrange(0, 30, 5) * MINUTE
        for service in _SERVICES:
            _add_trips(tables, line, calls, service, offset)
    for stop in stops.values():
        _add_stop(tables, stop, parent="central" if stop.name.startswith(_STATION) else "")
    with zipfile.ZipFile(path, "w") as archive:
        for name, rows in tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text.getvalue(), zipfile.ZIP_DEFLATED)


def _fixed_tables() -> _Tables:
    tables: _Tables = defaultdict(list)
    tables["agency"].append(
        {
            "agency_id": "larkhaven",
            "agency_name": "Larkhaven Transit",
            "agency_url": "https://larkhaven.example",
            "agency_timezone": "America/Chicago",
        }
    )
    weekdays = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    for service, (days, *_) in _SERVICES.items():
        runs_on = dict(zip(weekdays, days, strict=True))
        tables["calendar"].append({"service_id": service, **runs_on, "start_date": 20200101, "end_date": 20491231})
    _add_stop(tables, _Stop("central", _STATION, 0, 0), location_type=1)
    return tables


def _lay_out(line: _Line, stops: dict[str, _Stop], rng: random.Random) -> list[_Stop]:
    """The line's stops, along a gentle curve from its own platform or, across town, from another line's terminal."""
    names = line.stops.split(", ")
    if names[0] not in stops:
        platform = chr(ord("A") + _LINES.index(line))
        names.insert(0, f"{_STATION} Platform {platform}")
        stops[names[0]] = _Stop(f"central-{platform.lower()}", names[0], 0.012 * _LINES.index(line) - 0.04, 0.01)
    first, bend = stops[names[0]], rng.uniform(-0.15, 0.15)
    east, north = line.end[0] - first.east, line.end[1] - first.north
    for index, name in enumerate(names):
        along = index / (len(names) - 1)
        aside = bend * math.sin(math.pi * along)
        position = first.east + along * east - aside * north, first.north + along * north + aside * east
        stops.setdefault(name, _Stop(name.lower().replace(" ", "-"), name, *position))
    return [stops[name] for name in names]


def _degrees(stop: _Stop) -> tuple[str, str]:
    lat = _CENTRE_LAT + stop.north / _KM_PER_DEGREE
    lon = _CENTRE_LON + stop.east / _KM_PER_DEGREE / math.cos(math.radians(_CENTRE_LAT))
    return f"{lat:.6f}", f"{lon:.6f}"


def _add_stop(tables: _Tables, stop: _Stop, parent: str = "", location_type: int = 0) -> None:
    lat, lon = _degrees(stop)
    place = {"stop_id": stop.id, "stop_name": stop.name, "stop_lat": lat, "stop_lon": lon}
    tables["stops"].append({**place, "location_type": location_type, "parent_station": parent})


def _add_route(tables: _Tables, line: _Line, calls: list[_Stop]) -> None:
    tables["routes"].append(
        {
            "route_id": line.name,
            "agency_id": "larkhaven",
            "route_short_name": line.name,
            "route_long_name": f"{_headsign(calls[0])} - {_headsign(calls[-1])}",
            "route_type": 3,
            "route_color": line.color,
            "route_text_color": "FFFFFF",
        }
    )
    for direction, path in enumerate((calls, calls[::-1])):
        for sequence, (lat, lon) in enumerate(map(_degrees, path)):
            point = {"shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": sequence}
            tables["shapes"].append({"shape_id": f"{line.name}-{direction}", **point})


def _headsign(stop: _Stop) -> str:
    return _STATION if stop.name.startswith(_STATION) else stop.name


def _in_peak(service: str, time: int) -> bool:
    return service == "weekday" and any(start <= time < end for start, end in _PEAKS)


def _departures(line: _Line, service: str, offset: int) -> Iterator[int]:
    _, first_hour, last_hour = _SERVICES[service]
    time = int(first_hour * HOUR) + offset
    while time < min(last_hour, line.last_hour) * HOUR:
        yield time
        peak, midday = line.headways if service == "weekday" and time < _EVENING else (60, 60)
        time += (peak if _in_peak(service, time) else midday) * MINUTE


def _add_trips(tables: _Tables, line: _Line, calls: list[_Stop], service: str, offset: int) -> None:
    """Round trips, each in the block of the line's bus that has waited longest."""
    free_from: list[int] = []
    for time in _departures(line, service, offset):
        waiting = [block for block, free in enumerate(free_from) if 0 <= time - free <= _LONGEST_STAND]
        block = min(waiting, key=free_from.__getitem__, default=len(free_from))
        for direction, path in enumerate((calls, calls[::-1])):
            clock = format_time(time)[:5].replace(":", "")
            trip_id = f"{service[:3]}-{line.name}-{('out', 'in')[direction]}-{clock}"
            tables["trips"].append(
                {
                    "route_id": line.name,
                    "service_id": service,
                    "trip_id": trip_id,
                    "trip_headsign": _headsign(path[-1]),
                    "direction_id": direction,
                    "block_id": f"{service[:3]}-{line.name}{block + 1:02}",
                    "shape_id": f"{line.name}-{direction}",
                }
            )
            time = _add_calls(tables, trip_id, path, time, slowed=_in_peak(service, time)) + _LAYOVER
        free_from[block : block + 1] = [time]


def _add_calls(tables: _Tables, trip_id: str, path: list[_Stop], departure: int, slowed: bool) -> int:
    """Add the trip's stop times, and return its arrival."""
    minutes_per_km = 60 / _BUS_KMH * (1.15 if slowed else 1)
    hops = (math.dist((a.east, a.north), (b.east, b.north)) for a, b in pairwise(path))
    times = [departure + round(km * minutes_per_km) * MINUTE for km in accumulate(hops, initial=0.0)]
    for sequence, (stop, time) in enumerate(zip(path, map(format_time, times), strict=True), start=1):
        call = {"arrival_time": time, "departure_time": time, "stop_id": stop.id, "stop_sequence": sequence}
        tables["stop_times"].append({"trip_id": trip_id, **call})
    return times[-1]
