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


def timed_trips(files: FeedFiles, calls: pl.DataFrame) -> list[tuple[str, int, Pattern]]:
    """Each trip's id, departure and pattern, in the feed's order."""
    calls = _interpolated(_in_time_order(files, _past_midnight(files, calls)))
    calls = calls.with_columns(values.parsed(calls, column, values.whole) == _NOT_SERVED for column in _SERVICES)
    trips = calls.group_by("order", maintain_order=True).agg(
        pl.col("trip_id", "start").first(),
        "stop_id",
        pl.col("arrival", "departure") - pl.col("start"),
        pl.col(_SERVICES).arg_true(),
    )
    return [(trip_id, start, Pattern(*map(tuple, lists))) for _, trip_id, start, *lists in trips.iter_rows()]


def _past_midnight(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """A clock that falls back by more than half a day has passed midnight."""
    calls = calls.with_columns(
        # A trip is only its way from first departure to last arrival.
        arrival=pl.when(FIRST).then(_DEPARTURE).otherwise(_ARRIVAL),
        departure=pl.when(LAST).then(_ARRIVAL).otherwise(_DEPARTURE),
    )
    on_the_way = (~FIRST & _falls_back(_DEPARTURE.forward_fill().shift(1), _ARRIVAL)).fill_null(False)
    at_the_stop = _falls_back(_ARRIVAL, _DEPARTURE).fill_null(False)
    calls = calls.with_columns(on_the_way=on_the_way.cast(pl.Int64), at_the_stop=at_the_stop.cast(pl.Int64))
    wraps = pl.col("on_the_way") + pl.col("at_the_stop")
    note(files, faults.MIDNIGHT_WRAP, calls, wraps > 0)
    days = wraps.cum_sum().over("order")
    return calls.with_columns(_ARRIVAL + (days - pl.col("at_the_stop")) * _DAY, _DEPARTURE + days * _DAY)


def _falls_back(before: pl.Expr, after: pl.Expr) -> pl.Expr:
    return (before < _DAY) & (before - after > _DAY // 2)


def _in_time_order(files: FeedFiles, calls: pl.DataFrame) -> pl.DataFrame:
    """A trip's two ends are believed, and the times between are made to fit."""
    calls = calls.with_columns(start=_DEPARTURE.first().over("order"), end=_ARRIVAL.last().over("order"))
    calls = leave_out(files, faults.BACKWARD_TRIP, calls, LAST & (pl.col("end") < pl.col("start")))
    calls = calls.with_columns(latest=pl.max_horizontal(_ARRIVAL, _DEPARTURE).cum_max().over("order"))
    not_before = pl.when(FIRST).then("start").otherwise(pl.col("latest").forward_fill().shift(1))
    note(files, faults.DECREASING_TIME, calls, (not_before > _ARRIVAL) | (_ARRIVAL > _DEPARTURE))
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
    straight = (pl.col("lat").diff() ** 2 + (pl.col("lon").diff() * pl.col("lat").radians().cos()) ** 2).sqrt() * 1e7
    calls = calls.with_columns(
        shaped=pl.when(FIRST).then(0).otherwise(values.decimal("shape_dist_traveled").diff() * 1e4), straight=straight
    )
    shaped = pl.col("shaped")
    usable = ((shaped >= 0).all(ignore_nulls=False) & (shaped > 0).any()).over("order")
    step = pl.when(usable).then(shaped).otherwise("straight").fill_null(0)
    return calls.select(step.clip(1, 1e10).round().cast(pl.Int64)).to_series()
