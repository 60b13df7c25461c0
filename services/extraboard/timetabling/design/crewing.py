"""Timetables that reckon with a plan's vehicles and drivers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Duty, LegKind, Vehicle
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.geography import Geography
from extraboard.timetabling.design.integrated import Bus, Driver, Resources
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.design.settling import settled
from extraboard.timetabling.sync.problem import UNLIMITED, Line, Link, Precedences, longs
from extraboard.timetabling.sync.reduction import Reduction
from extraboard.timetabling.sync.solver import solve

_REACH = 5
"""The most minutes that a trip moves in one round."""
_JOURNEYS = (ActivityKind.TRAVEL, ActivityKind.RIDE)


def retimed_for_duties(posing: Posing, plan: Plan, times: Longs, limits: Limits, seed: int) -> Longs:
    """The day's times that best trade synchronizations against pay, while the blocks and duties stay that the
    plan has for `times`.

    Only the plain labour rules are kept here. The crew engine judges the answer, and mends what the others forbid.
    """
    held, base, reach = _Held(posing, plan, times), posing.problem, _REACH * MINUTE
    # A fixed trip at time zero turns a price on a trip's time into pairs: one for each minute that it could gain.
    clock = Line("clock", longs([0]), longs([0]))
    lines = [
        replace(line, earliest=np.maximum(line.earliest, now - reach), latest=np.minimum(line.latest, now + reach))
        for line, now in zip(base.lines, base.by_line(held.times), strict=True)
    ]
    links, start = [*base.links, *_rewards(posing, held)], np.append(held.times, 0)
    problem = replace(base, lines=[*lines, clock], links=links, precedences=base.precedences + held.arcs(), start=start)
    reduction = Reduction(problem)
    slots = reduction.slots(solve(problem, "default", limits, seed).times)
    network = replace(reduction.network, home=reduction.slots(np.append(posing.start[posing.order], 0)))
    return reduction.times(settled(network, slots, Precedences()))[posing.number]


def _rewards(posing: Posing, held: _Held) -> Iterator[Link]:
    problem, value = posing.problem, posing.rules.timetabling.synchronization_minutes
    for line, trips in enumerate(problem.by_line(np.arange(len(held.times)))):
        if len(places := np.flatnonzero(held.rates[trips])):
            rate, now = held.rates[trips[places]], held.times[trips[places]]
            for minutes in range(-_REACH, _REACH):
                least = np.where(rate < 0, now + (minutes + 1) * MINUTE, -UNLIMITED)
                most = np.where(rate > 0, now + minutes * MINUTE, UNLIMITED)
                yield Link(len(problem.lines), line, 0, 0, least, most, np.abs(rate) / value, to_trips=places)


class _Held:
    """What a plan asks of its trips' times, and how its pay depends on them."""

    def __init__(self, posing: Posing, plan: Plan, times: Longs) -> None:
        self._posing, self._plan, self._crew = posing, plan, plan.rules.crew
        self.times = times[posing.order]
        self.rates = np.zeros_like(self.times)
        """The minutes of pay for each minute that a trip leaves later."""
        self._rows: list[tuple[int, int, int]] = []
        for vehicle in plan.vehicles:
            for leg, following in pairwise(vehicle.legs):
                if leg.kind is LegKind.PULL_IN:
                    ends = self._anchor(vehicle, leg.end, True), self._anchor(vehicle, following.start, False)
                    self._may_close(*ends, following.start - leg.end)
        for duty in plan.duties:
            if duty.spells:
                self._hold(duty)

    def arcs(self) -> Precedences:
        blocks = self._posing.turning.of_vehicles(self._plan.vehicles)
        return blocks + Precedences(*(longs(column) for column in longs(self._rows).reshape(-1, 3).T))

    def _hold(self, duty: Duty) -> None:
        crew, spells = self._crew, duty.spells
        vehicles = [self._plan.vehicle_by_id[spell.vehicle_id] for spell in spells]
        starts = [self._anchor(vehicle, spell.start, False) for vehicle, spell in zip(vehicles, spells, strict=True)]
        ends = [self._anchor(vehicle, spell.end, True) for vehicle, spell in zip(vehicles, spells, strict=True)]
        paid_spans, work, stretches = [(starts[0], ends[-1], 1)], duty.end - duty.begin, [[0]]
        for number, (spell, following) in enumerate(pairwise(spells), 1):
            free = _free(duty, spell, following)
            steps = (
                MINUTE * step for step in (crew.changeover_minutes, crew.min_break_minutes, crew.unpaid_break_minutes)
            )
            self._may_close(ends[number - 1], starts[number], free - max((s for s in steps if s <= free), default=free))
            if free >= MINUTE * crew.unpaid_break_minutes:
                paid_spans.append((ends[number - 1], starts[number], -1))
                work -= free
            if free >= MINUTE * crew.min_break_minutes:
                stretches.append([])
            stretches[-1].append(number)
        lengths = [spell.end - spell.start for spell in spells]
        for stretch in stretches:
            in_stretch = (MINUTE * crew.max_stretch_minutes - sum(lengths[n] for n in stretch)) // len(stretch)
            in_duty = (MINUTE * crew.max_driving_minutes - sum(lengths)) // len(spells)
            for number in stretch:
                self._may_close(ends[number], starts[number], min(in_stretch, in_duty))
        self._may_close(ends[-1], starts[0], MINUTE * crew.max_spread_minutes - (duty.end - duty.begin))
        if work > MINUTE * (crew.guarantee_minutes - _REACH):
            for first, last, sign in paid_spans:
                self.rates[first] -= sign
                self.rates[last] += sign

    def _may_close(self, before: int, after: int, slack: int) -> None:
        """The time from one trip to the other may fall by so much. With the later trip first, it may rise."""
        if before != after:
            self._rows.append((before, after, int(self.times[after] - self.times[before]) - max(slack, 0)))

    def _anchor(self, vehicle: Vehicle, time: int, ends: bool) -> int:
        """The trip that a spell's start or end moves with."""
        legs = vehicle.legs
        places = [place for place, leg in enumerate(legs) if leg.start <= time <= leg.end]
        place = (places[0] if ends else places[-1]) if places else sum(leg.end < time for leg in legs) - 1
        if legs[place].kind is LegKind.PULL_OUT:
            leg = next(leg for leg in legs[place:] if leg.trip_id)
        else:
            leg = next(leg for leg in legs[place::-1] if leg.trip_id)
        return self._posing.number_by_id[leg.trip_id]


