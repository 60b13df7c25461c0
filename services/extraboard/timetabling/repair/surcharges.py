"""Prices that depend on when a trip passes one of its calls, as the courses and the weight of its window."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.stages import Course, Window
from extraboard.core.model.times import MINUTE


class Surcharge(NamedTuple):
    """Due if the trip is on the wrong side of this time at the call that lies `offset` after its origin."""

    price: float
    offset: int
    time: int


class Surcharges:
    """Prices are in seconds of late departure, like a course's."""

    def __init__(self) -> None:
        self.early: defaultdict[str, list[Surcharge]] = defaultdict(list)
        """Also due on a course that leaves the call out."""
        self.late: defaultdict[str, list[Surcharge]] = defaultdict(list)
        self.dropped: defaultdict[str, float] = defaultdict(float)
        """What cancelling each trip costs besides."""

    def added_to(self, window: Window, day: Day, cancellation: float) -> Window:
        """`cancellation` is the usual price of dropping a trip."""
        trip, early, late = day.trip_by_id[window.trip_id], self.early[window.trip_id], self.late[window.trip_id]
        if not (early or late or self.dropped[trip.id]):
            return window
        usual = 1 if window.weight is None else window.weight
        drop_price = usual * cancellation if window.drop_price is None else window.drop_price
        weight = usual + sum(_per_second(charge, window) for charge in late)
        plain = window.courses or (Course(window.earliest, window.latest, trip.arrival - trip.departure),)
        courses = tuple(held for course in plain for held in _holds(course, trip, day, early, late, weight))
        courses = window.courses if courses == plain else courses
        return replace(window, courses=courses, weight=weight, drop_price=round(drop_price + self.dropped[trip.id]))


def _per_second(charge: Surcharge, window: Window) -> float:
    """A slope in place of the step: the same on average over the window, but never more than the price at its end.

    A step would need a course that ends at it, and the search would then have to change course to delay any feeder.
    """
    span = max(window.latest - window.earliest, MINUTE)
    beyond = span - (charge.time - charge.offset - window.earliest)
    return charge.price / span * min(1, max(2 * beyond / span, 0))


def _holds(
    course: Course, trip: Trip, day: Day, early: list[Surcharge], late: list[Surcharge], weight: float
) -> Iterator[Course]:
    """The course as it is, and again from each time that spares it a surcharge."""
    start, end = (time - trip.departure for time in day.timetabled(trip, course.skips_first, course.skips_last))
    left_out = sum(charge.price for charge in (*early, *late) if not start <= charge.offset <= end)
    spared = []
    for charge in (charge for charge in early if start <= charge.offset <= end):
        leaves = charge.time - round((charge.offset - start) * course.seconds / max(end - start, 1))
        # A hold is a whole number of minutes, which is what a driver can be told.
        spared.append((leaves + (course.earliest - leaves) % MINUTE, charge.price))
    holds = {time for time, _ in spared if course.earliest < time <= course.latest}
    for earliest in (course.earliest, *sorted(holds)):
        due = left_out + sum(price for time, price in spared if earliest < time)
        yield replace(
            course, earliest=earliest, price=round(course.price + weight * (earliest - course.earliest) + due)
        )
