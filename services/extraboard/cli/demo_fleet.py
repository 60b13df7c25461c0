"""The demo's buses, which report their positions over HTTP as an agency's would."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import httpx

from extraboard.cli.playback import Json, ask, caught_up
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.live import LiveDay
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE
from extraboard.telemetry.simulator import Mishap, Simulator, Trouble

_REPORT_EVERY, _LIVE_EVERY = 30, 5
_JAM = 12 * MINUTE


class DemoFleet:
    def __init__(self, api: httpx.Client, plan: Plan, feed: Path, start: int) -> None:
        self._api, self._references, self._sent = api, read_references(feed, plan.day), 0
        self.simulator = Simulator(LiveDay("", plan, self._references), start)

    def follow(self, plan: Plan) -> None:
        self.simulator.day = LiveDay("", plan, self._references)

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

    def until_incident(self) -> Json | None:
        """Drives faster than the clock, until an incident has started a job."""
        for _ in range(2 * _JAM // (2 * MINUTE)):
            for _ in range(2 * MINUTE // _REPORT_EVERY):
                self._report(_REPORT_EVERY)
            caught_up(self._api, self._sent)
            incidents = ask(self._api, "GET", f"days/{self.simulator.day.date}/incidents").json()["incidents"]
            if found := [incident for incident in incidents if incident["jobs"]]:
                return dict(found[-1])
        return None

    def drive(self, plan_in_force: Callable[[], Plan]) -> NoReturn:
        """In real time, and for good."""
        while True:
            self.follow(plan_in_force())
            for _ in range(_REPORT_EVERY // _LIVE_EVERY):
                time.sleep(_LIVE_EVERY)
                self._report(_LIVE_EVERY)

    def _report(self, seconds: int) -> None:
        self.simulator.advance(seconds)
        ask(self._api, "POST", "telemetry", content=self.simulator.report().SerializeToString())
        self._sent += 1
