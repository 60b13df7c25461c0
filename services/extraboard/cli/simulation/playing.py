"""One incident after another, each repaired from where the last left the day, and each revision checked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from extraboard.cli import direct
from extraboard.cli.repairing import rules_broken_by
from extraboard.core.model.admission import admit, staleness
from extraboard.core.model.disruptions import Disruption, Event, Option, Report
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time


class Incident(Protocol):
    @property
    def at(self) -> int: ...

    def choices(self, plan: Plan) -> Iterator[Report]:
        """How it may be reported as the day now stands. The first that makes sense is."""


@dataclass(frozen=True)
class Turn:
    plan: Plan
    """After the incident."""
    report: Report | None
    """None if the incident did not arise, as for the return of a vehicle that never broke down."""
    left_out: tuple[str, ...] = ()
    """Why, for it or for some of its events."""
    violations: tuple[str, ...] = ()


def play(
    plan: Plan, incidents: Iterable[Incident], option: Option | None, limits: Callable[[], Limits]
) -> Iterator[Turn]:
    """`limits` gives those of each repair."""
    for incident in incidents:
        turn = _take(plan, incident, option, limits)
        plan = turn.plan
        yield turn


def _take(plan: Plan, incident: Incident, option: Option | None, limits: Callable[[], Limits]) -> Turn:
    first_refusals: tuple[str, ...] = ()
    for choice in incident.choices(plan):
        report, refusals = _admissible(plan, choice)
        if report.events:
            disruption = Disruption((report,), report.at, option)
            repaired, _ = direct.repair(plan, disruption, limits())
            violations = tuple(rules_broken_by(repaired))
            if not (violations and disruption.is_manual):
                return Turn(repaired, report, refusals, violations)
            refusals = (f"{spoken_time(report.at)}: The manual change breaks a rule: {violations[0]}",)
        first_refusals = first_refusals or refusals
    return Turn(plan, None, first_refusals)


def _admissible(plan: Plan, report: Report) -> tuple[Report, tuple[str, ...]]:
    """The events that make sense, since this day may have gone otherwise than the one that they were reported on."""
    if _refusal(plan, report) is None:
        return report, ()
    kept: tuple[Event, ...] = ()
    refusals = []
    for event in report.events:
        if refusal := _refusal(plan, Report(report.at, (*kept, event))):
            refusals.append(f"{spoken_time(report.at)}: {refusal}")
        else:
            kept += (event,)
    return Report(report.at, kept), tuple(refusals)


def _refusal(plan: Plan, report: Report) -> str | None:
    try:
        admit(plan, report)
    except InputError as error:
        return str(error)
    return staleness(plan, report)
