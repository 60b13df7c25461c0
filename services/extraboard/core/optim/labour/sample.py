"""A day of one trip. Solving it makes numba compile a method's kernels, or load them from its cache."""

import datetime as dt

from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.rules import Rules, TravelRules
from extraboard.core.model.stages import Outcome, Piece, Problem, ReliefResult, Status, VehiclesResult
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Leg, LegKind, Vehicle


def sample_problem() -> Problem:
    """With its vehicle planned and its piece cut."""
    pattern, trip = Pattern(("A", "A"), (0, HOUR), (0, HOUR)), Trip("T", "R", "A", "A", 0, HOUR, 0)
    day = Day(dt.date.min, "UTC", "", (Stop("A", "", 0, 0),), (Route("R", "", 3),), (pattern,), (trip,))
    vehicle, done = (
        Vehicle("V", "3", "depot", (Leg(LegKind.TRIP, "V", "A", "A", 0, HOUR, "T"),)),
        Outcome(Status.OPTIMAL),
    )
    pieces = (Piece("V", "A", "A", 0, HOUR, ("T",)),)
    return Problem(
        day,
        Rules(travel=TravelRules(ride_trips=True)).for_day(day),
        vehicles=VehiclesResult(done, (vehicle,)),
        relief=ReliefResult(done, pieces),
    )
