"""From a vehicle's trips to its legs: pull-outs, deadheads and pull-ins."""

from collections.abc import Sequence
from itertools import pairwise

from extraboard.core.model.day import Trip
from extraboard.core.model.work import Leg, LegKind
from extraboard.core.optim.geography import Geography


def nearest_depot(first: Trip, last: Trip, geography: Geography) -> str:
    return min(
        geography.depot_ids,
        key=lambda depot: geography.deadhead(depot, first.origin_id) + geography.deadhead(last.destination_id, depot),
    )


def round_trip_fits(first: Trip, second: Trip, depot_id: str, geography: Geography) -> bool:
    round_trip = geography.deadhead(first.destination_id, depot_id) + geography.deadhead(depot_id, second.origin_id)
    return round_trip <= second.departure - first.arrival


def split_at_depot(chain: Sequence[Trip], depot_id: str, geography: Geography, max_wait: int) -> list[list[Trip]]:
    """The vehicle's blocks: it goes to the depot wherever it would stand too long and the round trip fits."""
    blocks = [[chain[0]]]
    for first, second in pairwise(chain):
        standing = second.departure - first.arrival - geography.deadhead(first.destination_id, second.origin_id)
        if standing > max_wait and round_trip_fits(first, second, depot_id, geography):
            blocks.append([])
        blocks[-1].append(second)
    return blocks


def lay_out(block_id: str, trips: Sequence[Trip], depot_id: str, geography: Geography) -> list[Leg]:
    """One block. A vehicle leaves the depot as late as it can, and takes each layover where its next trip starts."""

    def trip_leg(trip: Trip) -> Leg:
        return Leg(LegKind.TRIP, block_id, trip.origin_id, trip.destination_id, trip.departure, trip.arrival, trip.id)

    first, last = trips[0], trips[-1]
    leaves = first.departure - geography.deadhead(depot_id, first.origin_id)
    legs = [Leg(LegKind.PULL_OUT, block_id, depot_id, first.origin_id, leaves, first.departure), trip_leg(first)]
    for done, trip in pairwise(trips):
        if running := geography.deadhead(done.destination_id, trip.origin_id):
            arrives = min(done.arrival + running, trip.departure)  # A trusted connection may beat our estimate.
            legs.append(Leg(LegKind.DEADHEAD, block_id, done.destination_id, trip.origin_id, done.arrival, arrives))
        legs.append(trip_leg(trip))
    home = last.arrival + geography.deadhead(last.destination_id, depot_id)
    return [*legs, Leg(LegKind.PULL_IN, block_id, last.destination_id, depot_id, last.arrival, home)]
