"""Setting the drivers up on the board: who they are, where they are now, and what they have worked."""

from collections.abc import Iterator, Mapping

import numpy as np

from extraboard.core.model.disruptions import Overrun
from extraboard.core.model.repair_rules import Standby
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Activity, Duty
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.board import GOES_ON, NEVER, NONE, OPENS, Board, fill
from extraboard.core.optim.dispatch.drivers import weigh_the_past
from extraboard.core.optim.dispatch.hours import MOVEMENT, Hours, blank_hours, excusable
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.dispatch.standing import Standing
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.terms import break_rules_of, limits_of


class Roster:
    def __init__(self, past: Past, agreement: Agreement) -> None:
        self.past, self.agreement, self.rules, self.index = past, agreement, agreement.rules, agreement.geography.index
        standbys = (duty.id for duty in past.parent.duties if duty.standby)
        self._standbys = dict(zip(standbys, (standby for standby, _ in self.rules.standbys.values()), strict=False))

    def driven_elsewhere(self, duty: Duty) -> int:
        return MINUTE * self._standbys.get(duty.id, _RESTED).driven_minutes

    def place(self, board: Board, vehicles: Mapping[str, int], standing: Standing) -> Hours:
        """Fill in the drivers' heads. The first is nobody's, and the duties follow."""
        parent, movements = self.past.parent, list[tuple[int, ...]]()
        for node, (duty, first) in enumerate(
            zip(parent.duties, parent.first.duties, strict=True), board.first_driver + 1
        ):
            head, past_from = board.heads[node], len(movements)
            self._describe(head, duty, first)
            self._locate(head, board.states[node], duty, vehicles)
            self._keep_away(head, board.states[node], duty)
            for spell in self.past.spells[duty.id]:
                movements += self._movements(duty, spell, vehicles[spell.vehicle_id], standing)
            fill(head, past_from=past_from, past_to=len(movements))
        sizes = len(board.jobs), len(board.heads) - board.first_driver
        hours = blank_hours(self.rules.crew, self.agreement.labour, np.array(movements, MOVEMENT), *sizes)
        weigh_the_past(board, hours)
        hours.excused[:, ~excusable(hours.terms)] = 0
        for held in self.past.facts.circumstances.standing(Overrun):
            self._allow(board, hours, held.event)
        return hours

    def hard_rules(self, hours: Hours, head: Records, duty: Duty) -> dict[int, str]:
        """What each of the duty's is called, by its place in `Timesheet.breaches`."""
        crew, first = self.rules.crew, hours.terms.types[head["duty_type"]]["first_limit"]
        limits = enumerate(limits_of(crew, duty.duty_type, True), first)
        breaks = enumerate(break_rules_of(crew), len(hours.terms.limits))
        return {row: limit.title for row, limit in limits if not limit.penalty} | {
            row: rule.name for row, rule in breaks if not rule.penalty
        }

    def _allow(self, board: Board, hours: Hours, overrun: Overrun) -> None:
        duty = self.past.parent.duty_by_id[overrun.duty_id]
        number = 1 + self.past.parent.duties.index(duty)
        head, excused = board.heads[board.first_driver + number], hours.excused[number]
        if overrun.rule == "max_overtime_minutes":
            head["latest_end"] += overrun.seconds
        for row, name in self.hard_rules(hours, head, duty).items():
            if name == overrun.rule:
                excused[row] = max(excused[row], overrun.seconds)

    def _keep_away(self, head: Records, state: Records, duty: Duty) -> None:
        """A driver who has been away, or still is, sets out afresh once that is over."""
        facts = self.past.facts
        back = max((held.end for held in facts.circumstances.away(duty.id)), default=-NEVER)
        if back <= state["driver_free"] or not head["usable"]:
            return
        vehicle_id = self.past.spells[duty.id][-1].vehicle_id if state["on_duty"] else ""
        if facts.awaited[vehicle_id] and self.past.driver_of[vehicle_id] == duty.id:
            head["usable"] = False  # The driver may have to go on with a trip under way, so can be promised to nothing.
            return
        fill(state, driver_free=back, driver_vehicle=NONE)
        if not state["on_duty"]:
            head["earliest_begin"] = back

    def _describe(self, head: Records, duty: Duty, first_planned: Duty) -> None:
        crew = self.rules.crew
        role = self.agreement.labour.roles[self.agreement.role_of(duty.duty_type, duty.group, duty.base_id)]
        fill(head, usable=duty.id not in self.past.absent, home=self.index[duty.base_id], reserve=duty.standby)
        fill(head, duty_type=role["type"], skill=role["skill"], driven_elsewhere=self.driven_elsewhere(duty))
        fill(head, pay=max(duty.paid_seconds, MINUTE * crew.guarantee(duty.duty_type)), penalty=duty.penalty_seconds)
        if first_planned.activities:
            latest_end = first_planned.end + self.rules.repair.max_overtime_minutes * MINUTE
            fill(head, earliest_begin=first_planned.begin, planned_end=first_planned.end, latest_end=latest_end)
        else:
            signed_off = self._standbys.get(duty.id, _RESTED).last_sign_off
            rested = -NEVER if signed_off is None else round(MINUTE * (signed_off + crew.min_rest_minutes)) - 24 * HOUR
            fill(head, earliest_begin=rested, planned_end=NEVER, latest_end=NEVER)
        head["told_end"] = max(head["planned_end"], duty.end if duty.activities else 0)

    def _locate(self, head: Records, state: Records, duty: Duty, vehicles: Mapping[str, int]) -> None:
        now, goal, spells = self.past.now, self.past.next_spell(duty), self.past.spells[duty.id]
        fill(head, bound_for=self.index[goal.from_id] if goal else 0, due=max(now, goal.start) if goal else NEVER)
        if not spells:
            fill(state, driver_place=head["home"], driver_free=head["earliest_begin"], driver_vehicle=NONE)
            return
        # A break that has been taken stays one: the spell before it cannot go on.
        last, crew = spells[-1], self.rules.crew
        rested = now - last.end > MINUTE * max(crew.min_break_minutes, crew.changeover_minutes)
        fill(state, on_duty=True, driver_place=self.index[last.to_id], driver_free=last.end)
        fill(state, driver_vehicle=NONE if rested else vehicles[last.vehicle_id])

    def _movements(self, duty: Duty, spell: Activity, vehicle: int, standing: Standing) -> Iterator[tuple[int, ...]]:
        """Rows of MOVEMENT. Where standing is driving, one will do for the whole spell."""
        legs = [leg for leg in self.past.legs[spell.vehicle_id] if spell.covers(leg)]
        planned = standing.after.get((duty.id, spell.vehicle_id, legs[-1].end)) if legs else None
        hands_over = (
            (planned.end, self.index[planned.to_id]) if planned and planned.start <= spell.start else (-NEVER, 0)
        )
        origin, destination = self.index[spell.from_id], self.index[spell.to_id]
        if self.rules.crew.layover_counts_as == "driving":
            yield vehicle, origin, destination, spell.start, spell.end, OPENS, NEVER, 0, *hands_over
            return
        yield vehicle, origin, origin, spell.start, spell.start, OPENS, NEVER, 0, -NEVER, 0
        for leg in legs:
            times = max(leg.start, spell.start), min(leg.end, spell.end)
            yield vehicle, self.index[leg.from_id], self.index[leg.to_id], *times, GOES_ON, NEVER, 0, -NEVER, 0
        yield vehicle, destination, destination, spell.end, spell.end, GOES_ON, NEVER, 0, *hands_over


_RESTED = Standby()
