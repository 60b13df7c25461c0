"""Many readers share one look at control and one encoding, and only a rush may read a plan just replaced."""

import asyncio
import time
from collections import Counter
from types import SimpleNamespace

import pytest

from extraboard.core.formats.realtime.descriptors import new_feed
from extraboard.core.runtime.errors import UnavailableError
from extraboard.gateway import feed_cache
from extraboard.gateway.feed_cache import FeedCache


class Control:
    def __init__(self):
        self.cache, self.counts = FeedCache(self), Counter()
        self.clock, self.revision, self.fleet = 100, "first", "parked"

    def picture(self, agency):
        return self.fleet

    def situation(self, agency):
        self.counts["looks"] += 1
        if self.revision is None:
            raise UnavailableError
        day = SimpleNamespace(revision_id=self.revision, agency=agency)
        return SimpleNamespace(clock=self.clock, days=[day])

    def publish(self, situation, fleet):
        self.counts["builds"] += 1
        [day], feed = situation.days, new_feed(situation.clock)
        feed.entity.add(id=f"{day.agency} {day.revision_id} {fleet}")
        return feed

    async def get(self, agency="metro"):
        return (await self.cache.get(agency, self.publish, as_json=False)).content

    def read(self, agency="metro"):
        return asyncio.run(self.get(agency))


def test_each_change_is_in_the_very_next_read_and_no_agency_gets_anothers_feed():
    control = Control()
    first = control.read()
    control.clock += 4
    assert (control.read(), control.counts["builds"]) == (first, 1)
    control.clock += 1
    assert control.read() != first
    control.revision = "second"
    assert b"metro second parked" in control.read()
    control.fleet = "moving"
    assert b"metro second moving" in control.read()
    assert b"rival second moving" in control.read("rival")


def test_a_crowd_shares_its_looks_and_one_who_leaves_takes_nothing_from_the_rest():
    async def crowd():
        leaver, *others = (asyncio.create_task(control.get()) for _ in range(200))
        await asyncio.sleep(0)
        leaver.cancel()
        return await asyncio.gather(*others)

    control = Control()
    assert (len(set(asyncio.run(crowd()))), control.counts["builds"]) == (1, 1)
    assert control.counts["looks"] < 200


def test_a_crowd_gets_a_repair_at_once_and_the_fleet_when_its_picture_is_old(monkeypatch):
    async def crowd():
        with control.cache._slots["metro", control.publish, False].looking:  # No look begins until all have come.
            readers = [asyncio.create_task(control.get()) for _ in range(50)]
            await asyncio.sleep(0)
        return set(await asyncio.gather(*readers))

    control = Control()
    control.read()
    for seconds, revision, fleet in ((3600, "second", "parked"), (0, "third", "moving")):
        monkeypatch.setattr(feed_cache, "_FLEET_SECONDS", seconds)
        control.revision, control.fleet = revision, "moving"
        [feed] = asyncio.run(crowd())
        assert f"metro {revision} {fleet}".encode() in feed


def test_a_rush_does_not_wait_for_a_look_unless_its_feed_is_old(monkeypatch):
    async def read_while_control_is_slow():
        with slot.looking:
            reader = asyncio.create_task(control.get())
            await asyncio.sleep(0)
            has_waited = not reader.done()
        return has_waited, await reader

    monkeypatch.setattr(feed_cache, "time", SimpleNamespace(monotonic=lambda: now, sleep=time.sleep))
    control, now = Control(), 0
    first, slot = control.read(), control.cache._slots["metro", control.publish, False]
    slot.arrivals.extend([now] * feed_cache._RUSH_READS)
    control.revision = "second"
    assert asyncio.run(read_while_control_is_slow()) == (False, first)
    with control.cache._lock:
        under_way = slot.next_look
    if under_way:
        under_way.result()
    with slot.looking:
        now = 0.6
    has_waited, feed = asyncio.run(read_while_control_is_slow())
    assert (slot.is_rushed, has_waited, b"metro second" in feed) == (True, True, True)


def test_an_outage_is_told_and_not_remembered():
    control = Control()
    first = control.read()
    control.revision = None
    with pytest.raises(UnavailableError):
        control.read()
    control.revision = "first"
    assert control.read() == first