def _free(duty: Duty, spell: Activity, following: Activity) -> int:
    between = (step for step in duty.activities if spell.end <= step.start and step.end <= following.start)
    return following.start - spell.end - sum(step.end - step.start for step in between if step.kind in _JOURNEYS)


def resources_of(posing: Posing, vehicles: int, drivers: int) -> Resources:
    """The plain rules as the exact model states them. It knows no empty running, and pays every break."""
    crew, own, geography = posing.rules.crew, posing.rules.timetabling, Geography(posing.day, posing.rules)
    trips, lines = [posing.day.trips[trip] for trip in posing.order], frozenset(range(len(posing.problem.lines)))
    ways = geography.numbers(trip.destination_id for trip in trips), geography.numbers(trip.origin_id for trip in trips)
    signing = crew.sign_on_minutes + crew.sign_off_minutes
    return Resources(
        buses=[Bus(lines, round(MINUTE * own.vehicle_minutes))] * vehicles,
        drivers=[Driver(lines, frozenset(range(vehicles)))] * drivers,
        running=longs([trip.arrival - trip.departure for trip in trips]),
        travel=longs(geography.walks[np.ix_(*ways)]),
        changeover=MINUTE * crew.changeover_minutes,
        max_swaps=crew.max_spells - 1,
        rest=MINUTE * crew.min_break_minutes,
        max_stretch=MINUTE * crew.max_stretch_minutes,
        max_work=MINUTE * max(crew.max_spread_minutes - signing, 0),
        standard_day=MINUTE * max(crew.guarantee_minutes - signing, 0),
        overtime_premium=0,
        duty_cost=round(MINUTE * (crew.duty_cost_minutes + signing)),
        synchronization_value=MINUTE * own.synchronization_minutes,
    )
