"""What people call a plan's trips, vehicles and places when they speak."""

from collections.abc import Sequence

from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time

_MODES = {0: "tram", 1: "train", 2: "train", 3: "bus", 4: "ferry", 5: "cable car", 6: "cabin", 7: "car"}
_MODES |= {11: "trolleybus", 12: "train"}
_EXTENDED_MODES = {1: "train", 2: "coach", 3: "train", 4: "train", 5: "train", 6: "train", 7: "bus", 8: "trolleybus"}
_EXTENDED_MODES |= {9: "tram", 10: "boat", 11: "aircraft", 12: "ferry", 13: "cabin", 14: "car", 15: "taxi"}
"""By the hundreds of an extended route_type."""


def mode(route_type: int) -> str:
    """The word for a vehicle of a route_type."""
    return _MODES.get(route_type) or _EXTENDED_MODES.get(route_type // 100, "vehicle")


class Names:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._modes = {plan.rules.vehicles.pool(route): mode(route.route_type) for route in plan.day.routes}

    def vehicle(self, vehicle_id: str) -> str:
        """Such as ``bus 1712``."""
        vehicle = self._plan.vehicle_by_id.get(vehicle_id)
        return f"{self._modes.get(vehicle.pool if vehicle else '', 'vehicle')} {vehicle_id}"

    def trip(self, trip_id: str) -> str:
        """Such as ``the 13:50 on route 501``, by the time that riders were promised."""
        day = self._plan.day
        route = day.route_by_id[day.trip_by_id[trip_id].route_id]
        return f"the {spoken_time(self._plan.due(trip_id))} on route {route.name or route.id}"

    def trips(self, trip_ids: Sequence[str], last: str = "and") -> str:
        """Trips that follow each other in one block or duty."""
        if len(trip_ids) <= 2:
            return listed([self.trip(name) for name in trip_ids], last)
        rest = f"the {len(trip_ids) - 1} trips after it, up to {self.trip(trip_ids[-1])}"
        return f"{self.trip(trip_ids[0])} {last} {rest}"

    def journey(self, trip_id: str) -> str:
        """A trip for someone who does not know where it runs."""
        trip = self._plan.day.trip_by_id[trip_id]
        return f"{self.trip(trip_id)} from {self.place(trip.origin_id)} to {self.place(trip.destination_id)}"

    def place(self, place_id: str) -> str:
        if place_id in self._plan.day.stop_by_id:
            return self._plan.day.place_name(place_id)
        if place_id.lower() == "depot":
            return "the depot"
        return place_id if any(word in place_id.lower() for word in ("depot", "garage")) else f"depot {place_id}"


def listed(names: list[str], last: str = "and") -> str:
    """Such as ``A, B and C``."""
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)
