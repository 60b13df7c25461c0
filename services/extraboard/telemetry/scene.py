"""One day at one moment, as the detectors see it. Times are service time."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from extraboard.core.model.forecast import leading
from extraboard.core.model.incidents import Cause, Finding
from extraboard.core.model.live import LiveDay, Sighting
from extraboard.core.model.plan import Plan
from extraboard.core.model.telemetry_rules import TelemetryRules
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Activity, Duty, Leg, LegKind
from extraboard.telemetry.track import Track

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Level(Enum):
    """Of a subject on which a detector has no verdict, nothing is known."""

    RAISE = auto()
    HOLD = auto()
    """Not bad enough to open an incident, and not good enough to close one."""
    CLEAR = auto()


class Verdict(NamedTuple):
    level: Level
    finding: Finding
    """Its `at` is the time of the evidence."""


class Board:
    """What the detectors look up in one revision."""

    def __init__(self, day: LiveDay) -> None:
        self.day = day

    @cached_property
    def spells(self) -> dict[str, list[tuple[Duty, Activity]]]:
        found = defaultdict(list)
        for duty in self.day.plan.duties:
            for spell in duty.spells:
                found[spell.vehicle_id].append((duty, spell))
        return dict(found)

    @cached_property
    def pull_outs(self) -> list[tuple[str, Leg, Leg]]:
        """Each with its vehicle and the trip that it leads to."""
        pairs = ((vehicle.id, *pair) for vehicle in self.day.plan.vehicles for pair in pairwise(vehicle.legs))
        return [(name, leg, trip) for name, leg, trip in pairs if leg.kind is LegKind.PULL_OUT and trip.trip_id]


@dataclass(frozen=True)
class Scene:
    board: Board
    now: int
    sightings: Mapping[str, Sighting]
    """The fresh ones, by trip."""
    tracks: Mapping[str, Track]
    cancelled: Mapping[str, int]
    running: Mapping[str, int]
    """When the operator last said of a trip that it does not run, or that it does."""
    sign_ons: Mapping[str, int]
    listening_since: int
    """From when the feed has been up."""
    open: Mapping[str, Finding]

    @property
    def day(self) -> LiveDay:
        return self.board.day

    @property
    def plan(self) -> Plan:
        return self.board.day.plan

    @property
    def rules(self) -> TelemetryRules:
        return self.plan.rules.telemetry

    @cached_property
    def leading(self) -> dict[str, Sighting]:
        return leading(self.plan, self.sightings.values())

    @cached_property
    def linked(self) -> dict[str, Track]:
        """By planned vehicle, the one that is on its trip, or else was last heard from."""
        tracks = (track for track in self.tracks.values() if track.date == self.day.date and track.vehicle_id)
        found = {track.vehicle_id: track for track in sorted(tracks, key=lambda one: max(one.at, one.signalled_at))}
        return found | {name: self.tracks[seen.unit_id] for name, seen in self.leading.items() if seen.unit_id}

    @cached_property
    def under_way(self) -> list[str]:
        """The planned vehicles that should be on a trip."""
        return [vehicle.id for vehicle, leg in self.plan.runs.values() if leg.start <= self.now < leg.end]

    @cached_property
    def _open_by_cause(self) -> dict[Cause, dict[str, Finding]]:
        found: dict[Cause, dict[str, Finding]] = defaultdict(dict)
        for finding in self.open.values():
            if finding.date == self.day.date:
                found[finding.cause][finding.subject_id] = finding
        return found

    def opened(self, cause: Cause) -> dict[str, Finding]:
        """By subject."""
        return self._open_by_cause[cause]

    def time(self, instant: int) -> int:
        return instant - self.day.origin

    def is_fresh(self, instant: int) -> bool:
        return self.now - self.time(instant) <= self.rules.silent_seconds

    def stood_since(self, sighting: Sighting) -> int | None:
        """From when a vehicle has stood although the plan has it moving. None if it has finished, or is not seen."""
        track = self.tracks.get(sighting.unit_id)
        if track is None or track.stand is None or track.passage is None or track.passage.ended:
            return None
        _, leg = self.plan.runs[sighting.trip_id]
        return max(self.time(track.stand.at), self.plan.departure(leg) + sighting.progress)

    def verdict(self, level: Level, cause: Cause, subject_id: str, at: int, text: str, **facts: Any) -> Verdict:
        """The text quotes labels and messages from the fleet, which may be padded with NULs or hold escape codes."""
        text = _CONTROLS.sub("", text)
        return Verdict(level, Finding(self.day.date, cause, subject_id, at, text, **facts))

    def unchanged(self, level: Level, finding: Finding, at: int | None = None) -> Verdict:
        return Verdict(level, replace(finding, at=self.now if at is None else at))

    def vehicle_name(self, vehicle_id: str) -> str:
        track = self.linked.get(vehicle_id)
        name = track and (track.label or track.id)
        return f"Vehicle {vehicle_id} ({name})" if name and name != vehicle_id else f"Vehicle {vehicle_id}"

    def trip_name(self, trip_id: str) -> str:
        day, trip = self.plan.day, self.plan.day.trip_by_id[trip_id]
        route, origin = day.route_by_id[trip.route_id].name, day.place_name(trip.origin_id)
        return f"the {spoken_time(self.plan.due(trip_id))} on route {route} from {origin}"


def minutes(seconds: float) -> str:
    return f"{round(seconds / 60)} min"
