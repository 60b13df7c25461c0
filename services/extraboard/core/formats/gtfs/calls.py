"""The rows of stop_times.txt, cut down to the calls that can be used. Each trip's are kept together, in order."""

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.notices import Fault
from extraboard.core.model.rules import FeedRules
from extraboard.core.model.times import HOUR, MINUTE

FIRST = pl.col("trip_id").ne_missing(pl.col("trip_id").shift(1))
LAST = pl.col("trip_id").ne_missing(pl.col("trip_id").shift(-1))

_FILE = "stop_times.txt"
_TIMED = pl.col("arrival").is_not_null()
_LONG_HOP = 3 * HOUR


def read_calls(
    files: FeedFiles, every_trip: pl.DataFrame, running: pl.DataFrame, stops: pl.DataFrame, rules: FeedRules
) -> pl.DataFrame:
    """The running trips' calls. Each has a position, and the first and last of a trip have times."""
    required = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
    optional = ["shape_dist_traveled", "start_pickup_drop_off_window", "pickup_type", "drop_off_type"]
    rows = files.table(_FILE, required, optional)
    strays = rows.join(every_trip, on="trip_id", how="anti", maintain_order="left")
    files.notices.add_rows(faults.UNKNOWN_TRIP, _FILE, strays, "trip_id")
    bare = running.join(rows, on="trip_id", how="anti", maintain_order="left")
    files.notices.add_rows(faults.UNUSABLE_TRIP, "trips.txt", bare, "trip_id")

    calls = rows.join(running, on="trip_id", how="semi", maintain_order="left")
    del rows
    calls = _without_stray_ends(files, _with_times(files, _in_order(files, calls)), rules)
    calls = _between_timed_ends(files, calls)
    calls = calls.join(stops.select("stop_id", "lat", "lon"), on="stop_id", how="left", maintain_order="left")
    nowhere = pl.col("lat").is_null()
    calls = leave_out(files, faults.UNKNOWN_TERMINAL, calls, nowhere & (FIRST | LAST))
    files.notices.add_rows(faults.UNKNOWN_STOP, _FILE, calls.filter(nowhere), "stop_id")
    return calls.filter(~nowhere)


def note(files: FeedFiles, fault: Fault, calls: pl.DataFrame, at_fault: pl.Expr) -> pl.DataFrame:
    """Note each trip that has a call at fault, and return the first such call of each."""
    culprits = calls.filter(at_fault).unique("trip_id", keep="first", maintain_order=True)
    files.notices.add_rows(fault, _FILE, culprits.sort("row"), "trip_id")
    return culprits


def leave_out(files: FeedFiles, fault: Fault, calls: pl.DataFrame, at_fault: pl.Expr) -> pl.DataFrame:
    """The calls of the trips that have no call at fault."""
    culprits = note(files, fault, calls, at_fault)
    return calls.join(culprits, on="trip_id", how="anti", maintain_order="left") if culprits.height else calls


def _in_order(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    calls = calls.with_columns(values.parsed(calls, "stop_sequence", values.whole))
    calls = leave_out(files, faults.INVALID_SEQUENCE, calls, pl.col("stop_sequence").is_null())
    calls = files.distinct(_FILE, calls, "trip_id", "stop_sequence", "stop_id")
    arrival, departure = (values.parsed(calls, column, values.time) for column in ("arrival_time", "departure_time"))
    calls = calls.with_columns(order=pl.col("row").min().over("trip_id"), arrival=arrival, departure=departure)
    calls = calls.sort("order", "stop_sequence", pl.coalesce("arrival", "departure"), "row", nulls_last=True)
    note(files, faults.REPEATED_SEQUENCE, calls, ~FIRST & (pl.col("stop_sequence").diff() == 0))
    return calls


def _with_times(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """A call with one of `arrival` and `departure` has both."""
    bad_arrival, bad_departure = (
        pl.col(time).is_null() & (pl.col(f"{time}_time") != "") for time in ("arrival", "departure")
    )
    calls = calls.with_columns(
        arrival=pl.coalesce("arrival", "departure"),
        departure=pl.coalesce("departure", "arrival"),
        bad_arrival=bad_arrival,
        bad_departure=bad_departure,
    )
    needed = (FIRST & pl.col("bad_departure")) | (LAST & pl.col("bad_arrival"))
    only = (FIRST | LAST) & ~_TIMED & (pl.col("bad_arrival") | pl.col("bad_departure"))
    calls = leave_out(files, faults.INVALID_END_TIME, calls, needed | only)
    for time in ("arrival", "departure"):
        files.notices.add_rows(faults.INVALID_TIME, _FILE, calls.filter(f"bad_{time}"), f"{time}_time")
    return calls


def _without_stray_ends(files: FeedFiles, calls: pl.DataFrame, rules: FeedRules) -> pl.DataFrame:
    """Only the user can say that such a time is no time. With no setting, the likeliest cases are pointed out."""
    at_zero = (FIRST & (pl.col("departure") == 0)) | (LAST & (pl.col("arrival") == 0))
    if not rules.max_hop_minutes and calls.filter(at_zero).is_empty():
        return calls
    longest = MINUTE * rules.max_hop_minutes if rules.max_hop_minutes else _LONG_HOP
    onward = pl.col("arrival").shift(-1).backward_fill().over("order") - pl.col("departure")
    back = pl.col("arrival") - pl.col("departure").shift(1).forward_fill().over("order")
    back = pl.when(back < -12 * HOUR).then(back + 24 * HOUR).otherwise(back)
    has_others = _TIMED.sum().over("order") > 2
    calls = calls.with_columns(
        stray=(has_others & ((FIRST & (onward > longest)) | (LAST & (back > longest)))).fill_null(False)
    )
    if not rules.max_hop_minutes:
        note(files, faults.LONG_END_HOP, calls, pl.col("stray") & at_zero)
        return calls
    note(files, faults.STRAY_END_TIME, calls, pl.col("stray"))
    return calls.with_columns(pl.when(~pl.col("stray")).then(pl.col("arrival", "departure")))


def _between_timed_ends(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    calls = calls.with_columns(timed=_TIMED.sum().over("order"), timed_so_far=_TIMED.cum_sum().over("order"))
    too_few, on_demand = pl.col("timed") < 2, pl.col("start_pickup_drop_off_window") != ""
    calls = leave_out(files, faults.FLEXIBLE_TRIP, calls, too_few & on_demand)
    calls = leave_out(files, faults.UNUSABLE_TRIP, calls, too_few)
    outside = ~_TIMED & ((pl.col("timed_so_far") == 0) | (pl.col("timed_so_far") == pl.col("timed")))
    note(files, faults.MISSING_TRIP_EDGE, calls, outside)
    # A row with a window and no times is a zone that the vehicle may visit between two stops.
    return calls.filter(~outside, _TIMED | ~on_demand)
