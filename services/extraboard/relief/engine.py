"""The relief stage: where drivers may change, and the pieces of work between those places."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Piece, Problem, ReliefResult, Status, required
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Leg, LegKind, Vehicle

_LONGEST_WAIT = HOUR
"""A vehicle that stands for longer can change drivers in the meantime."""


def solve(problem: Problem, limits: Limits, seed: int) -> ReliefResult:
    """Drivers may change at either end of every leg, which is as the vehicle stops and as it leaves again."""
    vehicles = required(problem.vehicles, "vehicles").vehicles
    if problem.disruption is None:
        pieces = [piece for vehicle in vehicles for piece in _whole_blocks(vehicle)]
    else:
        pieces = [piece for vehicle in vehicles for piece in _legs_to_come(vehicle, problem.disruption.now)]
    return ReliefResult(Outcome(Status.OPTIMAL), tuple(pieces))


def warm_up(repair: bool) -> None:
    """This engine has nothing to compile."""


def _whole_blocks(vehicle: Vehicle) -> Iterator[Piece]:
    """In a plan a vehicle always has a driver, so the time that it stands is work too.

    The promising reliefs are at the arrival of a trip that another trip follows.
    """
    continues = promising = False
    for leg, following in zip_longest(vehicle.legs, vehicle.legs[1:]):
        if leg.start < leg.end:
            yield _moving(vehicle, leg, continues, promising or not continues)
            continues, promising = True, False
        if leg.kind is LegKind.PULL_IN or following is None:
            continues = promising = False
            continue
        promising |= leg.kind is LegKind.TRIP and following.kind is not LegKind.PULL_IN
        for when in pairwise([*range(leg.end, following.start, _LONGEST_WAIT), following.start]):
            # Both are the same place. This way round, a spell's ends do not move if its standing is trimmed off.
            where = following.from_id, leg.to_id
            yield Piece(vehicle.id, *where, *when, (), True, continues, promising or not continues)
            continues, promising = True, False


def _legs_to_come(vehicle: Vehicle, now: int) -> Iterator[Piece]:
    """In a repair a vehicle may stand alone, so only its movements need a driver."""
    legs = [leg for leg in vehicle.legs if now <= leg.start < leg.end]
    for before, leg in zip([None, *legs], legs, strict=False):
        yield _moving(vehicle, leg, continues=before is not None and before.block_id == leg.block_id, promising=True)


def _moving(vehicle: Vehicle, leg: Leg, continues: bool, promising: bool) -> Piece:
    trip_ids = (leg.trip_id,) if leg.trip_id else ()
    return Piece(vehicle.id, leg.from_id, leg.to_id, leg.start, leg.end, trip_ids, False, continues, promising)
