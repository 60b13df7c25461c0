"""Prices that depend on when a trip passes one of its calls, as the courses of its window."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.stages import Course, Window
from extraboard.core.model.times import MINUTE


class Surcharge(NamedTuple):
    """Due unless the trip makes the call that lies `offset` after its origin, between the two times."""

    price: float
    offset: int
    not_before: int | None = None
    not_after: int | None = None


class Surcharges:
    """Prices are in seconds of late departure, like a course's."""

    def __init__(self) -> None:
        self.timed: defaultdict[str, list[Surcharge]] = defaultdict(list)
        self.dropped: defaultdict[str, float] = defaultdict(float)
        """What cancelling each trip costs besides."""

    def added_to(self, window: Window, day: Day, cancellation: float) -> Window:
        """`cancellation` is the usual price of dropping a trip."""
        weight = 1 if window.weight is None else window.weight
        if extra := self.dropped.get(window.trip_id):
            usual = weight * cancellation if window.drop_price is None else window.drop_price
            window = replace(window, drop_price=round(usual + extra))
        if not (charges := self.timed.get(window.trip_id)):
            return window
        trip = day.trip_by_id[window.trip_id]
        plain = window.courses or (Course(window.earliest, window.latest, trip.arrival - trip.departure),)
        courses = tuple(part for course in plain for part in _split(course, trip, day, charges, weight))
        return window if courses == plain else replace(window, courses=courses)


def _split(course: Course, trip: Trip, day: Day, charges: list[Surcharge], weight: float) -> Iterator[Course]:
    """A course for each span of departures in which the same surcharges are due."""
    start, end = (time - trip.departure for time in day.timetabled(trip, course.skips_first, course.skips_last))
    free = []
    for charge in charges:
        lead = round((charge.offset - start) * course.seconds / max(end - start, 1))
        first = course.earliest if charge.not_before is None else charge.not_before - lead
        last = course.latest if charge.not_after is None else charge.not_after - lead
        # A hold is a whole number of minutes, which is what a driver can be told.
        first += (course.earliest - first) % MINUTE
        free.append(range(first, last + 1) if start <= charge.offset <= end else range(0))
    edges = {
        edge for span in free if span for edge in (span.start, span.stop) if course.earliest < edge <= course.latest
    }
    for earliest, stop in pairwise([course.earliest, *sorted(edges), max(course.earliest, course.latest) + 1]):
        due = sum(charge.price for charge, span in zip(charges, free, strict=True) if earliest not in span)
        price = round(course.price + weight * (earliest - course.earliest) + due)
        yield replace(course, earliest=earliest, latest=stop - 1 if edges else course.latest, price=price)
