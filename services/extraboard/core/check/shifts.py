"""How far a day's first plan may move a trip from the feed's time."""

from extraboard.core.check.case import Case
from extraboard.core.model.day import Trip
from extraboard.core.model.times import MINUTE


def allowed_departures(case: Case, trip: Trip) -> tuple[int, int]:
    """The earliest and the latest. No trip moves to before the service day begins."""
    timetabling = case.plan.rules.timetabling
    minutes = timetabling.max_shift_minutes if timetabling.synchronize else case.plan.rules.vehicles.window_minutes
    reach = 0 if trip.route_id in timetabling.locked_routes else minutes * MINUTE
    return max(trip.departure - reach, min(0, trip.departure)), trip.departure + reach
