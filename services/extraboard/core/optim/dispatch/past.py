"""The spells that drivers have worked by now."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Activity, Duty, LegKind, Stint, Vehicle
from extraboard.core.optim.facts import facts_of


class Past:
    def __init__(self, parent: Plan, disruption: Disruption, begun: tuple[Vehicle, ...]) -> None:
        self.parent, self.now, self.facts = parent, disruption.now, facts_of(parent, disruption)
        self.legs = {vehicle.id: vehicle.legs for vehicle in begun}
        self.broken, self.absent = self.facts.broken, self.facts.absent
        self.spells = {duty.id: list(self._worked(duty)) for duty in parent.duties}
        """By duty. A spell under way is cut at now, or at the end of the stint under way."""
        worked = sorted((spell.end, spell.vehicle_id, name) for name, spells in self.spells.items() for spell in spells)
        self.driver_of = {vehicle_id: duty_id for _, vehicle_id, duty_id in worked}
        """The duty that last had each vehicle..."""
        self.driven_until = {vehicle_id: end for end, vehicle_id, _ in worked}
        """...and until when."""

    def _worked(self, duty: Duty) -> Iterator[Activity]:
        on_schedule = True
        for spell in (spell for spell in duty.spells if spell.start < self.now):
            stopped = self.facts.goes_away.get(duty.id), self.facts.breaks_down.get(spell.vehicle_id)
            until = min([spell.end, self.now, *(time for time in stopped if time is not None)])
            worked = self._driven(spell, until) or (self._taken_over(spell, until) if on_schedule else None)
            on_schedule &= worked == spell
            if worked:
                yield worked

    def _driven(self, spell: Activity, until: int) -> Activity | None:
        stints, begun = self.facts.worked[spell.vehicle_id], self.legs[spell.vehicle_id]
        driven = [(planned, run) for planned, run in stints.items() if spell.start <= planned.start < spell.end]
        if not driven:
            return None
        start = max([spell.start, *(run.end for planned, run in stints.items() if planned.start < spell.start)])
        planned, run = driven[-1]
        end = max(until, run.end)
        if begun[-1].cut_short and begun[-1].kind is LegKind.PULL_IN and begun[-1].start == run.start:
            end = planned.end  # The driver comes in with the tow.
        legs = self.parent.vehicle_by_id[spell.vehicle_id].legs
        whole = end >= spell.end and run.to_id == planned.to_id
        whole &= not any(planned.end <= leg.start and spell.covers(leg) for leg in legs)
        return replace(spell, start=start, end=end, to_id=spell.to_id if whole else self._place(spell, end, run))

    def _taken_over(self, spell: Activity, until: int) -> Activity | None:
        """The spell so far, if its driver has taken over a vehicle that came in on time, and not moved it."""
        planned, begun = self.parent.vehicle_by_id[spell.vehicle_id].legs, self.legs[spell.vehicle_id]
        earlier = sum(leg.start < spell.start or leg.end <= spell.start for leg in planned)
        arrived = earlier <= len(begun) and all(leg.end <= spell.start for leg in begun[:earlier])
        if not (arrived and spell.start < until and earlier and begun[earlier - 1].kind is not LegKind.PULL_IN):
            return None
        return replace(spell, end=until, to_id=spell.to_id if until == spell.end else self._place(spell, until))

    def _place(self, spell: Activity, time: int, last: Stint | None = None) -> str:
        """Where the spell's vehicle is: at a relief stop as the last stint ends, or else standing."""
        legs = self.legs[spell.vehicle_id]
        if last and any(leg.start < time < leg.end for leg in legs):
            return last.to_id
        return next(leg.to_id for leg in reversed(legs) if leg.end <= time)

    def next_spell(self, duty: Duty) -> Activity | None:
        """The planned spell that the driver is heading for."""
        worked_until = max((spell.start for spell in self.spells[duty.id]), default=None)
        ahead = (
            spell
            for spell in duty.spells
            if spell.end > self.now and (worked_until is None or spell.start > worked_until)
        )
        return next(ahead, None)
