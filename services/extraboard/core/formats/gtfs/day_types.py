"""Which dates of a span have the same service."""

import datetime as dt
from collections import defaultdict
from pathlib import Path

from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.files import open_feed


def day_types(source: Path | bytes, first: dt.date, last: dt.date) -> tuple[list[list[dt.date]], list[dt.date]]:
    """The dates in groups that run the same services, in order of their first; and the dates that run none."""
    with open_feed(source) as files:
        calendar = Calendar(files, files.table("trips.txt", ["trip_id", "service_id"]))
    groups = defaultdict(list)
    for date in map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
        groups[frozenset(calendar.services(date))].append(date)
    idle = groups.pop(frozenset(), [])
    return list(groups.values()), idle
