"""The spells that drivers have worked by now."""

from collections.abc import Iterator
from dataclasses import replace

from extraboard.core.model.disruptions import Absence, Breakdown, Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Activity, Duty, Leg, LegKind, Vehicle


class Past:
    def __init__(self, parent: Plan, disruption: Disruption, begun: tuple[Vehicle, ...]) -> None:
        self.parent, self.now = parent, disruption.now
        self.legs = {vehicle.id: vehicle.legs for vehicle in begun}
        self.broken = parent.broken | {event.vehicle_id: at for at, event in disruption.events(Breakdown)}
        self.absent = parent.absent | {event.duty_id: at for at, event in disruption.events(Absence)}
        self.spells = {duty.id: list(self._worked(duty)) for duty in parent.duties}
        """By duty. A spell under way is cut at now, or at the end of the leg under way."""
        worked = sorted(
            (spell.start, spell.vehicle_id, name) for name, spells in self.spells.items() for spell in spells
        )
        self.driver_of = {vehicle_id: duty_id for _, vehicle_id, duty_id in worked}
        """The duty that last had each vehicle."""

    def _worked(self, duty: Duty) -> Iterator[Activity]:
        on_schedule = True
        for spell in (spell for spell in duty.spells if spell.start < self.now):
            planned, begun = self.parent.vehicle_by_id[spell.vehicle_id].legs, self.legs[spell.vehicle_id]
            driven = [leg for was, leg in zip(planned, begun, strict=False) if spell.covers(was)]
            earlier = [leg for was, leg in zip(planned, begun, strict=False) if was.end <= spell.start]
            start = max([spell.start, *(leg.end for leg in earlier)])
            until = min(
                spell.end, self.now, self.absent.get(duty.id, spell.end), self.broken.get(spell.vehicle_id, spell.end)
            )
            arrived = start == spell.start and len(earlier) == sum(was.end <= spell.start for was in planned)
            if driven:
                end = max(until, driven[-1].end)
                if driven[-1].cut_short and driven[-1].kind is LegKind.PULL_IN:  # The driver comes in with the tow.
                    end = planned[len(begun) - 1].end
                whole = len(driven) == sum(map(spell.covers, planned)) and not driven[-1].cut_short and end >= spell.end
                worked = replace(spell, start=start, end=end, to_id=spell.to_id if whole else _place(begun, end))
            elif on_schedule and arrived and start < until and begun and begun[-1].kind is not LegKind.PULL_IN:
                # The driver has taken over a vehicle that still stands.
                worked = replace(spell, end=until, to_id=spell.to_id if until == spell.end else _place(begun, until))
            else:
                on_schedule = False
                continue
            on_schedule &= worked == spell
            yield worked

    def next_spell(self, duty: Duty) -> Activity | None:
        """The planned spell that the driver is heading for."""
        worked_until = max((spell.start for spell in self.spells[duty.id]), default=None)
        ahead = (
            spell
            for spell in duty.spells
            if spell.end > self.now and (worked_until is None or spell.start > worked_until)
        )
        return next(ahead, None)


def _place(legs: tuple[Leg, ...], time: int) -> str:
    """Where a vehicle stands that has begun these legs."""
    return next(leg.to_id for leg in reversed(legs) if leg.end <= time)
