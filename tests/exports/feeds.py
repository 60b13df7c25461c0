"""Valid feeds of generated days, and the command line."""

import pytest

from extraboard.cli.main import main
from extraboard.core.formats.table import write_table
from extraboard.core.model.times import format_time
from tests.core.formats.feeds import TABLES

AGENCY = "agency_id,agency_name,agency_url,agency_timezone\na,Test Transit,https://example.com,Europe/Paris\n"
SMALL = TABLES | {"agency.txt": AGENCY, "stops.txt": TABLES["stops.txt"].replace(",hub\n", ",\n")}


def tables_of(day):
    calls = [
        (trip.id, 10 * number, stop_id, *[format_time(trip.departure + offset)] * 2)
        for trip in day.trips
        for pattern in [day.patterns[trip.pattern]]
        for number, (stop_id, offset) in enumerate(zip(pattern.stop_ids, pattern.arrivals, strict=True))
    ]
    tables = {
        "calendar_dates": ("service_id date exception_type", [("s", f"{day.date:%Y%m%d}", 1)]),
        "routes": ("route_id route_short_name route_type", [(one.id, one.name, one.route_type) for one in day.routes]),
        "stops": ("stop_id stop_name stop_lat stop_lon", [(s.id, s.name, s.lat + 48, s.lon + 2) for s in day.stops]),
        "trips": (
            "service_id trip_id route_id block_id",
            [("s", t.id, t.route_id, t.feed_block_id) for t in day.trips],
        ),
        "stop_times": ("trip_id stop_sequence stop_id arrival_time departure_time", calls),
    }
    written = {f"{name}.txt": write_table([header.split(), *rows]) for name, (header, rows) in tables.items()}
    return written | {"agency.txt": AGENCY}


def write_files(path, tables):
    path.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (path / name).write_text(text, encoding="utf-8")
    return path


def command(line):
    with pytest.raises(SystemExit) as exited:
        main(line.split())
    return exited.value.code
