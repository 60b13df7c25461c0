"""Which service wins at each demand, in words. A difference counts only if its 95% interval leaves out zero."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from extraboard.ondemand.simulation.study import Study


class Measure(NamedTuple):
    column: str
    title: str
    unit: str
    better: int
    """1 if more is better, and -1 if less is."""
    boast: str


BUS_TIME = Measure("bus_hours", "Bus time", "hours of driving a day", -1, "less bus time")
WAITING = Measure("wait_minutes", "Waiting", "minutes until boarding", -1, "shorter waits")
RIDING = Measure("ride_minutes", "Ride time", "minutes from boarding to arrival", -1, "shorter rides")
JOURNEY = Measure("journey_minutes", "Whole journey", "minutes of waiting and riding", -1, "quicker journeys")
SERVED = Measure("served_percent", "Share served", "percent of requests", 1, "more riders served")
MEASURES = BUS_TIME, WAITING, RIDING, JOURNEY, SERVED

_FIXED = {"timetable": "Timetable", "loops": "Fixed loops"}
_NOTABLE_PERCENT = 3
_DOUBT = ", but perhaps with fewer riders served (more days would tell)"


def title_of(service: str) -> str:
    return _FIXED.get(service, f"On demand ({service})")


@dataclass(frozen=True, slots=True)
class Contest:
    study: Study
    on_demand: str
    fixed: str

    @property
    def title(self) -> str:
        return f"{title_of(self.on_demand)} against the {title_of(self.fixed).lower()}"

    def winner(self, demand: int, measure: Measure) -> str | None:
        lead = self.study.difference(demand, self.on_demand, self.fixed, measure.column).sign * measure.better
        return {1: self.on_demand, -1: self.fixed}.get(lead)

    def sentences(self) -> Iterator[str]:
        """One for each run of demands with the same verdict."""
        for verdict, demands in groupby(self.study.design.demands, self._verdict):
            yield f"{_span(list(demands))} requests a day, {verdict}."

    def _verdict(self, demand: int) -> str:
        ours, theirs = (
            _listed([each.boast for each in (BUS_TIME, JOURNEY, SERVED) if self.winner(demand, each) == service])
            for service in (self.on_demand, self.fixed)
        )
        if ours and theirs:
            return f"it is a trade: {ours} on demand, but {theirs} on fixed routes"
        lead = self.study.difference(demand, self.on_demand, self.fixed, SERVED.column).mean
        if ours:
            return f"on demand wins, with {ours}" + _DOUBT * (lead < -_NOTABLE_PERCENT)
        if theirs:
            return f"fixed routes win, with {theirs}" + _DOUBT * (lead > _NOTABLE_PERCENT)
        return "neither is clearly ahead"


def contests(study: Study) -> list[Contest]:
    """None after a single day, which says nothing of chance."""
    methods = study.design.policies if len(study.days) > 1 else ()
    fixed = [service for service in study.services if service in _FIXED]
    return [Contest(study, method, routes) for routes in fixed for method in methods]


def _span(demands: Sequence[int]) -> str:
    return f"From {demands[0]:,} to {demands[-1]:,}" if len(demands) > 1 else f"At {demands[0]:,}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
