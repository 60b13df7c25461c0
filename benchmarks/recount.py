"""Counts a timetable folder's transfers again from a GTFS zip, on the standard library alone.

It shares no code with the product. From the folder it takes only what was to be counted: each link's routes, stops,
waits and weight.
"""

import csv
import datetime as dt
import io
import json
import math
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

_Row = dict[str, str]


class Call(NamedTuple):
    stop_id: str
    arrival: int
    departure: int
    sets_down: bool
    picks_up: bool


class Timetable:
    """One date of a feed that has no frequencies."""

    def __init__(self, feed: Path, date: str) -> None:
        self._feed, services = feed, _services(feed, dt.date.fromisoformat(date))
        self.trips = {row["trip_id"]: row for row in _table(feed, "trips") if row["service_id"] in services}
        stops, rows = {row["stop_id"]: row for row in _table(feed, "stops")}, defaultdict(list)
        for row in _table(feed, "stop_times"):
            if row["trip_id"] in self.trips:
                rows[row["trip_id"]].append(stops[row["stop_id"]] | row)
        self.calls = {
            name: _calls(sorted(own, key=lambda row: int(row["stop_sequence"]))) for name, own in rows.items()
        }

    def transfers(self, folder: Path) -> tuple[int, float]:
        """The synchronized pairs of the folder's links, and their weight."""
        summary = json.loads((folder / "timetable.json").read_text(encoding="utf-8"))
        nodes, count, weight = {node["id"]: frozenset(node["stop_ids"]) for node in summary["nodes"]}, 0, 0.0
        times = cache(lambda *side: sorted(self._times(*side)))
        for link in csv.DictReader(io.StringIO((folder / "transfers.csv").read_text(encoding="utf-8-sig"))):
            least, most = (60 * float(link[f"{end}_wait_minutes"]) for end in ("min", "max"))
            leaving = times(link["to_route"], link["to_direction"], nodes[link["to_stop"]], False)
            for time in times(link["from_route"], link["from_direction"], nodes[link["stop"]], True):
                pairs = bisect_right(leaving, time + most) - bisect_left(leaving, time + least)
                count, weight = count + pairs, weight + pairs * float(link["weight"])
        return count, weight

    def greatest_shift(self, source: Timetable) -> int:
        """In seconds, at any call. The two must have the same trips."""
        if self.calls.keys() != source.calls.keys():
            raise ValueError("The two feeds differ in their trips.")
        pairs = (pair for name, calls in self.calls.items() for pair in zip(calls, source.calls[name], strict=True))
        return max(max(abs(new.arrival - old.arrival), abs(new.departure - old.departure)) for new, old in pairs)

    def write_with_blocks_of(self, source: Timetable, path: Path) -> None:
        """This feed, with only those connections of the source's blocks that have lost none of their time.

        A judge trusts a feed's own blocks, so new ones could hide a turn that is too tight.
        """
        blocks, block_of = defaultdict(list), dict[str, str]()
        for name in sorted(source.calls, key=lambda name: source.calls[name][0].departure):
            blocks[source.trips[name].get("block_id") or f"alone {name}"].append(name)
        for names in blocks.values():
            shifts = [self.calls[name][0].departure - source.calls[name][0].departure for name in names]
            cuts = accumulate((later < earlier for earlier, later in pairwise(shifts)), initial=0)
            block_of |= {name: f"{names[0]} {cut}" for name, cut in zip(names, cuts, strict=True)}
        rows = [row | {"block_id": block_of.get(row["trip_id"], "")} for row in _table(self._feed, "trips")]
        writer = csv.DictWriter(text := io.StringIO(), list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        with zipfile.ZipFile(self._feed) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, text.getvalue() if name == "trips.txt" else old.read(name))

    def _times(self, route_id: str, direction: str, stop_ids: frozenset[str], arriving: bool) -> Iterator[int]:
        """The first arrival or the last departure of each visit, but for a trip's start or end."""
        for name, trip in self.trips.items():
            if (trip["route_id"], trip.get("direction_id", "")) == (route_id, direction):
                calls = self.calls[name] if arriving else self.calls[name][::-1]
                for number, (inside, visit) in enumerate(groupby(calls, lambda call: call.stop_id in stop_ids)):
                    served = [call for call in visit if (call.sets_down if arriving else call.picks_up)]
                    if inside and number and served:
                        yield served[0].arrival if arriving else served[0].departure


def _table(feed: Path, name: str) -> Iterator[_Row]:
    with zipfile.ZipFile(feed) as archive:
        if f"{name}.txt" in archive.namelist():
            yield from csv.DictReader(io.TextIOWrapper(archive.open(f"{name}.txt"), "utf-8-sig", newline=""))


def _services(feed: Path, date: dt.date) -> set[str]:
    stamp, weekday = f"{date:%Y%m%d}", f"{date:%A}".lower()
    weekly = (row for row in _table(feed, "calendar") if row["start_date"] <= stamp <= row["end_date"])
    runs = {row["service_id"]: row[weekday] for row in weekly}
    runs |= {row["service_id"]: row["exception_type"] for row in _table(feed, "calendar_dates") if row["date"] == stamp}
    return {service_id for service_id, flag in runs.items() if flag == "1"}


def _calls(rows: list[_Row]) -> list[Call]:
    """Blank times are interpolated by distance."""
    along, times = _distances(rows), {}
    for place, row in enumerate(rows):
        if given := [_seconds(text) for text in (row["arrival_time"], row["departure_time"]) if text.strip()]:
            times[place] = given[0], given[-1]
    for before, after in pairwise(sorted(times)):
        left, seconds = times[before][1], times[after][0] - times[before][1]
        for place in range(before + 1, after):
            time = left + round(seconds * (along[place] - along[before]) / (along[after] - along[before] or 1))
            times[place] = time, time
    return [
        Call(row["stop_id"], *times[place], row.get("drop_off_type") != "1", row.get("pickup_type") != "1")
        for place, row in enumerate(rows)
    ]


def _distances(rows: list[_Row]) -> list[float]:
    if all(row.get("shape_dist_traveled") for row in rows):
        return [float(row["shape_dist_traveled"]) for row in rows]
    scale = math.cos(math.radians(float(rows[0]["stop_lat"])))
    points = [(float(row["stop_lat"]), scale * float(row["stop_lon"])) for row in rows]
    return list(accumulate((math.dist(*pair) for pair in pairwise(points)), initial=0.0))


def _seconds(text: str) -> int:
    hours, minutes, seconds = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + seconds
