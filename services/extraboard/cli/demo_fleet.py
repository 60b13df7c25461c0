"""The demo's buses, which report their positions over HTTP as an agency's would."""

from pathlib import Path

import httpx

from extraboard.cli.playback import Json, ask, caught_up
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.live import LiveDay
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.telemetry.simulator import Mishap, Simulator, Trouble

_REPORT_EVERY = 30
_JAM = 12 * MINUTE


class DemoFleet:
    def __init__(self, api: httpx.Client, plan: Plan, feed: Path, start: int) -> None:
        self._api, self._feed, self._sent = api, feed, 0
        self.simulator = self._set_out(plan, start)

    def follow(self, plan: Plan) -> None:
        """A visitor may replace the day's plan with one that has other vehicles, and the fleet then starts afresh."""
        if plan.first == self.simulator.day.plan.first:
            self.simulator.day = LiveDay("", plan, self.simulator.day.references)
        else:
            self.simulator = self._set_out(plan, self.simulator.time)

    def jam(self) -> str:
        """Puts the bus that has the least time to spare into a jam, and gives its planned vehicle's id."""
        plan, now = self.simulator.day.plan, self.simulator.time

        def slack(vehicle_id: str) -> tuple[bool, float]:
            trips = [leg for leg in plan.vehicle_by_id[vehicle_id].legs if leg.trip_id and leg.end > now]
            is_apt = len(trips) > 1 and trips[0].start < now < trips[0].end - _JAM / 2
            return not is_apt, trips[1].start - trips[0].end if is_apt else 0

        vehicle_id = min(plan.vehicle_by_id, key=slack)
        self.simulator.mishaps.append(Mishap(Trouble.JAM, vehicle_id, now, now + 2 * _JAM))
        return vehicle_id

    def fault(self) -> None:
        """A bus that is on a trip stops, and signals why."""
        simulator, now = self.simulator, self.simulator.time
        for bus in simulator.buses.values():
            if (leg := simulator.leg_of(bus)) and leg.trip_id and leg.start < now < leg.end and not leg.cut_short:
                simulator.mishaps.append(Mishap(Trouble.STALL, bus.vehicle_id, now, now + 2 * _JAM))
                signal = {"type": "fault", "vehicle_id": bus.id, "severity": "critical", "text": "Engine overheating"}
                ask(self._api, "POST", "telemetry", json=signal)
                return

    def until_incident(self) -> Json | None:
        """Drives faster than the clock, until an incident has started a job."""
        for _ in range(2 * _JAM // (2 * MINUTE)):
            for _ in range(2 * MINUTE // _REPORT_EVERY):
                self.drive(_REPORT_EVERY)
            caught_up(self._api, self._sent)
            incidents = ask(self._api, "GET", f"days/{self.simulator.day.date}/incidents").json()["incidents"]
            if found := [incident for incident in incidents if incident["jobs"]]:
                return dict(found[-1])
        return None

    def drive(self, seconds: int) -> None:
        self.simulator.advance(seconds)
        ask(self._api, "POST", "telemetry", content=self.simulator.report().SerializeToString())
        self._sent += 1

    def _set_out(self, plan: Plan, time: int) -> Simulator:
        return Simulator(LiveDay("", plan, read_references(self._feed, plan.day)), time)
