"""Real captures through the watch, with no server."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from google.transit.gtfs_realtime_pb2 import FeedMessage

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.telemetry.days import feed_path
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.formats.realtime.capture import Recorded, read_capture
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.telemetry.watch import Watch

KINGSTON = "kingston-2026-01-15"
_CAPTURES = (
    KINGSTON,
    "kingston-2026-01-12",
    "sncb-2019-06-04",
    "redding-2025-06-08",
    "mbta-2022-11-16",
    "mbta-2017-12-23",
)
_MOMENT = 30
"""Seconds within which a position and a prediction are of the same moment."""


def captures(shared: Shared = SHARED) -> None:
    """Count what each capture matches. MBTA's come with no static feed, and are read against Kingston's trips."""
    row("Capture", "Messages", "Entities", "Matched", "Left out")
    for name in _CAPTURES:
        messages, watch = _messages(shared, name), Watch()
        situation = Situation(messages[0].at, (_own_blocks(shared, name),), is_replay=True)
        for message in messages:
            watch.take(message.read(), situation)
            watch.look(situation)
        tally = watch.memory.tally
        reasons = ", ".join(
            f"{count:,} `{why}`" for why, count in sorted(tally.left_out.items(), key=lambda one: -one[1])
        )
        row(name, tally.messages, tally.entities, tally.matched, reasons or "none")


def delays(shared: Shared = SHARED) -> None:
    """Delays from Kingston's positions alone, against the agency's own for each trip's next stop."""
    messages, day = _messages(shared, KINGSTON), _own_blocks(shared, KINGSTON)
    told = {message.at: dict(_stated(message)) for message in messages if message.source.endswith(".pb")}
    positions = [message for message in messages if not message.source.endswith(".pb")]
    row("Positions with", "Pairs", "Median error, s", "90th percentile, s", "Median if taken as on time, s")
    for label, fields in (
        ("trip and stop", ()),
        ("trip", ("current_stop_sequence", "current_status", "stop_id")),
        ("neither", ("current_stop_sequence", "current_status", "stop_id", "trip")),
    ):
        pairs = list(_pairs(day, positions, told, fields))
        errors = [abs(ours - theirs) for ours, theirs in pairs]
        naive = median(abs(theirs) for _, theirs in pairs)
        row(label, len(pairs), round(median(errors)), round(quantiles(errors, n=10)[-1]), round(naive))


def _pairs(
    day: LiveDay, positions: list[Recorded], told: dict[int, dict[str, int]], withheld: tuple[Any, ...]
) -> Iterator[tuple[int, int]]:
    """For each new position on a trip under way. The agency's delay is that of the trip that the bus was really on."""
    watch, situation, counted = Watch(), Situation(positions[0].at, (day,), is_replay=True), set()
    for message in positions:
        feed = FeedMessage.FromString(message.read())
        truly_on = {entity.vehicle.vehicle.id: entity.vehicle.trip.trip_id for entity in feed.entity}
        for entity, name in product(feed.entity, withheld):
            entity.vehicle.ClearField(name)
        watch.take(feed.SerializeToString(), situation)
        for seen in watch.picture(situation).sightings:
            nearest, trip_id = min(told, key=lambda at: abs(at - seen.at)), truly_on.get(seen.unit_id, "")
            if seen.begun and abs(nearest - seen.at) <= _MOMENT and trip_id in told[nearest] and seen not in counted:
                counted.add(seen)
                yield seen.delay, told[nearest][trip_id]


def _stated(message: Recorded) -> Iterator[tuple[str, int]]:
    for entity in FeedMessage.FromString(message.read()).entity:
        events = (one for stop in entity.trip_update.stop_time_update for one in (stop.arrival, stop.departure))
        if event := next((one for one in events if one.HasField("delay")), None):
            yield entity.trip_update.trip.trip_id, event.delay


def _messages(shared: Path, name: str) -> list[Recorded]:
    return read_capture([shared / "data" / "realtime" / name]).messages


def _own_blocks(shared: Path, name: str) -> LiveDay:
    """The feed's blocks as they stand, with no drivers, which is all that matching needs."""
    agency, _, text = name.partition("-")
    date, is_borrowed = dt.date.fromisoformat(text), agency == "mbta"
    feed = feed_path(shared, "kingston" if is_borrowed else agency)
    day = read_feed(feed, None if is_borrowed else date).day
    blocks = day.feed_blocks | {trip.id: [trip] for trip in day.trips if not trip.feed_block_id}
    vehicles = tuple(
        Vehicle(
            block, "", "", tuple(Leg(LegKind.TRIP, block, *day.ends(t), t.departure, t.arrival, t.id) for t in trips)
        )
        for block, trips in blocks.items()
    )
    return LiveDay(name, Plan(replace(day, date=date), Rules(), vehicles, ()), read_references(feed, day))
