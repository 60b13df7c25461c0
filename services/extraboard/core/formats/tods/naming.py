"""What one day's blocks, empty legs and places are called in a TODS set, and how its times are written."""

from extraboard.core.formats.ids import unused
from extraboard.core.formats.tods import Row
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time
from extraboard.core.model.work import Leg


class Naming:
    def __init__(self, plan: Plan, stop_ids: set[str]) -> None:
        """`stop_ids` are all of the feed's. A depot may have the id of one that is not served on this day."""
        self.service_id = f"extraboard-{plan.day.date:%Y%m%d}"
        taken = stop_ids.copy()
        self.garages = {depot.id: unused(depot.id, taken) for depot in plan.rules.depots}
        taken = set()
        blocks = dict.fromkeys((vehicle.id, leg.block_id) for vehicle in plan.vehicles for leg in vehicle.legs)
        self.blocks = {key: unused(key[1], taken) for key in blocks}
        """By vehicle id and the plan's block id. In TODS, a block has one vehicle."""
        self.trips = {
            (vehicle.id, leg): leg.trip_id or f"{self.service_id}-{vehicle.id}-{number}"
            for vehicle in plan.vehicles
            for number, leg in enumerate(vehicle.legs, 1)
            if not leg.trip_id or len(calls_served(plan, leg)) > 1
        }
        """By vehicle id and leg. A trip that broke down before its second stop is no trip in GTFS."""

    def place(self, place_id: str) -> str:
        return self.garages.get(place_id, place_id)


def calls_served(plan: Plan, leg: Leg) -> range:
    pattern = plan.day.patterns[plan.day.trip_by_id[leg.trip_id].pattern]
    calls = range(leg.skips_first, len(pattern.stop_ids) - leg.skips_last)
    if not leg.cut_short:
        return calls
    reached = [call for call in calls if pattern.stop_ids[call] == leg.to_id] or [calls.start]
    in_time = [call for call in reached if plan.departure(leg) + pattern.arrivals[call] <= leg.end]
    return range(calls.start, max(in_time, default=reached[0]) + 1)


def timed(column: str, time: int) -> Row:
    """TODS has no time before 00:00, so the true one stands beside it."""
    return {column: format_time(max(0, time))} | ({f"extraboard_{column}": format_time(time)} if time < 0 else {})
