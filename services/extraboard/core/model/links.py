"""The pairs of trips that the feed's transfers put on one vehicle."""

from collections import defaultdict

from extraboard.core.model.day import Day, Trip
from extraboard.core.model.fleet import VehicleRules


def stay_seated(day: Day, rules: VehicleRules) -> dict[str, str]:
    """The id of the trip that continues each, for transfers of types 4 and 5 that one vehicle can make.

    An instance of a frequency continues as the next instance to leave. Where trains split or join, the first row holds.
    """
    rows = [transfer for transfer in day.transfers if transfer.same_vehicle]
    instances = defaultdict(list)
    for number, trip in enumerate(day.trips if rows else ()):
        instances[trip.feed_id].append((number, trip))

    def fleet(trip: Trip) -> tuple[str, int]:
        return rules.pool(day.route_by_id[trip.route_id]), rules.interline_group(trip.route_id)

    links: dict[str, str] = {}
    continuing = set()
    for row in rows:
        # The last to arrive before a departure is the one that makes it.
        for number, first in reversed(instances[row.from_trip_id]):
            later = (trip for at, trip in instances[row.to_trip_id] if at > number and trip.departure >= first.arrival)
            second = next(later, None)
            if second and first.id not in links and second.id not in continuing and fleet(first) == fleet(second):
                links[first.id] = second.id
                continuing.add(second.id)
    return links
