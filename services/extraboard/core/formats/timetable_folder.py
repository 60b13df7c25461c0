"""The folder that `extraboard timetable` writes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from extraboard.core.formats.report.diagrams import diagrams_section
from extraboard.core.formats.report.front import front_section
from extraboard.core.formats.report.markup import bullets, section, table
from extraboard.core.formats.report.page import render_page
from extraboard.core.formats.report.transfers import by_node, transfers_section, waits_of
from extraboard.core.formats.staging import FolderKind
from extraboard.core.formats.table import inert, write_table
from extraboard.core.model.times import MINUTE, format_time
from extraboard.core.optim.transfers.links import ByPair, Link
from extraboard.core.optim.transfers.survey import Choice, Survey, bunched

_FORMAT, _VERSION = "extraboard-timetable", 1
_SUMMARY, _FEED, _REPORT = "timetable.json", "gtfs.zip", "report.html"
_SERVICES = ("from_route", "from_direction", "to_route", "to_direction", "stop")
COLUMNS = {
    "trips.csv": ("trip_id", "route", "departure_before", "departure", "shift_minutes"),
    "transfers.csv": (
        *(*_SERVICES, "to_stop", "min_wait_minutes", "max_wait_minutes", "weight", "node"),
        *("synchronized_before", "synchronized", "mean_wait_before", "mean_wait"),
    ),
    "bunching.csv": (*_SERVICES, "node", "well_spaced_before", "well_spaced", "bunched_before", "bunched"),
    "periods.csv": ("route_id", "direction", "line", "start", "end", "even_headway", "least_headway", "most_headway"),
    "front.csv": ("vehicles", "weight", "bound", "transfers", "spacings", "bunched", "feed"),
}
KIND = FolderKind("timetable", _SUMMARY, _FORMAT, (_SUMMARY, _FEED, _REPORT, *COLUMNS, "gtfs-*-vehicles.zip"))

_Row = Sequence[object]


@dataclass(frozen=True, eq=False)
class Design:
    survey: Survey
    before: Choice
    """The feed's timetable, or a line plan's even one."""
    chosen: Choice
    feed: bytes
    notices: Sequence[str]
    front: Mapping[Choice, bytes] = field(default_factory=dict)
    """Each point with its feed."""
    joint: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The figures of the plans that were made `in_sequence` and `together`."""

    def comparison(self) -> list[tuple[str, str, str]]:
        """A label with its figure before and after."""
        names = "Synchronized transfers", "Well-spaced pairs", "Weight of both", "Bunched pairs", "Vehicles"
        sides = ([f"{figure:,.10g}" for figure in (*one.score, one.vehicles)] for one in (self.before, self.chosen))
        return list(zip(names, *sides, strict=True))

    def gains(self) -> list[tuple[str, str, str]]:
        """Likewise in sequence and together."""
        names = "Weight of synchronizations", "Vehicles", "Duties", "Crew cost, minutes", "Total, minutes"
        sides = ([f"{figure:,.10g}" for figure in figures.values()] for figures in self.joint.values())
        return list(zip(names, *sides, strict=True))


def write_timetable(design: Design, path: Path) -> None:
    rows = {
        "trips.csv": _trips(design),
        "transfers.csv": _transfers(design),
        "bunching.csv": _bunching(design),
        "periods.csv": _periods(design),
    }
    if design.front:
        rows["front.csv"] = (
            [*(_figures(point)[name] for name in COLUMNS["front.csv"][:-1]), _file(point)] for point in design.front
        )
    files = {
        _SUMMARY: f"{json.dumps(_summary(design), indent=2, ensure_ascii=False)}\n".encode(),
        _FEED: design.feed,
        **{name: write_table([COLUMNS[name], *body]) for name, body in rows.items()},
        **{_file(point): feed for point, feed in design.front.items()},
        _REPORT: render_page(design.survey.day, "timetable", list(_sections(design))).encode(),
    }
    KIND.write(files, path)


def _file(point: Choice) -> str:
    return f"gtfs-{point.vehicles}-vehicles.zip"


def _figures(choice: Choice) -> dict[str, float]:
    return {"vehicles": choice.vehicles, **choice.score._asdict(), "bound": choice.bound}


def _summary(design: Design) -> dict[str, Any]:
    day, transfers = design.survey.day, design.survey.transfers
    nodes = dict.fromkeys([*by_node(transfers), *(link.to_node for link in transfers)])
    return {
        "format": _FORMAT,
        "version": _VERSION,
        "agency": day.agency_name,
        "date": day.date.isoformat(),
        "before": {name: figure for name, figure in _figures(design.before).items() if name != "bound"},
        "after": _figures(design.chosen),
        "trips_moved": int((design.chosen.times != design.before.times).sum()),
        "nodes": [{"id": node.id, "name": node.name, "stop_ids": sorted(node.stop_ids)} for node in nodes],
        "plans": dict(design.joint) or None,
        "notices": list(design.notices),
    }


def _trips(design: Design) -> Iterator[_Row]:
    day = design.survey.day
    for trip, time in zip(day.trips, design.chosen.times.tolist(), strict=True):
        route = inert(day.route_by_id[trip.route_id].name)
        yield trip.id, route, format_time(trip.departure), format_time(time), (time - trip.departure) // MINUTE


def _transfers(design: Design) -> Iterator[_Row]:
    for link in design.survey.transfers:
        waits = waits_of([link], design.before.times, design.chosen.times)
        terms = (
            _common(link, link.min_wait / MINUTE),
            _common(link, link.max_wait / MINUTE),
            _common(link, link.weight),
        )
        ends = *link.feeder, *link.connecting, link.node.id, link.to_node.id
        yield *ends, *terms, inert(link.node.name), *waits.synchronized, *waits.means


def _common(link: Link, values: ByPair) -> str:
    """Blank if it differs from pair to pair."""
    found = np.unique(link.every(values)[link.every(link.weight) > 0] if np.ndim(values) else values)
    return f"{found[0]:.10g}" if len(found) == 1 else ""


def _bunching(design: Design) -> Iterator[_Row]:
    timetables = design.before.times, design.chosen.times
    for link in design.survey.spacings:
        counts = *(link.score(times)[0] for times in timetables), *(bunched(link, times) for times in timetables)
        yield *link.feeder, *link.connecting, link.node.id, inert(link.node.name), *counts


def _periods(design: Design) -> Iterator[_Row]:
    for line in design.survey.lines:
        headways = np.diff(line.passing(design.chosen.times))
        ends = np.cumsum([period.headways for period in line.periods], dtype=int)
        for period, own in zip(line.periods, np.split(headways, ends), strict=False):
            minutes = (f"{seconds / MINUTE:.1f}" for seconds in (period.even_headway, own.min(), own.max()))
            yield *line.service, inert(line.name), format_time(period.start), format_time(period.end), *minutes


def _sections(design: Design) -> Iterator[Element]:
    survey, before, after, names = design.survey, design.before.times, design.chosen.times, ("Before", "After")
    yield section(
        "figures",
        "The timetable in figures",
        table("Figures", ("", *names), design.comparison())[-1],
    )
    if design.joint:
        yield section("plan", "The whole plan", table("Plans", ("", "In sequence", "Together"), design.gains())[-1])
    if design.front:
        yield front_section(list(design.front), design.before, design.chosen, list(map(_file, design.front)))
    if design.notices:
        yield section("notices", "Notices", bullets(design.notices, "notices"))
    yield transfers_section(survey.transfers, before, after, names)
    yield diagrams_section(survey.day, survey.by_id(before), survey.by_id(after), names)
