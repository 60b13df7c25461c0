"""What `extraboard inspect` prints, for people and for programs."""

import datetime as dt
import json
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from textwrap import TextWrapper

from extraboard.cli.terminal import counted, say, say_table
from extraboard.core.formats import values
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.gtfs.survey import DayType, Survey, survey_feed
from extraboard.core.formats.notices import Notice, Severity
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import format_time, spoken_time

_COLUMNS = ("Day type", "Dates", "Trips", "Left out", "Routes", "Blocks", "Peak trips", "Hours", "Start", "End")
_CASES_SHOWN = {Severity.ERROR: 20, Severity.WARNING: 3, Severity.INFO: 3}
_STYLES = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.INFO: ""}
_WRAPPER = TextWrapper(100, initial_indent="  ", subsequent_indent="     ", break_on_hyphens=False)


def inspect(source: Path, start: str | None, config: Path | None, as_json: bool) -> None:
    first = values.date(start.strip()) if start else None
    if start and not first:
        raise InputError(f"--from {start!r} is not a date. Write the year, month and day, as in 2026-01-31.")
    survey = survey_feed(source, first, read_rules(config).feed)
    if as_json:
        print(json.dumps(_document(survey), indent=2, default=str))
    else:
        _show_days(survey)
        _show_notices(survey.notices)


def _document(survey: Survey) -> dict[str, object]:
    document = asdict(survey)
    for day in document["day_types"]:
        day |= {end: format_time(day[end]) for end in ("start", "end") if day[end] is not None}
    return {"format": "extraboard-inspection", "version": 1, **document}


def _show_days(survey: Survey) -> None:
    say(f"{survey.agency_name or 'A feed with no agency'} ({survey.timezone})", "bold")
    say(f"  Service on {counted(survey.date_count, 'date')}, from {survey.first_date} to {survey.last_date}.")
    say(f"  The busiest is {survey.busiest_date:%A} {survey.busiest_date}, which plan takes when it has no --date.")
    listed = sorted(date for day in survey.day_types for date in day.dates)
    if len(listed) < survey.date_count:
        say(f"  Only those from {listed[0]} to {listed[-1]} are listed. Give --from for others.")
    numbered = list(enumerate(survey.day_types, 1))
    rows = [(f"{number}: {day.dates[0]:%a} {day.dates[0]}", *_figures(day)) for number, day in numbered]
    say_table("Days, by the first date of each type", _COLUMNS, rows)
    say("\nDates", "bold")
    for number, day in numbered:
        say(_WRAPPER.fill(f"{number}: {_in_words(day.dates)}"))


def _figures(day: DayType) -> list[str]:
    counts = len(day.dates), day.trips, day.left_out, day.routes, day.blocks, day.peak_trips, round(day.service_hours)
    times = ("" if time is None else spoken_time(time - time % 60) for time in (day.start, day.end))
    return [*(f"{count:,}" for count in counts), *times]


def _in_words(dates: tuple[dt.date, ...]) -> str:
    """Such as ``Mon Tue: 2026-03-02 to 2026-03-24, 2026-04-06``. A span has every date with those weekdays."""
    weekdays = {date.weekday(): f"{date:%a}" for date in dates}
    given, spans = set(dates), []
    between = map(dt.date.fromordinal, range(dates[0].toordinal(), dates[-1].toordinal() + 1))
    for runs, group in groupby((date for date in between if date.weekday() in weekdays), given.__contains__):
        first, *rest = group
        if runs:
            spans.append(f"{first} to {rest[-1]}" if rest else f"{first}")
    return f"{' '.join(name for _, name in sorted(weekdays.items()))}: {', '.join(spans)}"


def _show_notices(notices: tuple[Notice, ...]) -> None:
    if not notices:
        say("\nNo notices: every trip can be used as it is written.", "green")
    for notice in notices:
        say(f"\n{notice.severity} {notice.code}: {counted(notice.count, 'case')}", f"bold {_STYLES[notice.severity]}")
        say(f"  {notice.message}")
        shown = notice.samples[: _CASES_SHOWN[notice.severity]]
        for sample in shown:
            say(f"  - {sample}")
        if shown and (more := notice.count - len(shown)):
            say(f"  ... and {more:,} more{', which --json lists' * (notice.count == len(notice.samples))}")
