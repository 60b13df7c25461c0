"""The duties of an earlier plan, found again among the pieces of a new one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Piece
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity
from extraboard.core.optim.arrays import Ints, ints
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import Duties, appraise
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import Work


class Earlier:
    """Vehicles may have other names now, and trips other times, so a spell is known by its trips."""

    def __init__(self, plan: Plan | None, pieces: Sequence[Piece], work: Work, agreement: Agreement) -> None:
        self._pieces, self._work, self._agreement = pieces, work, agreement
        self._block = np.cumsum(~work.continues)
        self._piece_of = {trip_id: number for number, piece in enumerate(pieces) for trip_id in piece.trip_ids}
        self._empty_runs = {(piece.from_id, piece.start): number for number, piece in enumerate(pieces)}
        self.ids: dict[bytes, str] = {}
        """The id that each duty had, by its spells."""
        self.duties = self._found(plan.revision(0) if plan else None)
        """Those that are still legal, less the bonus for keeping them."""

    def _found(self, plan: Plan | None) -> Duties:
        labour, most = self._agreement.labour, self._agreement.terms.max_spells
        rows, roles, taken = list[Ints](), [], np.zeros(len(self._pieces), bool)
        for duty in plan.duties if plan else ():
            spells = [found for spell in duty.spells if plan and (found := self._spell(plan, spell))]
            if 0 < len(spells) == len(duty.spells) <= most and not any(taken[a : b + 1].any() for a, b in spells):
                rows.append(ints(spells + [(NONE, NONE)] * (most - len(spells))))
                roles.append(self._agreement.role_of(duty.duty_type, duty.group, duty.base_id))
                self.ids[rows[-1].tobytes()] = duty.id
                for first, last in spells:
                    taken[first : last + 1] = True
        duties = appraise(self._work, labour, ints(rows).reshape(-1, most, 2), ints(roles))
        bonus = MINUTE * self._agreement.rules.crew.keep_bonus_minutes
        return replace(duties, costs=duties.costs - bonus)[np.isfinite(duties.costs)]

    def _spell(self, plan: Plan, spell: Activity) -> tuple[int, int] | None:
        legs = plan.vehicle_by_id[spell.vehicle_id].legs
        trips = [leg for leg in legs if leg.trip_id and max(leg.start, spell.start) < min(leg.end, spell.end)]
        if any(leg.trip_id not in self._agreement.day.trip_by_id for leg in trips):
            return None
        anchor = self._piece_of.get(trips[0].trip_id) if trips else self._empty_runs.get((spell.from_id, spell.start))
        if anchor is None:
            return None
        # Each end of the spell moves with the trip nearest to it.
        moved = [self._agreement.day.trip_by_id[leg.trip_id].departure - leg.start for leg in trips] or [0]
        block, work = np.flatnonzero(self._block == self._block[anchor]), self._work
        first = int(block[np.argmin(np.abs(work.start[block] - spell.start - moved[0]))])
        last = int(block[np.argmin(np.abs(work.end[block] - spell.end - moved[-1]))])
        now = {trip_id for piece in self._pieces[first : last + 1] for trip_id in piece.trip_ids}
        return (first, last) if first <= last and now == {leg.trip_id for leg in trips} else None
