"""A feed small enough to read by eye, and ways to change and pack it."""

import datetime as dt
import io
import zipfile

from extraboard.core.formats.gtfs import read_feed

WEDNESDAY = dt.date(2026, 3, 4)

TABLES = {
    "agency.txt": "agency_name,agency_timezone\nVal-d'Été Transit,Europe/Paris\n",
    "routes.txt": "route_id,route_short_name,route_long_name,route_type,route_color\n"
    "1e5,1,Harbour,3,C8102E\n"
    "R2,,Hill,3,\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "007,Café,48.0,2.0,hub\n"
    'NA,"Market, north",48.01,2.0,\n'
    "C,Hill,48.04,2.0,\n"
    "hub,Hub,48.0001,2.0,\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20260302,20260327\n",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20260310,2\nfair,20260312,1\n",
    "trips.txt": "route_id,service_id,trip_id,block_id,trip_headsign\n"
    "1e5,week,out,b1,Hill\n"
    "1e5,week,back,b1,Café\n"
    "R2,week,night,,\n"
    "R2,fair,extra,,\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "out,08:00:00,08:00:00,007,1\n"
    "out,,,NA,2\n"
    "out,08:20:00,08:20:00,C,10\n"
    "back,08:30:00,08:30:00,C,1\n"
    "back,08:44:00,08:45:00,NA,2\n"
    "back,08:50:00,08:50:00,007,3\n"
    "night,23:50:00,23:50:00,007,1\n"
    "night,24:10:00,24:10:00,C,2\n"
    "extra,12:00:00,12:00:00,007,1\n"
    "extra,12:20:00,12:20:00,C,2\n",
}


def zipped(tables=TABLES, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in tables.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(name, old, new):
    assert old in TABLES[name]
    return TABLES | {name: TABLES[name].replace(old, new)}


def without(*names):
    return {name: content for name, content in TABLES.items() if name not in names}


def read(tables=TABLES, date=WEDNESDAY):
    return read_feed(zipped(tables), date)
