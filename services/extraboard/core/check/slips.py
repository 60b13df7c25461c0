"""By how much the last repair's events change a leg that had begun."""

from extraboard.core.check.case import Case
from extraboard.core.model.disruptions import Delay, VehicleDelay, Withdrawal
from extraboard.core.model.work import Leg


def slip(case: Case, parent: Case, vehicle_id: str, was: Leg) -> int:
    """The seconds by which it ends later than the parent says. Below zero, it may make up as much of that as it can."""
    if was.cut_short or (was.end <= case.first_report and was.trip_id not in case.delayed):
        return 0
    news, before = case.disruption, parent.plan.circumstances
    delays = [event.seconds for at, event in news.events(Delay) if event.trip_id == was.trip_id and was.start < at]
    held_up = (event for at, event in news.events(VehicleDelay) if was.start < at < was.end)
    seconds = sum(delays) + sum(event.seconds for event in held_up if event.vehicle_id == vehicle_id)
    for old in (old for _, withdrawal in news.events(Withdrawal) for old in before.withdrawn_by(withdrawal)):
        if isinstance(old.event, Delay) and old.event.trip_id == was.trip_id:
            seconds -= old.event.seconds
        if isinstance(old.event, VehicleDelay) and old.event.vehicle_id == vehicle_id and was.start < old.at:
            seconds -= old.event.seconds
    if case.plan.circumstances.changes_running and case.has_span(was):
        span = case.plan.day, case.plan.day.trip_by_id[was.trip_id], was.skips_first, was.skips_last
        seconds += case.plan.circumstances.running_time(*span) - before.running_time(*span)
    return seconds


def ends_allowed(case: Case, parent: Case, vehicle_id: str, was: Leg) -> tuple[int, int]:
    """The earliest and the latest, if it runs its course. Good news changes no arrival that lies in the past."""
    seconds = slip(case, parent, vehicle_id, was)
    if seconds >= 0:
        return was.end + seconds, was.end + seconds
    return max(was.end + seconds, min(was.end, case.disruption.now)), was.end
