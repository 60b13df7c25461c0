"""Private. The Transit Operational Data Standard, version 2.1: garages, deadheads, runs and vehicle assignments.

What a plan holds and TODS cannot say goes into columns that begin with `extraboard_`, where there is any.
"""

FOLDER = "tods"

SUPPLEMENT_KEYS = {
    "routes": ("route_id",),
    "stops": ("stop_id",),
    "trips": ("trip_id",),
    "stop_times": ("trip_id", "stop_sequence"),
    "calendar": ("service_id",),
    "calendar_dates": ("service_id", "date"),
}
"""The tables of GTFS that can be supplemented, each with its primary key."""

RUN_EVENTS, VEHICLES, ASSIGNMENTS = "run_events.txt", "vehicles.txt", "vehicle_assignments.txt"
FILES = (*(f"{table}_supplement.txt" for table in SUPPLEMENT_KEYS), RUN_EVENTS, VEHICLES, ASSIGNMENTS)

type Row = dict[str, str]
