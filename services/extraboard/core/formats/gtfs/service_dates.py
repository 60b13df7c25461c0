"""The dates on which a feed has service, without reading any day's calls."""

import datetime as dt
from pathlib import Path

import numpy as np

from extraboard.core.formats.gtfs.calendar import Calendar
from extraboard.core.formats.gtfs.files import open_feed
from extraboard.core.formats.gtfs.frequencies import read_frequencies, runs_by_service
from extraboard.core.formats.gtfs.trips import read_trips


class ServiceDates:
    def __init__(self, source: Path | bytes) -> None:
        """InputError if no date has service."""
        with open_feed(source) as files:
            trips = read_trips(files)
            calendar, runs = Calendar(files, trips), runs_by_service(trips, read_frequencies(files))
        self.busiest = calendar.choose(None, runs)
        load = calendar.load(runs)
        self._ordinals = np.flatnonzero(load > 0)
        self._trips = load[self._ordinals]
        self.first, self.last = (dt.date.fromordinal(int(self._ordinals[end])) for end in (0, -1))

    def trips(self, start: dt.date, most: int) -> dict[dt.date, int]:
        """How many trips each date lists, for the first so many dates with service from the start on."""
        first = int(np.searchsorted(self._ordinals, start.toordinal()))
        ordinals, trips = self._ordinals[first : first + most], self._trips[first : first + most]
        return dict(zip(map(dt.date.fromordinal, ordinals.tolist()), trips.tolist(), strict=True))
