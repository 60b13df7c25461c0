"""A line plan: stops, lines, running times and trips per period, from which a timetable is made."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from extraboard.core.formats import values
from extraboard.core.formats.archive import zipped
from extraboard.core.formats.config.reading import read_toml
from extraboard.core.formats.gtfs.trips import MAX_TRIPS
from extraboard.core.formats.table import write_table
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.sections import WEEK_MINUTES, Name, Section, require_distinct
from extraboard.core.model.times import MINUTE, format_time, spoken_time
from extraboard.core.model.timetabling import Direction, Frequency, Headway, require_ordered

_Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_Date = Annotated[dt.date, BeforeValidator(lambda given: values.date(given) or given if type(given) is str else given)]
_Minutes = tuple[Annotated[float, Field(ge=0, le=1440)], ...]
_Frequencies = dict[tuple[str, int | None], tuple[Frequency, ...]]
_SERVICE_ID, _AGENCY_ID = "service", "agency"
_MISTAKES_SHOWN = 10
_ROUTE_TYPES = (*range(8), 11, 12, *range(100, 1800))


def _one_line(text: str) -> str:
    """A feed's readers trim its values, and none may hold a tab or a line break."""
    if text != text.strip() or any(mark in text for mark in "\t\r\n\0"):
        raise ValueError(f"{text!r} has a tab, a line break or a space at one end; remove it")
    return text


def _clock(given: object) -> float:
    """A bare 7 or 1900 would be taken for minutes after midnight."""
    time = values.time(str(given)) if isinstance(given, str | dt.time) and ":" in str(given) else None
    if time is None or not 0 <= time <= MINUTE * WEEK_MINUTES:
        raise ValueError('give a time in quotes, such as "7:30" or "25:30"')
    return time / MINUTE


_Text = Annotated[str, AfterValidator(_one_line)]
_Name = Annotated[Name, AfterValidator(_one_line)]
_Clock = Annotated[float, BeforeValidator(_clock)]


class _Stop(Section):
    id: _Name
    name: _Name
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if self.lat == self.lon == 0:
            raise ValueError("it lies at 0,0, which stands for no position; give its own")
        return self


class _Period(Section):
    name: str = ""
    start: _Clock
    end: _Clock
    trips: int = Field(gt=0, le=MAX_TRIPS)
    minutes: _Minutes | None = None
    min_headway_minutes: Headway | None = None
    max_headway_minutes: Headway | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError('it does not end after it starts; write a time after midnight as in "25:30"')
        require_ordered(self, "min_headway_minutes", "max_headway_minutes")
        return self

    def frequency(self) -> Frequency:
        start, end = (MINUTE * round(time) for time in (self.start, self.end))
        least, most = (limit and MINUTE * limit for limit in (self.min_headway_minutes, self.max_headway_minutes))
        return Frequency(self.name or f"{spoken_time(start)}-{spoken_time(end)}", start, end, self.trips, least, most)


class _Line(Section):
    route: _Name
    name: _Text = ""
    route_type: int = 3
    direction: Direction = 0
    stops: tuple[Name, ...] = Field(min_length=2)
    minutes: _Minutes
    periods: tuple[_Period, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.route_type not in _ROUTE_TYPES:
            raise ValueError(f"GTFS has no route_type {self.route_type}; give 0 to 7, 11, 12 or 100 to 1799")
        for minutes in (self.minutes, *(period.minutes for period in self.periods if period.minutes is not None)):
            if len(minutes) != (hops := len(self.stops) - 1):
                raise ValueError(f"minutes has {len(minutes)} entries; give {hops}, from each of its stops to the next")
        for earlier, later in pairwise(period.frequency() for period in self.periods):
            if later.start < earlier.end:
                raise ValueError(f"period {later.name} starts before {earlier.name} ends; list them in order, apart")
        return self


class _Document(Section):
    agency: _Name
    url: str = Field(pattern=r"^https?://\S+$")
    timezone: str
    start_date: _Date
    end_date: _Date
    days: tuple[_Weekday, ...] = Field(get_args(_Weekday)[:5], min_length=1)
    stops: tuple[_Stop, ...]
    lines: tuple[_Line, ...] = Field(min_length=1)

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, zone: str) -> str:
        if zone not in (known := available_timezones()):
            raise ValueError(f"{zone!r} is no time zone, such as Europe/Paris.{did_you_mean(zone, known)}")
        return zone

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        week = (
            self.start_date + dt.timedelta(days) for days in range(min(7, (self.end_date - self.start_date).days + 1))
        )
        if not any(get_args(_Weekday)[date.weekday()] in self.days for date in week):
            raise ValueError("none of its days lies between start_date and end_date; change them")
        require_distinct("stops", known := [stop.id for stop in self.stops], "id")
        require_distinct(
            "lines", (f"{line.route}, direction {line.direction}" for line in self.lines), "route or direction"
        )
        types: dict[str, int] = {}
        for line in self.lines:
            for name in sorted(set(line.stops) - set(known)):
                raise ValueError(
                    f"route {line.route} calls at {name!r}, which is not in stops.{did_you_mean(name, known)}"
                )
            if types.setdefault(line.route, line.route_type) != line.route_type:
                raise ValueError(f"the two lines of route {line.route} differ in route_type; give both the same")
        if sum(period.trips for line in self.lines for period in line.periods) > MAX_TRIPS:
            raise ValueError(f"it has more than the limit of {MAX_TRIPS:,} trips")
        return self


