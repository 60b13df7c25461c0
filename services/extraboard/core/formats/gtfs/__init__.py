"""Private. Reads one service day from a GTFS feed."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.calls import read_calls
from extraboard.core.formats.gtfs.files import FeedFiles, open_feed
from extraboard.core.formats.gtfs.frequencies import read_frequencies, runs_by_service
from extraboard.core.formats.gtfs.network import read_agency, read_routes, read_stops, routes_used, stops_used
from extraboard.core.formats.gtfs.patterns import timed_trips
from extraboard.core.formats.gtfs.transfers import read_transfers
from extraboard.core.formats.gtfs.trips import expand, note_overlaps, read_trips, require_trips, running_trips
from extraboard.core.formats.notices import Notice, Severity
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import FeedRules

__all__ = ["Feed", "Notice", "Severity", "read_feed"]


@dataclass(frozen=True, slots=True)
class Feed:
    day: Day
    notices: tuple[Notice, ...]


def read_feed(source: Path | bytes, date: dt.date | None = None, rules: FeedRules | None = None) -> Feed:
    """The given day, or else the busiest, from a folder, a zip or a zip's bytes."""
    with open_feed(source) as files:
        day = _read_day(files, date, rules or FeedRules())
    notices = files.notices.gathered()
    if not day.trips:
        causes = " ".join(str(notice) for notice in notices if notice.severity is Severity.ERROR)
        raise InputError(f"None of the feed's trips on {day.date} can be used. {causes}")
    return Feed(day, notices)


def _read_day(files: FeedFiles, date: dt.date | None, rules: FeedRules) -> Day:
    every_trip, frequencies = read_trips(files), read_frequencies(files)
    calendar = Calendar(files, every_trip)
    date = calendar.choose(date, runs_by_service(every_trip, frequencies))

    routes, stops = read_routes(files), read_stops(files)
    running = running_trips(files, every_trip, calendar.services(date), routes, frequencies)
    require_trips(int(running["runs"].sum()))
    calls = read_calls(files, every_trip, running, stops, rules)
    patterns, trips = expand(files, running, frequencies, timed_trips(files, calls))
    agency_name, timezone = read_agency(files)
    day = Day(date, timezone, agency_name, stops_used(stops, patterns), routes_used(routes, trips), patterns, trips)
    note_overlaps(files, running, trips)
    return replace(day, transfers=read_transfers(files, day))
