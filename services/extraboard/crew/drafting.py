"""From a driver's spells to a whole duty: sign-on, travel, breaks, sign-off and pay."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from extraboard.core.model.stages import Piece
from extraboard.core.model.work import Activity, ActivityKind, Duty, Vehicle
from extraboard.core.optim.arrays import Record, ints
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import examine
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.timesheet import Timesheet
from extraboard.core.optim.labour.work import work_of


class Drafter:
    def __init__(self, agreement: Agreement, vehicles: Iterable[Vehicle]) -> None:
        self.agreement, self.geography = agreement, agreement.geography
        self._fleet = {vehicle.id: vehicle for vehicle in vehicles}

    def with_spells(self, duty: Duty, spells: Sequence[Activity], driven_elsewhere: int = 0) -> Duty:
        """The duty, made anew around these spells. It keeps its type, group and base."""
        if not spells:
            return replace(duty, activities=(), paid_seconds=0, penalty_seconds=0)
        sheet = self._timesheet(duty, spells, driven_elsewhere)
        totals, steps = sheet.totals[0], self._activities(duty.base_id, spells, sheet)
        kept = tuple(step for step in steps if step.kind is not ActivityKind.TRAVEL or step.start < step.end)
        return replace(duty, activities=kept, paid_seconds=int(totals["pay"]), penalty_seconds=int(totals["penalty"]))

    def _timesheet(self, duty: Duty, spells: Sequence[Activity], driven_elsewhere: int) -> Timesheet:
        pieces = [Piece(spell.vehicle_id, spell.from_id, spell.to_id, spell.start, spell.end) for spell in spells]
        work = work_of(pieces, (self._fleet[spell.vehicle_id] for spell in spells), self.agreement)
        role = self.agreement.role_of(duty.duty_type, duty.group, duty.base_id)
        each_alone = ints(np.repeat(np.arange(len(spells)), 2).reshape(-1, 2))
        return examine(work, self.agreement.labour, each_alone, role, driven_elsewhere)

    def _activities(self, base_id: str, spells: Sequence[Activity], sheet: Timesheet) -> Iterator[Activity]:
        ways, totals, first, last = self.agreement.labour.ways, sheet.totals[0], spells[0], spells[-1]
        on_at, off_at = (base_id, base_id) if ways.returns_to_base else (first.from_id, last.to_id)
        begin, end = int(totals["begin"]), int(totals["end"])
        leaves = begin + int(ways.sign_on[self.geography.index[on_at]])
        back = end - int(ways.sign_off[self.geography.index[off_at]])
        yield Activity(ActivityKind.SIGN_ON, on_at, on_at, begin, leaves)
        yield from self._travel(on_at, first.from_id, leaves, first.start)
        yield first
        pauses = sheet.pauses[: totals["pauses"]]
        for done, spell, pause in zip(spells, spells[1:], pauses[pauses["is_gap"] != 0], strict=False):
            yield from self._gap(done, spell, pause)
            yield spell
        yield from self._travel(last.to_id, off_at, last.end, back)
        yield Activity(ActivityKind.SIGN_OFF, off_at, off_at, back, end)

    def _gap(self, done: Activity, spell: Activity, pause: Record) -> Iterator[Activity]:
        free_from, free = int(pause["free_from"]), int(pause["free"])
        if pause["place"] == NONE:
            yield from self._travel(done.to_id, spell.from_id, done.end, free_from)
            return
        place_id = self.geography.ids[pause["place"]]
        yield from self._travel(done.to_id, place_id, done.end, free_from)
        if free >= max(self.agreement.terms.min_break, 1):
            yield Activity(ActivityKind.BREAK, place_id, place_id, free_from, free_from + free)
        yield from self._travel(place_id, spell.from_id, free_from + free, spell.start)

    def _travel(self, from_id: str, to_id: str, start: int, end: int) -> Iterator[Activity]:
        if self.agreement.rides:
            yield from self.agreement.rides.itinerary(from_id, to_id, start, end)
        else:
            yield Activity(ActivityKind.TRAVEL, from_id, to_id, start, end)
