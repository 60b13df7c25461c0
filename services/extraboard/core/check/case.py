"""A revision under judgement, with the look-ups that several rules need."""

from bisect import bisect_left
from functools import cached_property
from operator import attrgetter

from extraboard.core.check.network import network_of
from extraboard.core.model.circumstances import FOREVER
from extraboard.core.model.day import Pattern
from extraboard.core.model.disruptions import Delay, Disruption
from extraboard.core.model.labour import Group
from extraboard.core.model.plan import Plan
from extraboard.core.model.repair_rules import Standby
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.model.work import Activity, Leg, LegKind

_START = attrgetter("start")


class Case:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.network = network_of(plan.day, plan.rules)
        self.repaired = bool(plan.repairs)

    @cached_property
    def first(self) -> Plan:
        """The day as first planned."""
        return self.plan.first

    @property
    def disruption(self) -> Disruption:
        """What the last repair answers."""
        return self.plan.repairs[-1].disruption

    @cached_property
    def first_report(self) -> int:
        """From when the last repair's events hold."""
        return min((report.at for report in self.disruption.reports), default=self.disruption.now)

    @cached_property
    def delayed(self) -> set[str]:
        """The trips that the last repair's reports delay."""
        return {event.trip_id for _, event in self.disruption.events(Delay)}

    def is_past(self, time: int) -> bool:
        return self.repaired and time < self.disruption.now

    def legs(self, vehicle_id: str) -> list[Leg]:
        """A vehicle's legs in order of time, whatever order the plan gives them in."""
        return self._legs.get(vehicle_id, [])

    def index_at(self, vehicle_id: str, time: int) -> int:
        """How many of the vehicle's legs start before the time."""
        return bisect_left(self.legs(vehicle_id), time, key=_START)

    def driven(self, spell: Activity) -> list[Leg]:
        first, last = (self.index_at(spell.vehicle_id, time) for time in (spell.start, spell.end))
        return [leg for leg in self.legs(spell.vehicle_id)[first:last] if spell.covers(leg)]

    def moves(self, spell: Activity) -> list[Leg]:
        """The legs that take time and lie in the spell, whole or in part."""
        first, last = (self.index_at(spell.vehicle_id, time) for time in (spell.start, spell.end))
        near = self.legs(spell.vehicle_id)[max(0, first - 1) : last]
        return [leg for leg in near if max(leg.start, spell.start) < min(leg.end, spell.end)]

    def pattern(self, trip_id: str) -> Pattern | None:
        trip, patterns = self.plan.day.trip_by_id.get(trip_id), self.plan.day.patterns
        return patterns[trip.pattern] if trip and 0 <= trip.pattern < len(patterns) else None

    def has_span(self, leg: Leg) -> bool:
        """Whether it is a known trip, and what it leaves out at its ends is less than the whole."""
        pattern, skips = self.pattern(leg.trip_id), (leg.skips_first, leg.skips_last)
        return pattern is not None and (skips == (0, 0) or (min(skips) >= 0 and sum(skips) < len(pattern.stop_ids) - 1))

    def turn(self, before: Leg, leg: Leg, layover_minutes: int) -> int:
        """The least seconds between two trips on one vehicle. The feed vouches only for a turn between their ends."""
        trip = self.plan.day.trip_by_id.get(leg.trip_id)
        if trip and (before.cut_short or before.skips_last or leg.skips_first):
            pool = self.network.pool(trip) or ""
            return self.network.deadhead(before.to_id, leg.from_id, pool) + layover_minutes * MINUTE
        return self.network.turn(before.trip_id, leg.trip_id, layover_minutes)

    def towed_in(self, vehicle_id: str, before: Leg, leg: Leg | None) -> bool:
        """Whether, between two legs or after its last, the vehicle came back from a breakdown at its depot."""
        return self.repaired and self.plan.circumstances.towed_in(vehicle_id, before.end, leg.start if leg else FOREVER)

    @cached_property
    def standbys(self) -> dict[str, tuple[Standby, Group]]:
        """What the rules say of each standby duty, which they know by its place in the order."""
        rules, ids = self.plan.rules, (duty.id for duty in self.plan.duties if duty.standby)
        return dict(zip(ids, rules.standbys.values(), strict=False)) if rules.groups else {}

    def driver(self, vehicle_id: str, leg: Leg) -> str | None:
        return self._drivers.get((vehicle_id, leg))

    def place(self, place_id: str) -> str:
        return self.plan.day.place_name(place_id)

    @cached_property
    def _legs(self) -> dict[str, list[Leg]]:
        return {vehicle.id: sorted(vehicle.legs, key=attrgetter("start", "end")) for vehicle in self.plan.vehicles}

    @cached_property
    def _drivers(self) -> dict[tuple[str, Leg], str]:
        spells = ((duty.id, spell) for duty in self.plan.duties for spell in duty.spells)
        return {(spell.vehicle_id, leg): duty_id for duty_id, spell in spells for leg in self.driven(spell)}


def name(leg: Leg) -> str:
    """Such as ``trip T12 at 08:10`` or ``the pull-in at 19:42``."""
    what = f"trip {leg.trip_id}" if leg.kind is LegKind.TRIP else f"the {leg.kind.replace('_', '-')}"
    return f"{what} at {spoken_time(leg.start)}"


def period(start: int, end: int) -> str:
    return f"from {spoken_time(start)} to {spoken_time(end)}"
