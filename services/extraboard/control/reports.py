"""Which reported facts still count, and how waiting reports merge into one disruption."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from extraboard.control.store.tables import JobRow
from extraboard.core.model.admission import admit, staleness
from extraboard.core.model.disruptions import Disruption, Event, Report, Withdrawal, subject, topic
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, MINUTE, spoken_time
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.wire import decode
from extraboard.v1 import disruptions_pb2

_LONG_OVER = 6 * HOUR
"""After the last arrival."""
_WELL_AHEAD = 15 * MINUTE
"""More than a wrong watch explains."""


@dataclass(frozen=True)
class Merger:
    disruption: Disruption
    answered: set[str]
    """The jobs that have an event in the disruption."""
    dropped: dict[str, list[str]]
    """For each job, why any of its events are left out."""


def report_of(job: JobRow) -> Report:
    return decode(disruptions_pb2.Report.FromString(job.content), Report)


def only_locks(reports: Iterable[Report]) -> bool:
    """Whether they do no more than lock and unlock."""
    events = (event for report in reports for event in report.events)
    return all((event.of if isinstance(event, Withdrawal) else event.type) == "lock" for event in events)


def stands_alone(report: Report) -> bool:
    """A manual change would keep others' reports from being searched, and a lock would wait for their approval."""
    return Disruption((report,), report.at).is_manual or only_locks([report])


def require_day_not_over(plan: Plan, clock_time: int) -> None:
    if clock_time > max(trip.arrival for trip in plan.day.trips) + _LONG_OVER:
        raise ConflictError(
            f"The service day {plan.day.date} is over by the server's clock. Check the date or, to replay a past day, "
            f"start the server with --clock {plan.day.date}T06:00:00."
        )


def vet(plan: Plan, report: Report, clock_time: int) -> None:
    """Raise InputError unless the whole report can be repaired now."""
    require_day_not_over(plan, clock_time)
    last_arrival = max(trip.arrival for trip in plan.day.trips)
    end = max((leg.end for vehicle in plan.vehicles for leg in vehicle.legs[-1:]), default=last_arrival)
    if report.at > max(end, last_arrival, clock_time + _WELL_AHEAD):
        raise InputError(
            f"The report's time, {spoken_time(report.at)}, is ahead of the clock and after the day's end at "
            f"{spoken_time(max(end, last_arrival))}. Correct its 'at'."
        )
    if why := staleness(plan, report):
        raise ConflictError(why)
    admit(plan, report)


def warn_if_early(report: Report, clock_time: int) -> list[str]:
    """A report may be made in advance, but a mistyped time looks the same."""
    if report.at <= clock_time + _WELL_AHEAD:
        return []
    at = spoken_time(report.at)
    return [f"The report's time, {at}, is well ahead of the clock. Once it is applied, no repair can act before {at}."]


def merge(plan: Plan, reports: Mapping[str, Report], clock_time: int, lead: int = 0) -> Merger:
    """The reports are by job id, in order of arrival. On one topic the later `at` wins, then the later arrival."""
    dropped: dict[str, list[str]] = {job_id: [] for job_id in reports}
    winners: dict[str, str] = {}
    kept: dict[str, Report] = {}
    oldest_first = sorted(reports.items(), key=lambda item: item[1].at)
    for job_id, report in reversed(oldest_first):
        events: set[Event] = set()
        for part in _parts(report):
            try:
                vet(plan, part, clock_time)
            except InputError as error:
                dropped[job_id].append(str(error))
                continue
            if lost := next((about for about in map(topic, reversed(part.events)) if about in winners), None):
                dropped[job_id].append(f"Job {winners[lost]} has a later report about {lost}, which replaces this one.")
            else:
                winners |= dict.fromkeys(map(topic, part.events), job_id)
                events.update(part.events)
        if events:
            kept[job_id] = Report(report.at, tuple(event for event in report.events if event in events))
    times = [*(report.at for report in kept.values()), *(repair.disruption.now for repair in plan.repairs)]
    return Merger(Disruption(tuple(reversed(kept.values())), max([clock_time + lead, *times])), set(kept), dropped)


def _parts(report: Report) -> list[Report]:
    """The events that stand or fall together: a whole manual change, or else those about one subject."""
    if Disruption((report,), report.at).is_manual:
        return [report]
    about = defaultdict(list)
    for event in report.events:
        about[subject(event)].append(event)
    return [Report(report.at, tuple(events)) for events in about.values()]
