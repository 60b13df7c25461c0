"""Gives every call a time, and lets trips that differ only in their departure share one pattern."""

import polars as pl

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.calls import FIRST, LAST, leave_out, note
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.model.day import Pattern
from extraboard.core.model.times import HOUR

_ARRIVAL, _DEPARTURE = pl.col("arrival"), pl.col("departure")
_DAY = 24 * HOUR
_SERVICES = ("pickup_type", "drop_off_type")
_NOT_SERVED = 1
_NEAR_MIDNIGHT = 3 * HOUR
_KM_A_DEGREE = 111
_FAR_KM, _FASTEST_KMH = 50, 1000
_DEGREES = (pl.col("lat").diff() ** 2 + (pl.col("lon").diff() * pl.col("lat").radians().cos()) ** 2).sqrt()
"""The straight distance from the call before."""


def timed_calls(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """The calls with their times put in order, each with its trip's `start` and `end`."""
    calls = _in_time_order(files, _past_midnight(files, calls))
    km, hours = _DEGREES * _KM_A_DEGREE, (pl.col("end") - pl.col("start")) / HOUR
    note(files, faults.FAST_TRAVEL, calls, ~FIRST & (km > _FAR_KM) & (km > _FASTEST_KMH * hours))
    return calls


def timed_trips(files: FeedFiles, calls: pl.DataFrame) -> list[tuple[str, int, Pattern]]:
    """Each trip's id, departure and pattern, in the feed's order."""
    calls = _interpolated(timed_calls(files, calls))
    calls = calls.with_columns(values.parsed(calls, column, values.whole) == _NOT_SERVED for column in _SERVICES)
    trips = calls.group_by("order", maintain_order=True).agg(
        pl.col("trip_id", "start").first(),
        "stop_id",
        pl.col("arrival", "departure") - pl.col("start"),
        pl.col(_SERVICES).arg_true(),
    )
    return [(trip_id, start, Pattern(*map(tuple, lists))) for _, trip_id, start, *lists in trips.iter_rows()]


def _past_midnight(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """A clock that falls back by more than half a day has passed midnight, until it leaps forward as far again."""
    waits_over_midnight = _ARRIVAL - _DEPARTURE > _DAY - _NEAR_MIDNIGHT
    calls = calls.with_columns(
        # A trip is only its way from first departure to last arrival.
        arrival=pl.when(FIRST & ~waits_over_midnight).then(_DEPARTURE).otherwise(_ARRIVAL),
        departure=pl.when(LAST).then(_ARRIVAL).otherwise(_DEPARTURE),
    )
    calls = calls.with_columns(
        on_the_way=pl.when(FIRST).then(0).otherwise(_days_passed(_DEPARTURE.forward_fill().shift(1), _ARRIVAL)),
        at_the_stop=_days_passed(_ARRIVAL, _DEPARTURE),
    )
    on_the_way, at_the_stop = pl.col("on_the_way"), pl.col("at_the_stop")
    if note(files, faults.MIDNIGHT_WRAP, calls, (on_the_way > 0) | (at_the_stop > 0)).is_empty():
        return calls
    # The running count of days, which a leap forward never takes below zero.
    leaving = (on_the_way + at_the_stop).cum_sum()
    lowest = pl.min_horizontal(leaving, leaving - at_the_stop, 0).cum_min()
    calls = calls.with_columns(days=(leaving - lowest).over("order"))
    departure = _DEPARTURE + pl.col("days") * _DAY
    arrival = pl.when(FIRST).then(departure).otherwise(_ARRIVAL + (pl.col("days") - at_the_stop).clip(0) * _DAY)
    return calls.with_columns(arrival=arrival, departure=departure)


def _days_passed(before: pl.Expr, after: pl.Expr) -> pl.Expr:
    """1 where the clock starts again, and -1 where it goes back to counting past 24:00."""
    fall = before - after
    wraps = pl.when(before < _DAY).then(fall > _DAY // 2).otherwise(fall.is_between(_DAY - _NEAR_MIDNIGHT, _DAY))
    return pl.when(wraps).then(1).when(fall < -_DAY // 2).then(-1).otherwise(0)


def _in_time_order(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """A trip's two ends are believed, and the times between are made to fit."""
    calls = calls.with_columns(start=_DEPARTURE.first().over("order"), end=_ARRIVAL.last().over("order"))
    calls = leave_out(files, faults.BACKWARD_TRIP, calls, LAST & (pl.col("end") < pl.col("start")))
    # A slip of the hour, or 00:00:00 for no time, would drag all later calls with it. It is estimated instead.
    times = pl.col("arrival", "departure")
    near = times.is_between(pl.col("start") - HOUR, pl.col("end") + HOUR)
    calls = calls.with_columns(pl.when(near).then(times), wild=~pl.all_horizontal(near))
    calls = calls.with_columns(_ARRIVAL.fill_null(_DEPARTURE), _DEPARTURE.fill_null(_ARRIVAL))
    calls = calls.with_columns(latest=pl.max_horizontal(_ARRIVAL, _DEPARTURE).cum_max().over("order"))
    not_before = pl.when(FIRST).then("start").otherwise(pl.col("latest").forward_fill().shift(1))
    note(files, faults.DECREASING_TIME, calls, pl.col("wild") | (not_before > _ARRIVAL) | (_ARRIVAL > _DEPARTURE))
    return calls.with_columns(
        arrival=_ARRIVAL.clip(not_before).clip(upper_bound="end"), departure=pl.col("latest").clip(upper_bound="end")
    )


def _interpolated(calls: pl.DataFrame) -> pl.DataFrame:
    """Fill blank times by distance. Every trip's ends have times, so no fill reaches into another trip."""
    if not calls["arrival"].has_nulls():
        return calls
    along = pl.col("along")
    timed_along = pl.when(_ARRIVAL.is_not_null()).then(along)
    left, reached = _DEPARTURE.forward_fill(), _ARRIVAL.backward_fill()
    share = (along - timed_along.forward_fill()) / (timed_along.backward_fill() - timed_along.forward_fill())
    estimate = left + ((reached - left) * share).round().cast(pl.Int64, strict=False)
    return calls.with_columns(along=_steps(calls).cum_sum()).with_columns(
        _ARRIVAL.fill_null(estimate), _DEPARTURE.fill_null(estimate)
    )


def _steps(calls: pl.DataFrame) -> pl.Series:
    """The distance from the call before: along the shape if the trip has that throughout, or else straight.

    Only ratios within a trip matter. The steps are whole numbers, so that equal trips get equal times.
    """
    along_shape = pl.when(FIRST).then(0).otherwise(values.decimal("shape_dist_traveled").diff() * 1e4)
    calls = calls.with_columns(shaped=along_shape, straight=_DEGREES * 1e7)
    shaped = pl.col("shaped")
    usable = ((shaped >= 0).all(ignore_nulls=False) & (shaped > 0).any()).over("order")
    step = pl.when(usable).then(shaped).otherwise("straight").fill_null(0)
    return calls.select(step.clip(1, 1e10).round().cast(pl.Int64)).to_series()
