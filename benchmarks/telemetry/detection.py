"""Known mishaps in a simulated fleet, against the incidents that the watch raises from its noisy reports.

What is visible is judged from the simulator's true state, by the default thresholds, and never from a report.
"""

import json
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from benchmarks.telemetry.days import planned_day
from extraboard.core.model.incidents import Cause, IncidentState
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.telemetry.simulator import Bus, Mishap, Simulator, Trouble
from extraboard.telemetry.watch import Watch

_PERIOD, _STEP, _IN_TIME, _GRACE = 30, 10, 60, 5 * MINUTE
_ABOUT_A_VEHICLE = (Cause.LATE, Cause.STALLED, Cause.FAULT, Cause.NO_PULL_OUT)


@dataclass
class Score:
    visible: Counter[Cause] = field(default_factory=Counter)
    in_time: Counter[Cause] = field(default_factory=Counter)
    alarms: Counter[Cause] = field(default_factory=Counter)
    false: Counter[Cause] = field(default_factory=Counter)


def detection(feeds: list[str], seeds: int = 3, shared: Shared = SHARED, plans: Plans = PLANS) -> None:
    """Drive each plan from 05:00 to 19:00, with a report from each vehicle every 30 s."""
    row("Feed", "Cause", "Became visible", "Raised within 60 s", "Alarms", "False")
    for name in feeds:
        day, score = planned_day(shared, plans, name), Score()
        for seed in range(seeds):
            Trial(day, seed, score).run()
        counts = score.visible, score.in_time, score.alarms, score.false
        for cause in sorted(score.visible + score.alarms):
            row(name, f"`{cause}`", *(count[cause] for count in counts))
        visible, in_time, alarms, false = (count.total() for count in counts)
        row(name, "all", visible, f"{in_time} ({in_time / visible:.1%})", alarms, f"{false} ({false / alarms:.1%})")


