"""How far a day's first plan may move a trip from the feed's time."""

from extraboard.core.check.case import Case
from extraboard.core.model.day import Trip
from extraboard.core.model.times import MINUTE


def allowed_departures(case: Case, trip: Trip) -> tuple[int, int]:
    """The earliest and the latest. No trip moves to before the service day begins."""
    timetabling = case.plan.rules.timetabling
    free = timetabling.synchronize and trip.route_id not in timetabling.locked_routes
    reach = timetabling.max_shift_minutes * MINUTE if free else 0
    return max(trip.departure - reach, min(0, trip.departure)), trip.departure + reach
