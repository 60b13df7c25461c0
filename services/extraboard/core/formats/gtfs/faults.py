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

BUSIEST_DAY = Fault("busiest_day", Severity.INFO, "No date was given, so this is {}, the busiest day of the feed ({}).")

UNKNOWN_SERVICE = _mended("unknown_service", "Trips whose service_id is in neither calendar file run on no date.")
UNKNOWN_TRIP = _mended("unknown_trip", "Stop times of trips that are not in trips.txt are ignored.")
DUPLICATE_KEY = _mended("duplicate_key", "Where rows repeat an id, the last of them counts.")
OVERLAPPING_FREQUENCY = _mended("overlapping_frequency", "Frequencies overlap. A departure that two give runs once.")
DUPLICATE_FILE = _mended(
    "duplicate_file", "Where several files could be one table, these are ignored. Keep only the one that is true."
)
RESPELLED_ID = _mended(
    "respelled_id",
    "Ids that match another table's only as numbers, as 7 does 007, or but for capitals, are taken to mean those. "
    "In a spreadsheet, import ids as text.",
)
DANGLING_ID = _mended(
    "foreign_key_violation",
    "Rows name a station or a trip that the feed does not have. Such a frequency is ignored, "
    "and so is such a station unless its stops lie together.",
)
REPEATED_SERVICE = _mended(
    "repeated_service", "A service with several rows in calendar.txt runs on the dates of them all."
)
BACKWARD_SERVICE = _mended(
    "start_and_end_range_out_of_order", "Rows of calendar.txt that end before they start give no dates."
)
REPEATED_SEQUENCE = _mended(
    "repeated_stop_sequence", "Calls of a trip that share a stop_sequence are taken in the order of their times."
)
INVALID_DIRECTION = _mended(
    "unexpected_enum_value",
    "A direction_id that is neither 0 nor 1 is taken as blank. Check that the row's values are in their columns.",
)
LONG_END_HOP = _mended(
    "suspect_end_time",
    "Trips begin or end at 00:00:00, hours from their next time, and are planned so. If that stands for no time, "
    "set max_hop_minutes = 180 under [feed] in the configuration.",
)
FAST_TRAVEL = _mended(
    "fast_travel_between_far_stops",
    "Trips go further between two stops than any vehicle could in the time. Check the stops' positions and the times.",
)
MIXED_TIMEZONES = _mended("inconsistent_agency_timezone", "The agencies' time zones differ. The first counts for all.")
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
