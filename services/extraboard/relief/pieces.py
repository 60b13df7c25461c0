"""Cutting vehicles' work into pieces at every relief opportunity."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest

from extraboard.core.model.day import Day
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Piece
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Leg, LegKind, Vehicle

_LONGEST_WAIT = HOUR
"""A vehicle that stands for longer can change drivers in the meantime."""


class Cutter:
    def __init__(self, day: Day, rules: Rules) -> None:
        self._day, self._rules, listed = day, rules, set(rules.relief.stops)
        self._stop_ids = {stop.id for stop in day.stops if not listed.isdisjoint((stop.id, stop.station_id))}

    def whole_blocks(self, vehicle: Vehicle) -> list[Piece]:
        """For a first plan. The promising reliefs are where a trip arrives, unless the vehicle then pulls in."""
        pieces = self._at_every_terminal(vehicle)
        return list(pieces) if self._rules.relief.at_every_terminal else self._at_listed_stops(pieces)

    def legs_to_come(self, vehicle: Vehicle, parent: Plan, now: int) -> Iterator[Piece]:
        """In a repair only a vehicle's movements need a driver. A whole trip keeps its reliefs."""
        block_id = None
        for leg in (leg for leg in vehicle.legs if now <= leg.start < leg.end):
            reliefs = {leg.start: leg.from_id}
            if leg.trip_id in parent.runs and not (leg.skips_first or leg.skips_last):
                was_on, was = parent.runs[leg.trip_id]
                reliefs |= {leg.start + one.start - was.start: one.from_id for one in parent.stints[was_on.id, was][1:]}
            trip_ids = (leg.trip_id,) if leg.trip_id else ()
            for (start, from_id), (end, to_id) in pairwise([*reliefs.items(), (leg.end, leg.to_id)]):
                yield Piece(vehicle.id, from_id, to_id, start, end, trip_ids, continues=leg.block_id == block_id)
                block_id = leg.block_id

    def _at_every_terminal(self, vehicle: Vehicle) -> Iterator[Piece]:
        continues = promising = False
        for leg, following in zip_longest(vehicle.legs, vehicle.legs[1:]):
            for number, piece in enumerate(self._moving(vehicle, leg)):
                yield replace(piece, continues=continues, promising=promising or number > 0 or not continues)
                continues, promising = True, False
            if leg.kind is LegKind.PULL_IN or following is None:
                continues = promising = False
                continue
            promising |= leg.kind is LegKind.TRIP and following.kind is not LegKind.PULL_IN
            waits = range(leg.end, following.start, _LONGEST_WAIT) if self._rules.crew.attend_layovers else ()
            for when in pairwise([*waits, following.start]):
                # Both are the same place. This way round, a spell's ends do not move if its standing is trimmed off.
                yield Piece(
                    vehicle.id, following.from_id, leg.to_id, *when, (), True, continues, promising or not continues
                )
                continues, promising = True, False

    def _moving(self, vehicle: Vehicle, leg: Leg) -> Iterator[Piece]:
        reliefs = {leg.start: leg.from_id}
        if leg.trip_id and self._stop_ids:
            pattern = self._day.patterns[self._day.trip_by_id[leg.trip_id].pattern]
            for stop_id, offset in zip(pattern.stop_ids[1:-1], pattern.arrivals[1:-1], strict=True):
                if stop_id in self._stop_ids:
                    reliefs.setdefault(leg.start + offset, stop_id)
        reliefs[leg.end] = leg.to_id
        for (start, from_id), (end, to_id) in pairwise(reliefs.items()):
            yield Piece(vehicle.id, from_id, to_id, start, end, (leg.trip_id,) if leg.trip_id else ())

    def _at_listed_stops(self, pieces: Iterable[Piece]) -> list[Piece]:
        joined: list[Piece] = []
        for piece in pieces:
            if piece.continues and self._stop_ids.isdisjoint((joined[-1].to_id, piece.from_id)):
                before = joined.pop()
                trip_ids, standing = (
                    tuple(dict.fromkeys(before.trip_ids + piece.trip_ids)),
                    before.standing and piece.standing,
                )
                joined.append(replace(before, to_id=piece.to_id, end=piece.end, trip_ids=trip_ids, standing=standing))
            else:
                joined.append(replace(piece, promising=True))
        return joined
