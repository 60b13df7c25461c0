"""The demo's city after the tour: its buses drive on, riders book, and now and then something goes wrong."""

import os
import random
import sys
import time
import webbrowser
from collections.abc import Callable
from itertools import cycle
from typing import NoReturn

import httpx

from extraboard.cli.demo_fleet import DemoFleet
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, format_time

SPEED = 3
"""The city's seconds in a real one, so that the buses can be seen to move."""

_STEP = 2 * SPEED
_TROUBLE_EVERY, _RIDE_EVERY = 15 * MINUTE, 10 * MINUTE
_NOTICE = 30 * MINUTE
"""How long before the duty a driver calls in, which is about as long as the proposal stays good."""
_FIRST_RIDES = 4


class Life:
    def __init__(self, api: httpx.Client, fleet: DemoFleet, plan_in_force: Callable[[], Plan]) -> None:
        self._api, self._fleet, self._plan_in_force = api, fleet, plan_in_force
        self._day, self._revision = f"days/{fleet.simulator.day.date}", ""
        self._random = random.Random(0)

    def begin(self) -> None:
        """Gives whoever opens the control room a decision to make, and rides to see."""
        self._follow_plan()
        self._call_in_sick()
        for _ in range(_FIRST_RIDES):
            self._book_ride()

    def go_on(self) -> NoReturn:
        troubles = cycle((self._fleet.jam, self._fleet.fault, self._fleet.jam, self._call_in_sick))
        elapsed = 0
        while True:
            time.sleep(_STEP / SPEED)
            elapsed += _STEP
            self._follow_plan()
            self._fleet.drive(_STEP)
            if elapsed % _TROUBLE_EVERY == 0:
                next(troubles)()
            if elapsed % _RIDE_EVERY == 0:
                self._book_ride()

    def _follow_plan(self) -> None:
        if (revision := self._api.get(self._day).raise_for_status().json()["revision"]) != self._revision:
            self._fleet.follow(self._plan_in_force())
            self._revision = revision

    def _call_in_sick(self) -> None:
        """The next driver who is due, or else one who is at work. Late at night there is none."""
        plan, now = self._fleet.simulator.day.plan, self._fleet.simulator.time
        duties = [duty for duty in plan.duties if duty.spells and duty.spells[-1].start > now + _NOTICE]
        duties.sort(key=lambda duty: (duty.spells[0].start < now + _NOTICE, duty.spells[0].start))
        for duty in duties[:1]:
            report = {"at": format_time(now), "events": [{"type": "absence", "duty_id": duty.id}]}
            self._offer("disruptions", report)

    def _book_ride(self) -> None:
        plan, now = self._fleet.simulator.day.plan, self._fleet.simulator.time
        origin, destination = self._random.sample([stop.id for stop in plan.day.stops], 2)
        after = format_time(now + self._random.randrange(5, 40) * MINUTE)
        self._offer("bookings", {"from_stop": origin, "to_stop": destination, "pick_up_after": after})

    def _offer(self, path: str, body: object) -> None:
        """A refusal is part of life: the buses may be full, or the visitor may have reported the same."""
        answer = self._api.post(f"{self._day}/{path}", json=body)
        if answer.status_code not in (httpx.codes.CONFLICT, httpx.codes.UNPROCESSABLE_ENTITY):
            answer.raise_for_status()


def open_browser(link: str) -> None:
    """Only on a desktop: elsewhere Python would start a text browser over the demo's output."""
    if sys.platform == "darwin" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        webbrowser.open(link)
