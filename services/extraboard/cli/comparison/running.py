"""Setting a comparison up from the command's arguments, running it and showing it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from extraboard.cli.comparison import folder
from extraboard.cli.comparison.verdicts import contests
from extraboard.cli.interruption import interruptible
from extraboard.cli.offline import LOADING, date_of
from extraboard.cli.terminal import counted, progress, say, say_list, say_table
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.gtfs import Severity, read_feed
from extraboard.core.formats.ride_requests import read_wishes
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.times import MINUTE, spoken_duration
from extraboard.ondemand.area import Area
from extraboard.ondemand.simulation.city import BUSES
from extraboard.ondemand.simulation.playing import policy_of
from extraboard.ondemand.simulation.study import Design, Study, compare
from extraboard.ondemand.simulation.towns import FeedTown, ThesisTown, Town, with_fleet

_REQUESTS_A_BUS = (3, 6, 12, 25, 50, 100)
_TIMES_THE_FILE = (0.25, 0.5, 1, 2, 4)
_PATIENCE_MINUTES = 60


@dataclass(frozen=True, slots=True)
class Agency:
    feed: Path
    date: str | None
    config: Path | None
    requests: Path | None
    fixed: Sequence[str]


@dataclass(frozen=True, slots=True)
class Order:
    """Whatever is empty or None takes the default of the town."""

    demands: Sequence[int]
    methods: Sequence[str]
    buses: int | None
    days: int
    late: int
    broken: int
    patience: int | None
    seconds: float
    seed: int


class _Place(NamedTuple):
    town: Town
    name: str
    notes: list[str]
    demands: Sequence[int]
    method: str
    patience: float


def run(agency: Agency | None, order: Order, out: Path) -> bool:
    """Whether every route and every promise was sound."""
    folder.KIND.require_writable(out)
    with progress() as show:
        place = _agency_place(agency, order.buses, show) if agency else _thesis_place(order.buses or BUSES)
        policies = {name: policy_of(name, order.seconds) for name in order.methods or [place.method]}
        patience = place.patience if order.patience is None else order.patience * MINUTE
        demands = order.demands or place.demands
        design = Design(demands, policies, order.days, order.seed, order.late, order.broken, patience)
        show(LOADING)
        with interruptible() as interrupted:
            study = compare(place.town, design, Limits(interrupted=interrupted, report=show))
    if not study.days:
        raise KeyboardInterrupt
    notes = [*place.notes, *_notes(study)]
    folder.write_folder(study, place.name, notes, out)
    heading = f"{place.name}: the mean of {counted(len(study.days), 'day')}"
    say_table(heading, ("", "Requests", *folder.COLUMNS), folder.rows_of(study))
    for contest in contests(study):
        say_list(contest.title, contest.sentences())
    say_list("What was simulated", notes)
    say_list("Violations", study.violations, "red", most=20)
    say(f"\nWritten to {out}. Open {out / 'report.html'} to see the plots.")
    return not study.violations


def _thesis_place(buses: int) -> _Place:
    notes = [
        f"Each day has a new random city of 20 stops, after Zhu (2019), and each service has {_buses(buses)}.",
        "Requests come at random through 400 minutes. An on-demand bus must come within 50 minutes.",
    ]
    return _Place(
        ThesisTown(buses), "A random city", notes, [each * buses for each in _REQUESTS_A_BUS], "alns", math.inf
    )


def _agency_place(agency: Agency, buses: int | None, show: Callable[[Progress], None]) -> _Place:
    date, rules = date_of(agency.date), read_rules(agency.config)
    show(Progress("reading the feed"))
    feed = read_feed(agency.feed, date, rules.feed)
    day, area = feed.day, Area(feed.day, with_fleet(feed.day, rules, buses))
    if len(area.stops) < 2:
        raise InputError(f"Fewer than two of [ondemand] stops are served on {day.date}. List more, or none for all.")
    wishes = read_wishes(agency.requests, area.stops) if agency.requests else []
    demands = [each * len(area.buses) for each in _REQUESTS_A_BUS]
    riders = "Riders are drawn where and when the timetable has service, and call up to an hour ahead."
    if wishes:
        demands = sorted({math.ceil(each * len(wishes)) for each in _TIMES_THE_FILE})
        riders = f"Riders are drawn from the file's {counted(len(wishes), 'request')}."
    notes = [
        f"The timetable is that of {day.date:%A} {day.date}, and riders travel among {len(area.stops):,} stops.",
        f"On-demand service has {_buses(len(area.buses))}, which must come within {area.rules.max_wait_minutes} min.",
        riders,
        *(str(notice) for notice in feed.notices if notice.severity is Severity.ERROR),
    ]
    town, name = FeedTown(day, area, agency.fixed, wishes), day.agency_name or agency.feed.name
    return _Place(town, name, notes, demands, area.rules.method, _PATIENCE_MINUTES * MINUTE)


def _notes(study: Study) -> Iterator[str]:
    design = study.design
    if design.patience < math.inf:
        longer = spoken_duration(round(design.patience))
        yield f"Fixed routes serve a rider whose wait and ride take at most {longer} more than the direct drive."
    if "timetable" in study.services:
        yield "The timetable's vehicles are never full, and their bus time leaves out empty running and layovers."
    if design.late or design.broken:
        changed = sum(figures.promises_changed for day in study.days for figures in day.values())
        yield (
            f"Each day on-demand service has {counted(design.late, 'delay')} and {counted(design.broken, 'breakdown')}"
            f", and fixed routes have none. In all, {counted(round(changed), 'promise')} had to be changed."
        )
    if len(study.days) > 1:
        yield f"All services met the same riders on each of {len(study.days)} days. ± gives a 95% confidence interval."
    else:
        yield "One day gives no confidence intervals, and so no verdict."
    if not study.violations:
        yield "Every route kept the rules, and every rider was carried as last promised."


def _buses(count: int) -> str:
    return counted(count, "bus", "buses")
