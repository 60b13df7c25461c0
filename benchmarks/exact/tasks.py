"""Every movement that a small repair might make, and where its vehicles and drivers stand. Times are minutes.

It holds for rules like the defaults: one depot and one pool, no trusted connections, no layover in a repair, reliefs
between legs, and all of a spell counted as driving.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Window
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.dispatch.past import Past
from extraboard.core.optim.geography import Geography
from extraboard.timetabling import engine as timetabling


@dataclass(frozen=True, eq=False)
class Task:
    from_id: str
    to_id: str
    earliest: int
    latest: int
    length: int
    trip_id: str = ""


@dataclass(frozen=True, eq=False)
class Stand:
    """A vehicle, where and when it is next free."""

    vehicle: Vehicle
    to_id: str
    free: int


def minutes(seconds: int) -> int:
    if seconds % MINUTE:
        raise ValueError("The exact model takes whole minutes.")
    return seconds // MINUTE


class Case:
    def __init__(self, parent: Plan, disruption: Disruption) -> None:
        opened = timetabling.solve(cascade.repairing(parent, disruption), Limits(), 0)
        self.parent, self.disruption, self.now = parent, disruption, minutes(disruption.now)
        self.past, self.geography = Past(parent, disruption, opened.begun), Geography(parent.day, parent.rules)
        [self.depot_id] = (depot.id for depot in parent.rules.depots)
        self.stands = [self._stand(vehicle) for vehicle in opened.begun if vehicle.id not in self.past.broken]
        self.trips = [self._trip(window) for window in opened.windows]
        ends = (minutes(duty.end) for duty in parent.duties if duty.spells)
        self.horizon = max(ends) + parent.rules.repair.max_overtime_minutes
        self.tasks = list(self.trips)
        self.follows: list[tuple[Stand | Task, Task]] = []
        """The pairs that one vehicle may make in a row."""
        self._connect()

    def drive(self, from_id: str, to_id: str) -> int:
        return minutes(self.geography.deadhead(from_id, to_id))

    def walk(self, from_id: str, to_id: str) -> int:
        return minutes(self.geography.walk(from_id, to_id))

    def _trip(self, window: Window) -> Task:
        trip = self.parent.day.trip_by_id[window.trip_id]
        earliest, latest, length = map(minutes, (window.earliest, window.latest, trip.arrival - trip.departure))
        return Task(trip.origin_id, trip.destination_id, earliest, latest, length, trip.id)

    def _stand(self, vehicle: Vehicle) -> Stand:
        if not vehicle.legs:
            return Stand(vehicle, self.depot_id, self.now)
        return Stand(vehicle, vehicle.legs[-1].to_id, max(self.now, minutes(vehicle.legs[-1].end)))

    def _connect(self) -> None:
        """Between two trips a vehicle stands, runs empty, or goes by way of the depot."""
        tails: list[Stand | Task] = [*self.stands, *self.trips]
        for tail in list(tails):
            if length := self.drive(tail.to_id, self.depot_id):
                pull_in = Task(tail.to_id, self.depot_id, free_from(tail), self.horizon, length)
                self._add(pull_in, [tail])
                tails.append(pull_in)
        for trip in self.trips:
            for place_id, there in self._within_reach(trip, tails):
                if length := self.drive(place_id, trip.from_id):
                    approach = Task(place_id, trip.from_id, min(map(free_from, there)), trip.latest - length, length)
                    self._add(approach, there)
                    there = [approach]
                self.follows += ((tail, trip) for tail in there)

    def _within_reach(self, trip: Task, tails: list[Stand | Task]) -> Iterator[tuple[str, list[Stand | Task]]]:
        in_time = [
            tail
            for tail in tails
            if tail is not trip and free_from(tail) + self.drive(tail.to_id, trip.from_id) <= trip.latest
        ]
        for place_id in dict.fromkeys(tail.to_id for tail in in_time):
            yield place_id, [tail for tail in in_time if tail.to_id == place_id]

    def _add(self, task: Task, after: list[Stand | Task]) -> None:
        self.tasks.append(task)
        self.follows += ((tail, task) for tail in after)


def free_from(tail: Stand | Task) -> int:
    return tail.free if isinstance(tail, Stand) else tail.earliest + tail.length