class Trial:
    """Half of the vehicles meet with one mishap each. Nothing is repaired, so delays run their course."""

    def __init__(self, day: LiveDay, seed: int, score: Score, start: int = 5 * HOUR, end: int = 19 * HOUR) -> None:
        self._day, self._score, self._end, self._chance = day, score, end, random.Random(seed)
        self._simulator, self._watch = Simulator(day, start, seed), Watch()
        self._visible: dict[tuple[Cause, str], int] = {}
        self._signals: list[tuple[int, dict[str, str]]] = []
        self._struck: dict[str, Mishap] = {}
        self._raised: list[tuple[Cause, str, int]] = []
        self._arrange(start + 20 * MINUTE, end - HOUR)

    def run(self) -> None:
        simulator, watch, score = self._simulator, self._watch, self._score
        while simulator.time < self._end:
            simulator.advance(_STEP)
            now, situation = simulator.time, Situation(self._day.origin + simulator.time, (self._day,))
            for key in self._plain_to_see():
                self._visible.setdefault(key, now)
            heard = watch.memory.tally.messages
            while self._signals and self._signals[-1][0] <= now:
                watch.take(json.dumps(self._signals.pop()[1]).encode(), situation)
            if now % _PERIOD == 0:
                watch.take(simulator.report().SerializeToString(), situation)
            was_open = set(watch.open)
            for finding in watch.look(situation) if watch.memory.tally.messages > heard else ():
                if finding.state is IncidentState.OPEN and finding.key not in was_open:
                    self._raised.append((finding.cause, finding.subject_id, now))
                    score.alarms[finding.cause] += 1
                    score.false[finding.cause] += not self._is_true(finding.cause, finding.subject_id)
        for (cause, name), at in self._visible.items():
            if at + _IN_TIME <= self._end:
                score.visible[cause] += 1
                score.in_time[cause] += self._was_raised(cause, name, at)

    def _arrange(self, first: int, last: int) -> None:
        plan, chance = self._day.plan, self._chance
        working = [one for one in plan.vehicles if any(first < leg.start < last and leg.trip_id for leg in one.legs)]
        for vehicle in chance.sample(working, len(working) // 2):
            trips = [leg for leg in vehicle.legs if leg.trip_id and first < leg.start < last]
            leg, kind = chance.choice(trips), chance.choice(["jam", "jam", "stall", "no_show", "cancellation", "fault"])
            at = leg.start + round(chance.uniform(0.2, 0.7) * (leg.end - leg.start))
            if kind == "no_show" and vehicle.legs[0].start > first:
                self._strike(Mishap(Trouble.NO_SHOW, vehicle.id, 0, self._end + 1))
                self._visible[Cause.NO_PULL_OUT, vehicle.id] = trips[0].start + _GRACE
            elif kind == "cancellation":
                at = max(first, leg.start - chance.randrange(30 * MINUTE))
                self._strike(Mishap(Trouble.CANCELLATION, leg.trip_id, at, leg.end))
                self._visible[Cause.CANCELLED, leg.trip_id] = at
            elif kind == "fault":
                self._strike(Mishap(Trouble.STALL, vehicle.id, at, self._end + 1))
                unit = self._simulator.buses[vehicle.id].id
                self._signals.append((at, {"type": "fault", "vehicle_id": unit, "severity": "critical"}))
                self._visible[Cause.FAULT, vehicle.id] = at
            else:
                trouble = Trouble.STALL if kind == "stall" else Trouble.JAM
                self._strike(Mishap(trouble, vehicle.id, at, at + chance.randrange(7 * MINUTE, 30 * MINUTE)))
        for duty in (duty for duty in plan.duties if duty.spells):
            is_late = first < duty.begin < last and chance.random() < 0.04
            at = duty.begin + (chance.randrange(8 * MINUTE, 20 * MINUTE) if is_late else chance.randrange(-600, 120))
            self._signals.append((at, {"type": "sign_on", "duty_id": duty.id}))
            if is_late:
                self._visible[Cause.NO_SIGN_ON, duty.id] = duty.begin + _GRACE
        self._signals.sort(key=lambda signal: -signal[0])

    def _strike(self, mishap: Mishap) -> None:
        self._struck[mishap.subject_id] = mishap
        self._simulator.mishaps.append(mishap)

    def _plain_to_see(self) -> Iterator[tuple[Cause, str]]:
        """A bus has stood for five minutes since it should have moved on, or is in a jam that has consequences."""
        simulator = self._simulator
        for mishap in self._struck.values():
            if mishap.trouble not in (Trouble.JAM, Trouble.STALL) or not mishap.start <= simulator.time < mishap.end:
                continue
            bus = simulator.buses[mishap.subject_id]
            if mishap.trouble is Trouble.STALL:
                has_stood = min(simulator.time - mishap.start, simulator.delay(bus)) >= _GRACE
                if has_stood and (Cause.FAULT, bus.vehicle_id) not in self._visible:
                    yield Cause.STALLED, bus.vehicle_id
                continue
            leg, later = simulator.leg_of(bus), self._day.plan.vehicle_by_id[bus.vehicle_id].legs[bus.leg + 1 :]
            coming = next((other for other in later if other.trip_id), None)
            if leg and leg.trip_id and coming:
                empty = sum(other.end - other.start for other in later[: later.index(coming)])
                if leg.end + simulator.delay(bus) + empty - coming.start >= _GRACE:
                    yield Cause.LATE, bus.vehicle_id
            for other in simulator.buses.values():
                if (gap := self._gap(bus, other)) is not None and 0 <= gap < 0.25:
                    yield Cause.BUNCHING, other.vehicle_id

    def _gap(self, leader: Bus, follower: Bus) -> float | None:
        """As a share of the planned one, if both are on the same stops and the first has five minutes to go."""
        simulator, day = self._simulator, self._day.plan.day
        one, other = simulator.leg_of(leader), simulator.leg_of(follower)
        if not (one and other and one.trip_id and other.trip_id and leader.done and follower.done):
            return None
        trips = day.trip_by_id[one.trip_id], day.trip_by_id[other.trip_id]
        lines, headway = {(t.route_id, day.patterns[t.pattern].stop_ids) for t in trips}, other.start - one.start
        if len(lines) > 1 or headway < 4 * MINUTE or one.end - one.start - leader.done < _GRACE:
            return None
        return (headway + simulator.delay(follower) - simulator.delay(leader)) / headway

    def _is_true(self, cause: Cause, name: str) -> bool:
        """An alarm is false unless a mishap is behind it, even if ordinary traffic has really made a bus that late."""
        simulator = self._simulator
        if cause is Cause.BUNCHING:
            leaders = (bus for bus in simulator.buses.values() if self._suffers(bus.vehicle_id))
            return any(abs(self._gap(bus, simulator.buses[name]) or 1) < 0.5 for bus in leaders)
        if cause in (Cause.LATE, Cause.STALLED):
            return self._suffers(name)
        return (cause, name) in self._visible or (cause is Cause.NO_PULL_OUT and self._suffers(name))

    def _suffers(self, vehicle_id: str) -> bool:
        mishap, simulator = self._struck.get(vehicle_id), self._simulator
        if mishap is None or simulator.time < mishap.start:
            return False
        return simulator.time < mishap.end or simulator.delay(simulator.buses[vehicle_id]) >= 2 * MINUTE

    def _was_raised(self, cause: Cause, name: str, visible: int) -> bool:
        """Any alarm about a stricken vehicle will do, since a graver cause takes the place of a lesser."""
        causes = _ABOUT_A_VEHICLE if cause in _ABOUT_A_VEHICLE else (cause,)
        since = self._struck[name].start if cause in _ABOUT_A_VEHICLE else visible - 10 * MINUTE
        return any(one in causes and who == name and since <= at <= visible + _IN_TIME for one, who, at in self._raised)
