"""What each further vehicle buys in transfers."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class FrontPoint:
    vehicles: int
    weight: float
    """Of the synchronized transfers and the well-spaced pairs."""
    bound: float | None
    """No timetable within the limits that needs no more vehicles has a greater weight."""
    transfers: int
    spacings: int
    bunched: int
    trips_moved: int
    departures: tuple[int, ...]
    """In the order of the day's trips."""


@dataclass(frozen=True, slots=True)
class Front:
    before: FrontPoint
    """The feed's own timetable."""
    points: tuple[FrontPoint, ...]
    """In rising order of both vehicles and weight."""
