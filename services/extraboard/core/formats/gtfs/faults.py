"""Every notice that a feed's contents can cause. The codes are permanent; docs/feeds.md lists them."""

from extraboard.core.formats.notices import Fault, Severity


def _left_out(code: str, cause: str, remedy: str) -> Fault:
    return Fault(code, Severity.ERROR, f"Trips {cause} are left out. {remedy}")


def _mended(code: str, message: str) -> Fault:
    return Fault(code, Severity.WARNING, message)


MISSING_TRIP_ID = _left_out("missing_trip_id", "with no trip_id", "Give each an id.")
UNKNOWN_ROUTE = _left_out("unknown_route", "whose route is missing or has no route_type", "Mend routes.txt.")
FLEXIBLE_TRIP = _left_out("flexible_trip", "that run on demand, with no fixed times,", "Plan them apart.")
UNUSABLE_TRIP = _left_out("unusable_trip", "with fewer than two timed stops", "Add their stop times.")
INVALID_SEQUENCE = _left_out("invalid_stop_sequence", "with an unreadable stop_sequence", "Use whole numbers.")
INVALID_END_TIME = _left_out("invalid_terminal_time", "whose first or last time is unreadable", "Write HH:MM:SS.")
UNKNOWN_TERMINAL = _left_out(
    "unknown_terminal", "whose first or last stop is missing or has no position", "Mend stops.txt."
)
BACKWARD_TRIP = _left_out("trip_ends_before_start", "that arrive before they leave", "Mend their times.")
INVALID_FREQUENCY = _left_out(
    "invalid_frequency", "of an unusable frequency", "Give it a start_time, a later end_time and headway_secs above 0."
)

UNKNOWN_SERVICE = _mended("unknown_service", "Trips whose service_id is in neither calendar file run on no date.")
UNKNOWN_TRIP = _mended("unknown_trip", "Stop times of trips that are not in trips.txt are ignored.")
DUPLICATE_KEY = _mended("duplicate_key", "Where rows repeat an id, the last of them counts.")
OVERLAPPING_FREQUENCY = _mended("overlapping_frequency", "A departure that two frequencies both give runs once.")
UNKNOWN_STOP = _mended("unknown_stop", "Calls in mid-trip at stops that are missing or have no position are skipped.")
INVALID_POSITION = _mended(
    "invalid_position", "Stops with an unreadable position, or at 0,0, take that of their station if they have one."
)
INVALID_TIME = _mended("invalid_time", "Unreadable times in mid-trip are estimated from the stops around them.")
MISSING_TRIP_EDGE = _mended(
    "missing_trip_edge", "Trips with no time at their first or last stop are taken to run between their timed stops."
)
STRAY_END_TIME = _mended(
    "stray_end_time", "First or last times that lie beyond [feed] max_hop_minutes from the next are ignored."
)
MIDNIGHT_WRAP = _mended(
    "time_wraps_at_midnight", "Times that start again from 00:00 in mid-trip are read as past 24:00."
)
DECREASING_TIME = _mended("decreasing_time", "Times in mid-trip that run backwards are moved into order.")
OVERLAPPING_BLOCK = _mended(
    "block_trips_with_overlapping_stop_times",
    "Trips leave before the trip before them in the feed's block arrives, so one vehicle cannot run both.",
)
INVALID_TRANSFER = _mended(
    "invalid_transfer", "Transfer rules that are unreadable, or lack the stops or trips that they need, are ignored."
)
UNKNOWN_TIMEZONE = _mended(
    "invalid_timezone",
    "agency.txt gives no known agency_timezone, so UTC is assumed. A server needs the true one, such as Europe/Paris.",
)
