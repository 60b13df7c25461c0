"""An agency's own runs as spells. Sign-on, travel, breaks and pay then follow from the rules."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from extraboard.core.formats.notices import Fault, Notices, Sample, Severity
from extraboard.core.formats.tods import RUN_EVENTS
from extraboard.core.formats.tods.reading import Event
from extraboard.core.model.day import Day
from extraboard.core.model.work import Activity, ActivityKind, Leg, LegKind, Vehicle

_OFF_THE_VEHICLE = ("ride", "travel", "passenger", "walk", "break", "meal", "lunch", "sign", "report", "inspection")
_DRIVERS = ("operat", "driv")

_UNKNOWN_TRIP = Fault(
    "unknown_run_trip",
    Severity.ERROR,
    "A run names a trip that does not run on this day, so the event is left out. Check that the runs are of this feed.",
)
_SECOND_PERSON = Fault(
    "second_crew_member",
    Severity.WARNING,
    "A trip has more than one person at a time. A plan holds only its driver, so the other's event is left out.",
)


def is_on_vehicle(event: Event) -> bool:
    """Event types are free text, so they are told by a word."""
    return not any(word in event.event_type.lower() for word in _OFF_THE_VEHICLE)


class Spells:
    def __init__(
        self, day: Day, vehicles: Sequence[Vehicle], trip_blocks: Mapping[str, str], places: set[str], notices: Notices
    ) -> None:
        """`trip_blocks` has the block of each empty trip."""
        self._trip_blocks, self._places, self._notices = trip_blocks, places, notices
        self._day, self._fleet = day, {one.id: one for one in vehicles}
        self._legs = {leg.trip_id: (one, leg) for one in vehicles for leg in one.legs if leg.trip_id}
        self._vehicle_of = {leg.block_id: one for one in vehicles for leg in one.legs}
        self._driven: defaultdict[str, list[Activity]] = defaultdict(list)
        self.relief_stops: set[str] = set()
        """Where drivers change in the middle of a trip."""

    def of_runs(self, runs: Mapping[str, list[Event]]) -> dict[str, list[Activity]]:
        """Those whose job is to drive have the first claim to a trip."""
        drivers_first = sorted(
            runs, key=lambda name: not any(word in runs[name][0].job_type.lower() for word in _DRIVERS)
        )
        spells = {name: sorted(self._of_run(runs[name]), key=lambda spell: spell.start) for name in drivers_first}
        return {name: spells[name] for name in runs if spells[name]}

    def _of_run(self, events: list[Event]) -> list[Activity]:
        spells: list[Activity] = []
        piece_id = None
        for event in events:
            if (part := self._part(event)) is None:
                piece_id = piece_id if piece_id and piece_id == event.piece_id else None
                continue
            if spells and piece_id == event.piece_id and self._goes_on(spells[-1], part, bool(piece_id)):
                spells[-1] = replace(spells[-1], to_id=part.to_id, end=max(part.end, spells[-1].end))
            else:
                spells.append(part)
            piece_id = event.piece_id
        return [spell for spell in spells if spell.start < spell.end]

    def _goes_on(self, spell: Activity, part: Activity, is_one_piece: bool) -> bool:
        """A driver stays with the vehicle unless it has other trips between or, with no piece to say so, pulls in."""
        if spell.vehicle_id != part.vehicle_id:
            return False
        legs = self._fleet[spell.vehicle_id].legs
        if any(leg.trip_id and spell.end <= leg.start < leg.end <= part.start for leg in legs):
            return False
        return is_one_piece or not any(
            leg.kind is LegKind.PULL_IN and spell.end <= leg.end <= part.start for leg in legs
        )

    def _part(self, event: Event) -> Activity | None:
        """The time that the event has its person at the wheel. One on a trip has the trip's times."""
        if not is_on_vehicle(event):
            return None
        if event.trip_id in self._legs:
            return self._on_trip(event, *self._legs[event.trip_id])
        if event.trip_id and event.trip_id not in self._trip_blocks:
            self._notices.add(_UNKNOWN_TRIP, [Sample(RUN_EVENTS, event.row, "trip_id", event.trip_id)])
            return None
        vehicle = self._vehicle_of.get(self._trip_blocks.get(event.trip_id) or event.block_id)
        if vehicle is None or not self._places.issuperset((event.from_id, event.to_id)):
            return None
        return Activity(ActivityKind.DRIVE, event.from_id, event.to_id, event.start, event.end, vehicle.id)

    def _on_trip(self, event: Event, vehicle: Vehicle, leg: Leg) -> Activity | None:
        part = Activity(ActivityKind.DRIVE, leg.from_id, leg.to_id, leg.start, leg.end, vehicle.id)
        if event.joins_mid_trip and event.from_id in self._places:
            part = replace(part, from_id=event.from_id, start=self._call(leg, event.from_id, event.start))
            self.relief_stops.add(event.from_id)
        if event.leaves_mid_trip and event.to_id in self._places:
            part = replace(part, to_id=event.to_id, end=self._call(leg, event.to_id, event.end))
            self.relief_stops.add(event.to_id)
        if any(part.start < other.end and other.start < part.end for other in self._driven[leg.trip_id]):
            self._notices.add(_SECOND_PERSON, [Sample(RUN_EVENTS, event.row, "trip_id", event.trip_id)])
            return None
        self._driven[leg.trip_id].append(part)
        return part

    def _call(self, leg: Leg, stop_id: str, near: int) -> int:
        """When the trip reaches the stop. The person's own time may lie a little either side."""
        pattern = self._day.patterns[self._day.trip_by_id[leg.trip_id].pattern]
        times = (
            leg.start + time for name, time in zip(pattern.stop_ids, pattern.arrivals, strict=True) if name == stop_id
        )
        return min(times, key=lambda time: abs(time - near), default=near)


def with_estimated(spell: Activity, vehicle: Vehicle, estimated: set[Leg], others: Sequence[Activity]) -> Activity:
    """A run cannot name an empty leg that its files lack, so each goes to the driver of the trip beside it."""
    for leg in (leg for leg in vehicle.legs if leg in estimated):
        if any(other.covers(leg) for other in others):
            continue
        if leg.kind is LegKind.PULL_OUT and leg.end == spell.start:
            spell = replace(spell, from_id=leg.from_id, start=leg.start)
        elif leg.kind is not LegKind.PULL_OUT and leg.start == spell.end:
            spell = replace(spell, to_id=leg.to_id, end=leg.end)
    return spell
