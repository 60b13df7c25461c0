"""Which reported facts still count, and how waiting reports merge into one disruption."""

from collections.abc import Mapping
from dataclasses import dataclass

from extraboard.core.model.admission import admit
from extraboard.core.model.disruptions import Disruption, Event, Report, subject
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, MINUTE, spoken_time
from extraboard.core.runtime.errors import ConflictError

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


def vet(plan: Plan, report: Report, clock_time: int) -> None:
    """Raise InputError unless the whole report can be repaired now."""
    last_arrival = max(trip.arrival for trip in plan.day.trips)
    if clock_time > last_arrival + _LONG_OVER:
        raise ConflictError(
            f"The service day {plan.day.date} is over by the server's clock. Check the date or, to replay a past day, "
            f"start the server with --clock {plan.day.date}T06:00:00."
        )
    end = max((leg.end for vehicle in plan.vehicles for leg in vehicle.legs[-1:]), default=last_arrival)
    if report.at > max(end, last_arrival, clock_time + _WELL_AHEAD):
        raise InputError(
            f"The report's time, {spoken_time(report.at)}, is ahead of the clock and after the day's end at "
            f"{spoken_time(max(end, last_arrival))}. Correct its 'at'."
        )
    applied = {
        subject(event): (earlier.at, event)
        for repair in plan.repairs
        for earlier in repair.disruption.reports
        for event in earlier.events
    }
    for event in report.events:
        at, known = applied.get(subject(event), (report.at, None))
        if at > report.at:
            raise ConflictError(
                f"The event about {_name(event)} at {spoken_time(report.at)} is stale: a report from "
                f"{spoken_time(at)} has been applied. Leave it out, or report what holds now."
            )
        if (at, known) == (report.at, event):
            raise ConflictError(
                f"The event about {_name(event)} at {spoken_time(at)} has already been applied. Leave it out."
            )
    admit(plan, report)


def warn_if_early(report: Report, clock_time: int) -> list[str]:
    """A report may be made in advance, but a mistyped time looks the same."""
    if report.at <= clock_time + _WELL_AHEAD:
        return []
    at = spoken_time(report.at)
    return [f"The report's time, {at}, is well ahead of the clock. Once it is applied, no repair can act before {at}."]


def merge(plan: Plan, reports: Mapping[str, Report], clock_time: int, lead: int = 0) -> Merger:
    """The reports are by job id, in order of arrival. On one subject the later `at` wins, then the later arrival."""
    dropped: dict[str, list[str]] = {job_id: [] for job_id in reports}
    winners: dict[tuple[str, str], str] = {}
    kept: dict[str, Report] = {}
    oldest_first = sorted(reports.items(), key=lambda item: item[1].at)
    for job_id, report in reversed(oldest_first):
        events = []
        for event in report.events:
            try:
                vet(plan, Report(report.at, (event,)), clock_time)
            except InputError as error:
                dropped[job_id].append(str(error))
                continue
            if (winner := winners.setdefault(subject(event), job_id)) == job_id:
                events.append(event)
            else:
                dropped[job_id].append(
                    f"Job {winner} has a later report about {_name(event)}, which replaces this one."
                )
        if events:
            kept[job_id] = Report(report.at, tuple(events))
    times = [*(report.at for report in kept.values()), *(repair.disruption.now for repair in plan.repairs)]
    return Merger(Disruption(tuple(reversed(kept.values())), max([clock_time + lead, *times])), set(kept), dropped)


def _name(event: Event) -> str:
    kind, name = subject(event)
    return f"{kind} {name!r}"