@dataclass(frozen=True, slots=True)
class LinePlan:
    feed: bytes
    """A GTFS zip in which each period's trips are evenly spaced."""
    frequencies: _Frequencies
    """By route and direction."""


def read_line_plan(source: Path | bytes) -> LinePlan:
    name, content = read_toml(source, "line plan")
    try:
        plan = _Document.model_validate(content, strict=True)
    except ValidationError as error:
        # Pydantic also calls a list too short when it has dropped the list's faulty entries.
        causes = [one for one in error.errors() if one["type"] != "too_short"] or error.errors()
        raise InputError(f"{name}: " + "\n  ".join(map(_explain, causes[:_MISTAKES_SHOWN]))) from None
    periods: _Frequencies = {
        (line.route, line.direction): tuple(one.frequency() for one in line.periods) for line in plan.lines
    }
    return LinePlan(zipped({name: write_table(rows) for name, rows in _tables(plan).items()}), periods)


def _explain(mistake: ErrorDetails) -> str:
    steps = (f"number {step + 1}," if isinstance(step, int) else step for step in mistake["loc"])
    where, words = " ".join(steps).removesuffix(","), mistake["msg"].removeprefix("Value error, ")
    if mistake["type"] == "missing":
        words = "it is missing"
    elif mistake["type"] == "extra_forbidden":
        known = [name for kind in (_Document, _Stop, _Line, _Period) for name in kind.model_fields]
        words = f"a line plan has no such key there.{did_you_mean(str(mistake['loc'][-1]), known)}"
    elif mistake["type"] == "string_pattern_mismatch":
        words = "give the agency's address, beginning with https://"
    words = words.replace("a valid tuple", "a list in square brackets").replace("a valid string", "text in quotes")
    return f"{where}: {words}".removeprefix(": ") + ("" if words.endswith((".", "?")) else ".")


def _tables(plan: _Document) -> dict[str, list[list[Any]]]:
    names = {stop.id: stop.name for stop in plan.stops}
    used = {stop_id for line in plan.lines for stop_id in line.stops}
    routes = {line.route: line for line in sorted(plan.lines, key=lambda line: bool(line.name))}
    trips: list[list[Any]] = [["route_id", "service_id", "trip_id", "trip_headsign", "direction_id"]]
    calls: list[list[Any]] = [["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]]
    for line in plan.lines:
        for number, times in enumerate(_even_trips(line), 1):
            trip_id = f"{line.route}-{line.direction}-{number}"
            trips.append([line.route, _SERVICE_ID, trip_id, names[line.stops[-1]], line.direction])
            calls += ([trip_id, time, time, line.stops[call], call + 1] for call, time in enumerate(times))
    dates = (date.isoformat().replace("-", "") for date in (plan.start_date, plan.end_date))
    return {
        "agency.txt": [
            ["agency_id", "agency_name", "agency_url", "agency_timezone"],
            [_AGENCY_ID, plan.agency, plan.url, plan.timezone],
        ],
        "calendar.txt": [
            ["service_id", *get_args(_Weekday), "start_date", "end_date"],
            [_SERVICE_ID, *(int(day in plan.days) for day in get_args(_Weekday)), *dates],
        ],
        "routes.txt": [
            ["route_id", "agency_id", "route_short_name", "route_long_name", "route_type"],
            *([line.route, _AGENCY_ID, line.route, line.name, line.route_type] for line in routes.values()),
        ],
        "stops.txt": [
            ["stop_id", "stop_name", "stop_lat", "stop_lon"],
            *([stop.id, stop.name, f"{stop.lat:.7f}", f"{stop.lon:.7f}"] for stop in plan.stops if stop.id in used),
        ],
        "trips.txt": trips,
        "stop_times.txt": calls,
    }


def _even_trips(line: _Line) -> Iterator[list[str]]:
    """The times of each trip's calls. Each leaves on the minute, in the middle of its share of the period."""
    for period in line.periods:
        span = period.frequency()
        offsets = [round(MINUTE * time) for time in accumulate(period.minutes or line.minutes, initial=0.0)]
        for number in range(period.trips):
            start = span.start + (2 * number + 1) * (span.end - span.start) // (2 * period.trips * MINUTE) * MINUTE
            yield [format_time(start + offset) for offset in offsets]
