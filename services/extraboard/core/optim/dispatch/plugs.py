"""Charging in a repair. Each vehicle gets its own periods at the plugs beforehand, so that none has to share one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from math import ceil

import numpy as np

from extraboard.core.model.circumstances import FOREVER
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Charge, Leg, Vehicle
from extraboard.core.optim import fleet
from extraboard.core.optim.arrays import Records
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.dispatch.vehicles import PLUG
from extraboard.core.optim.distances import call_metres
from extraboard.core.optim.geography import Geography

_GRACE = HOUR


class Plugs:
    """A vehicle keeps its planned sessions, and each goes on for up to an hour while its plug is free."""

    def __init__(self, past: Past, geography: Geography) -> None:
        self._past, self._geography, self._day, rules = past, geography, past.facts.day, past.parent.rules
        self._vehicles = past.parent.vehicles
        self._number = {vehicle.id: number for number, vehicle in enumerate(self._vehicles)}
        self._batteries = fleet.batteries(rules, [rules.vehicles.type_named(v.vehicle_type) for v in self._vehicles])
        self._chargers = {charger.place: number for number, charger in enumerate(rules.vehicles.chargers)}
        self._call_metres = call_metres(self._day, rules)
        self.sites = fleet.chargers(rules, geography)
        self._held = self._lengthened()

    def trip_metres(self, trip_id: str) -> int:
        """A trip counts in full, even if it is cut or turned short."""
        return int(self._call_metres[self._day.trip_by_id[trip_id].pattern][-1])

    def describe(self, heads: Records) -> Records:
        """Fill in the batteries of the rows of FLEET_VEHICLE, and give the rows of PLUG."""
        rows = list[tuple[int, int, int, float]]()
        heads["usable"], heads["per_metre"] = self._batteries.usable, self._batteries.per_metre
        for number, (vehicle, head) in enumerate(zip(self._vehicles, heads, strict=True)):
            head["plugs_from"], head["charge"] = len(rows), self._follow(vehicle, self._past.legs[vehicle.id], 0)[1]
            for held in self._held[vehicle.id]:
                charger = self._chargers[held.place_id]
                rows.append((charger, held.start, held.end, self._batteries.per_second[number, charger]))
            head["plugs_to"] = len(rows)
        return np.array(rows, PLUG)

    def sessions(self, vehicle: Vehicle, legs: Sequence[Leg]) -> tuple[Charge, ...]:
        """Those of a vehicle with these new legs: it charges whenever it stands at a plug of its own, until full."""
        return self._follow(vehicle, legs, self._past.now)[0]

    def _follow(self, vehicle: Vehicle, legs: Sequence[Leg], until: int) -> tuple[tuple[Charge, ...], float]:
        """With the charge that it then has. After its last leg, it charges only `until` then."""
        number, sessions = self._number[vehicle.id], []
        usable, per_metre = self._batteries.usable[number], self._batteries.per_metre[number]
        charge = usable
        for leg, following in zip_longest(legs if per_metre else (), legs[1:] if per_metre else ()):
            charge -= per_metre * self._metres(vehicle, leg)
            for session in self._within(vehicle, leg.to_id, leg.end, following.start if following else until):
                rate = self._batteries.per_second[number, self._chargers[session.place_id]]
                seconds = session.end - session.start
                if session.end > self._past.now:
                    seconds = min(seconds, max(ceil((usable - charge) / rate), self._past.now - session.start))
                charge = min(usable, charge + rate * seconds)
                sessions += [Charge(session.place_id, session.start, session.start + seconds)] * (seconds > 0)
        return tuple(sessions), float(charge)

    def _metres(self, vehicle: Vehicle, leg: Leg) -> int:
        if leg.trip_id:
            return self.trip_metres(leg.trip_id)
        index = self._geography.index
        return int(self._geography.empty_runs(vehicle.pool).metres[index[leg.from_id], index[leg.to_id]])

    def _within(self, vehicle: Vehicle, place_id: str, start: int, end: int) -> Iterator[Charge]:
        for held in self._held[vehicle.id]:
            there = self.sites.at[self._geography.index[place_id]] == self._chargers[held.place_id]
            if there and max(start, held.start) < min(end, held.end):
                yield Charge(held.place_id, max(start, held.start), min(end, held.end))

    def _lengthened(self) -> dict[str, list[Charge]]:
        held = {vehicle.id: list(vehicle.charges) for vehicle in self._vehicles}
        taken = defaultdict(list)
        for sessions in held.values():
            for session in sessions:
                taken[session.place_id].append((session.start, session.end))
        for sessions in held.values():
            for number, session in enumerate(sessions):
                if session.end >= self._past.now:
                    own = min((later.start for later in sessions[number + 1 :]), default=FOREVER)
                    periods, plugs = taken[session.place_id], self.sites.room[self._chargers[session.place_id]]
                    end = _first_full(periods, plugs, session.end, min(own, session.end + _GRACE))
                    periods.append((session.end, end))
                    sessions[number] = Charge(session.place_id, session.start, end)
        return held


def _first_full(periods: Sequence[tuple[int, int]], plugs: int, start: int, end: int) -> int:
    """The first time in a period at which every plug is taken, or else its end."""
    near = [(begins, ends) for begins, ends in periods if begins < end and start < ends]
    times = sorted({start, *(begins for begins, _ in near if begins > start)})
    return next((time for time in times if sum(begins <= time < ends for begins, ends in near) >= plugs), end)
