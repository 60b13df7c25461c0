"""gtfs-rt-validator on the three published feeds, after each kind of repair."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from google.transit.gtfs_realtime_pb2 import FeedMessage
from gtfs_rt_validator import api

from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from benchmarks.telemetry.days import feed_path, planned_day
from extraboard.cli import direct
from extraboard.core.formats.realtime.alerts import alerts
from extraboard.core.formats.realtime.publishing import trip_updates, vehicle_positions
from extraboard.core.model import disruptions as events
from extraboard.core.model.admission import admit
from extraboard.core.model.limits import Limits
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, parse_time
from extraboard.telemetry.simulator import Simulator
from extraboard.telemetry.watch import Watch

Feeds = dict[str, FeedMessage]


class Validator:
    def __init__(self, feed: Path) -> None:
        self._feed = api.prepare_feed(feed, mode=api.Mode.MODERN)

    def notices(self, feeds: Feeds) -> tuple[Counter[str], Counter[str]]:
        """The errors and the warnings, by code."""
        with TemporaryDirectory() as folder:
            paths = {role: Path(folder) / f"{role}.pb" for role in feeds}
            for role, path in paths.items():
                path.write_bytes(feeds[role].SerializeToString())
            inputs = api.resolve_roles({role: str(path) for role, path in paths.items()})
            at = dt.datetime.fromtimestamp(feeds["tu"].header.timestamp, dt.UTC)
            result = api.validate(api.Request(mode=api.Mode.MODERN, gtfs=self._feed, inputs=inputs, at=at))
            report = json.loads(result.write(Path(folder)).report.read_text())
        if report["summary"]["messagesValidated"] != len(feeds):
            raise RuntimeError("The validator could not read a feed.")
        errors, warnings = (
            Counter({one["code"]: one["totalNotices"] for one in report["notices"] if one["severity"] == severity})
            for severity in ("ERROR", "WARNING")
        )
        return errors, warnings


def validate(feeds: list[str], at: str = "08:20", shared: Shared = SHARED, plans: Plans = PLANS) -> None:
    """Repair each kind of event, drive the repaired plan, and judge its feeds at once and 20 minutes on."""
    row("Feed", "Repair", "Trip updates", "Positions", "Alerts", "Errors", "Warnings")
    direct.warm_up(repair=True)
    for name in feeds:
        day, validator = planned_day(shared, plans, name), Validator(feed_path(shared, name))
        for kind, repaired in repairs(day.plan, parse_time(at)):
            moments = list(published(day, repaired, parse_time(at)))
            errors, warnings = (
                sum(found, Counter[str]()) for found in zip(*map(validator.notices, moments), strict=True)
            )
            sizes = (len(feed.entity) for feed in moments[0].values())
            row(name, kind, *sizes, ", ".join(sorted(errors)) or 0, ", ".join(sorted(warnings)) or 0)


def published(day: LiveDay, repaired: Plan, now: int) -> Iterator[Feeds]:
    simulator, watch = Simulator(day, now - MINUTE), Watch()
    for time in (now, now + 20 * MINUTE):
        while simulator.time < time:
            simulator.advance(MINUTE)
            watch.take(simulator.report().SerializeToString(), Situation(day.origin + simulator.time, (simulator.day,)))
        simulator.day = LiveDay("repaired", repaired, day.references)
        situation = Situation(day.origin + time, (simulator.day,))
        picture = watch.picture(situation)
        updates, positions = trip_updates(situation, picture), vehicle_positions(situation, picture)
        yield {"tu": updates, "vp": positions, "sa": alerts(situation, situation.clock)}


def repairs(plan: Plan, now: int) -> Iterator[tuple[str, Plan]]:
    """Each strikes the busiest vehicle that is on a trip of three stops or more, and has another to come."""
    rules = plan.rules.model_copy(update={"repair": plan.rules.repair.model_copy(update={"short_turns": True})})
    plan, day = replace(plan, rules=rules), plan.day
    vehicle, leg, later = max(
        (
            (vehicle, leg, coming[0])
            for vehicle, leg in plan.runs.values()
            if leg.start < now < leg.end and len(day.patterns[day.trip_by_id[leg.trip_id].pattern].stop_ids) > 2
            if (coming := [other for other in vehicle.legs if other.trip_id and other.start >= leg.end])
        ),
        key=lambda found: len(found[0].legs),
    )
    trip, spare = day.trip_by_id[leg.trip_id], next(one.id for one in plan.vehicles if one.spare)
    stop_ids, duty_id = day.patterns[trip.pattern].stop_ids, plan.drivers[vehicle.id, later]
    middle, breakdown = stop_ids[len(stop_ids) // 2], events.Breakdown(vehicle.id)
    kinds: dict[str, list[events.Event]] = {
        "delay": [events.Delay(trip.id, 25 * MINUTE)],
        "hold": [events.Delay(later.trip_id, 10 * MINUTE)],
        "cancellation": [events.Cancel(later.trip_id)],
        "cancellation withdrawn": [events.Cancel(later.trip_id), events.withdrawal_of(events.Cancel(later.trip_id))],
        "breakdown": [breakdown],
        "vehicle back": [breakdown, events.VehicleBack(vehicle.id, at_depot=False)],
        "absence": [events.Absence(duty_id)],
        "extra trip": [events.ExtraTrip("extra", later.trip_id, later.start + 7 * MINUTE)],
        "closed stop, with a detour": [events.Closure(middle, detour_seconds=3 * MINUTE)],
        "short turn": [events.Closure(middle, blocked=True)],
        "slow running": [events.Slowdown(trip.route_id, 30)],
        "another vehicle": [events.Assignment(later.trip_id, vehicle_id=spare)],
    }
    for kind, happenings in kinds.items():
        repaired = plan
        for at, event in enumerate(happenings, now - len(happenings) + 1):
            admit(repaired, report := events.Report(at, (event,)))
            repaired, _ = direct.repair(repaired, events.Disruption((report,), at), Limits(1))
        yield kind, repaired
