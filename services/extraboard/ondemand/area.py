"""What a day and its rules give the on-demand service: stops, travel times, buses, and the terms of a ride."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from extraboard.core.model.day import Day
from extraboard.core.model.ondemand import ANY_TIME, Bus, Request, Roads, Window
from extraboard.core.model.ondemand_rules import OnDemandBus
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.geography import Geography

_STOPS_AT_ONCE = 2500
"""A table of every pair takes 100 MB for this many. Beyond it a table is made again whenever a stop is first used."""


class Area:
    """Times are seconds of the service day, and distances are metres."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self._rules = rules if rules.depots else rules.for_day(day)
        self.day = replace(day, routes=(), patterns=(), trips=(), transfers=())
        """With only its stops."""
        self.rules = rules.ondemand
        listed = set(self.rules.stops)
        self.stops = {stop.id: stop for stop in day.stops if not listed or listed & {stop.id, stop.station_id}}
        """Those that riders may book between."""
        self.buses = {name: self._bus(name, entry) for entry in self.rules.buses for name in entry.ids}
        """Each as it begins the day."""

    def has(self, place_id: str) -> bool:
        return place_id in self.day.stop_by_id or any(depot.id == place_id for depot in self._rules.depots)

    def roads(self, place_ids: Collection[str]) -> Roads:
        """Between the depots and at least these stops, as an empty vehicle drives in a plan."""
        usual = self._usual_roads
        return usual if usual.index.keys() >= set(place_ids) else self._roads({*usual.stops, *place_ids})

    def dwell(self, wheelchairs: int) -> int:
        return self.rules.dwell_seconds + wheelchairs * self.rules.wheelchair_dwell_seconds

    def request(
        self,
        roads: Roads,
        request_id: str,
        origin: str,
        destination: str,
        pickup: Window = ANY_TIME,
        dropoff: Window = ANY_TIME,
        riders: int = 1,
        wheelchairs: int = 0,
    ) -> Request:
        """With the dwell and the longest ride that the rules give. The riders include those in wheelchairs."""
        direct = roads.time(origin, destination)
        longest = math.ceil(self.rules.ride_factor * direct) + self.rules.ride_extra_minutes * MINUTE
        seats, dwell = riders - wheelchairs, self.dwell(wheelchairs)
        return Request(request_id, origin, destination, pickup, dropoff, seats, wheelchairs, dwell, longest)

    @cached_property
    def _usual_roads(self) -> Roads:
        """Between all the day's stops, or else those that riders may book between, or else only the depots."""
        return self._roads(next(ids for ids in (self.day.stop_by_id, self.stops, ()) if len(ids) <= _STOPS_AT_ONCE))

    def _roads(self, place_ids: Collection[str]) -> Roads:
        geography = Geography(self.day, self._rules, place_ids)
        runs = geography.empty_runs(pool="")
        return Roads(tuple(geography.ids), runs.seconds.astype(float), runs.metres.astype(float))

    def _bus(self, name: str, entry: OnDemandBus) -> Bus:
        depot = entry.depot or self._rules.depots[0].id
        shift = Window(round(entry.start * MINUTE), round(entry.end * MINUTE))
        metres = entry.range_km * 1000 if entry.range_km else math.inf
        return Bus(name, depot, entry.end_depots or (depot,), entry.seats, entry.wheelchair_places, shift, metres)
