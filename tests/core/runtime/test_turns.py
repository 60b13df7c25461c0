"""Agencies take turns on either bus, so a repair waits for no other agency's backlog."""

import random

from benchmarks.stack.waiting import eventually
from extraboard.core.runtime.bus import Delivery
from extraboard.core.runtime.kafka.inbox import Inbox
from tests.core.runtime.reading import next_message, settle


def test_a_backlog_over_many_days_puts_one_message_ahead_of_another_agencys(bus):
    backlog = [f"metro/2026-01-{day:02}" for day in range(1, 21)]
    for key in backlog:
        bus.publish("t", key, b"")
    in_hand = next_message(bus)
    for key in ("a/2026-01-01", "metro-2/2026-01-01"):
        bus.publish("t", key, b"")
    eventually(lambda: bus.lag("t") == 22, "every message", seconds=60)
    first, *others = settle(bus, 22)
    assert first == in_hand
    assert {message.agency for message in others[:2]} == {"a", "metro-2"}
    assert sorted(message.key for message in (first, *others[2:])) == backlog


def test_the_offset_that_is_committed_never_passes_a_message_that_waits():
    rng, inbox = random.Random(5), Inbox()
    waiting = [Delivery("t", offset, f"{rng.choice('aaaabc')}/day", b"") for offset in range(60)]
    inbox.add(waiting)
    while delivery := inbox.take(0):
        assert delivery == next(message for message in waiting if message.key == delivery.key)
        inbox.finish(delivery)
        waiting.remove(delivery)
        assert inbox.to_commit() == {0: waiting[0].offset if waiting else 60}
    assert not waiting
