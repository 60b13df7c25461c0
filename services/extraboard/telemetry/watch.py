"""One agency's telemetry, as pure logic: messages and the clock go in, and findings and a picture come out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

from google.transit.gtfs_realtime_pb2 import FeedEntity, FeedMessage

from extraboard.core.formats.realtime.reading import Signal, TooLargeError, read_message, text_of
from extraboard.core.model.errors import InputError
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.live import Count, LiveDay, Picture, Sighting, Situation, Unit
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.telemetry.detectors import bunching, lateness, no_shows, outages, stalls, statements
from extraboard.telemetry.health import Health
from extraboard.telemetry.hysteresis import Hysteresis
from extraboard.telemetry.network import Networks
from extraboard.telemetry.positions import Fleet
from extraboard.telemetry.scene import Board, Scene
from extraboard.telemetry.signals import SignOns, take_signal
from extraboard.telemetry.tally import Reason, Tally, UnmatchedError
from extraboard.telemetry.timekeeping import STALE, FeedTime
from extraboard.telemetry.track import Track
from extraboard.telemetry.updates import Updates

_FROM_THE_FEED = (lateness.lateness, stalls.stalls, no_shows.pull_outs, bunching.bunching)
_STATED = (statements.cancellations, statements.faults, no_shows.sign_ons)
_LOOK_EVERY = 5
_GAP = 2 * MINUTE
_ABANDONED = 24 * HOUR
"""A feed that has been silent for so long is no longer expected."""
_NO_NEWS = (Reason.REPEATED, Reason.OUT_OF_ORDER, Reason.STALE, Reason.IMPOSSIBLE_TIME, Reason.IMPOSSIBLE_POSITION)


@dataclass
class Memory:
    """What is kept of an agency, beside its tracks."""

    time: FeedTime = field(default_factory=FeedTime)
    heard_at: int = 0
    listening_since: int = 0
    tally: Tally = field(default_factory=Tally)
    hysteresis: Hysteresis = field(default_factory=Hysteresis)
    sign_ons: SignOns = field(default_factory=SignOns)
    health: Health = field(default_factory=Health)


class Watch:
    def __init__(self, memory: Memory | None = None, tracks: Iterable[Track] = ()) -> None:
        self.memory, self._networks = memory or Memory(), Networks()
        self.fleet = Fleet(self._networks, {track.id: track for track in tracks})
        self._updates = Updates(self._networks)
        self.open: dict[str, Finding] = {}
        """The open incidents, by key. A host replaces them with what control has on record."""
        self._boards: dict[str, Board] = {}
        self._looked_at = self._tidied_at = 0
        self._is_urgent = False
        self._held: list[Finding] = []

    def now(self, situation: Situation) -> int:
        return self.memory.time.now(situation.clock) if self.memory.time.latest else situation.clock

    def take(self, payload: bytes, situation: Situation) -> None:
        """Whatever cannot be used is counted."""
        tally = self.memory.tally
        tally.messages += 1
        try:
            message = read_message(payload)
        except InputError as error:
            tally.leave_out(Reason.TOO_LARGE if isinstance(error, TooLargeError) else Reason.NO_FEED, str(error))
            return
        count = len(message if isinstance(message, list) else message.entity)
        tally.entities += count
        try:
            if not situation.days:
                raise UnmatchedError(Reason.NO_PLAN, "no day around the clock's time has a plan")
            if isinstance(message, list):
                self._take_signals(message, situation)
            else:
                self._take_feed(message, situation)
        except UnmatchedError as error:
            tally.leave_out(error.reason, error.example, count)
            self.memory.health.note(error.reason, self.now(situation))

    def look(self, situation: Situation, at_once: bool = False) -> list[Finding]:
        """What is news. It looks every few seconds of feed time, and after any outright statement."""
        now = self.now(situation)
        if not (at_once or self._is_urgent or abs(now - self._looked_at) >= _LOOK_EVERY):
            return []
        self._looked_at, self._is_urgent = now, False
        if abs(now - self._tidied_at) >= STALE:
            self._tidied_at = now
            self.fleet.forget_old(now)
            self._updates.forget_old(now)
        self._boards = {day.revision_id: self._boards.get(day.revision_id) or Board(day) for day in situation.days}
        findings = list(self._findings([self._scene(board, now) for board in self._boards.values()], situation))
        for finding in findings:
            self.open[finding.key] = finding
        self.open = {key: one for key, one in self.open.items() if one.state is IncidentState.OPEN}
        held, self._held = self._held, []
        return held + findings

    def picture(self, situation: Situation) -> Picture:
        now, tally = self.now(situation), self.memory.tally
        counts = tuple(Count(why, count, tally.examples[why]) for why, count in sorted(tally.left_out.items()))
        units = tuple(
            Unit(one.id, one.label, one.at, one.fix.lat, one.fix.lon, one.bearing, one.speed, on_course, *link)
            for one in self.fleet.tracks.values()
            if one.fix and one.at >= now - HOUR
            for on_course, link in [(bool(one.passage and one.passage.on_course), (one.date, one.vehicle_id))]
        )
        sightings = tuple(seen for day in situation.days for seen in self._sightings(day, now).values())
        return Picture(self.memory.time.latest, tally.messages, tally.entities, tally.matched, counts, units, sightings)

    def _take_feed(self, feed: FeedMessage, situation: Situation) -> None:
        memory, tally = self.memory, self.memory.tally
        header, has_news = feed.header.timestamp or max(self.now(situation), situation.clock), False
        before = memory.time.latest
        if memory.time.admit(header, situation):
            self._begin_again()
        if memory.heard_at and header - before > _GAP:  # A replay can pass a gap with no clock to tell of it.
            self._held, self._is_urgent = self.look(situation, at_once=True), True
        oldest = header - situation.days[-1].plan.rules.telemetry.silent_seconds
        for entity in feed.entity:
            try:
                self._take_entity(entity, header, situation)
            except UnmatchedError as error:
                tally.leave_out(error.reason, error.example)
                memory.health.note(error.reason, memory.time.latest)
                has_news = has_news or error.reason not in _NO_NEWS
            else:
                tally.matched += 1
                has_news = True
                if 0 < (entity.vehicle.timestamp or entity.trip_update.timestamp) < oldest:
                    memory.health.note(Reason.STALE, memory.time.latest)
        if has_news and header > memory.heard_at:
            if header - memory.heard_at > _GAP:
                memory.listening_since = header
            memory.heard_at = header

    def _take_entity(self, entity: FeedEntity, header: int, situation: Situation) -> None:
        has_position, has_update = entity.HasField("vehicle"), entity.HasField("trip_update")
        if entity.is_deleted or not (has_position or has_update):
            raise UnmatchedError(Reason.OTHER_ENTITY, text_of(entity.id))
        try:
            if has_update:
                self._take_update(entity, header, situation)
        finally:
            if has_position:
                self.fleet.take(entity, header, situation)

    def _take_update(self, entity: FeedEntity, header: int, situation: Situation) -> None:
        """One that names its vehicle links it, for a feed whose positions name no trips."""
        cancelled, name = len(self._updates.cancelled), entity.trip_update.vehicle.id
        if (seen := self._updates.take(entity.trip_update, header, situation)) is None:
            self._is_urgent |= len(self._updates.cancelled) > cancelled
        elif name and seen.begun and (day := situation.day(seen.date)) and (run := day.plan.runs.get(seen.trip_id)):
            track = self.fleet.track(text_of(name))
            if not (track.passage and track.passage.is_stated) and seen.at - day.origin < run[1].end + seen.end_delay:
                self.fleet.link(track, day, run[0].id)
                track.signalled_at = track.signalled_at or seen.at

    def _take_signals(self, signals: list[Signal], situation: Situation) -> None:
        now, self._is_urgent = max(self.now(situation), situation.clock), True
        for signal in signals:
            try:
                take_signal(signal, now, situation, self.fleet, self.memory.sign_ons)
            except UnmatchedError as error:
                self.memory.tally.leave_out(error.reason, error.example)
            else:
                self.memory.tally.matched += 1

    def _begin_again(self) -> None:
        forgotten = set(self.fleet.tracks)
        self.fleet, self._updates = Fleet(self._networks, {}), Updates(self._networks)
        self.fleet.changed = forgotten
        self.memory.heard_at, self.memory.hysteresis, self.memory.sign_ons = 0, Hysteresis(), SignOns()
        self.memory.health = replace(self.memory.health, misfit=None, misfit_since=0)

    def _sightings(self, day: LiveDay, now: int) -> dict[str, Sighting]:
        """A position tells where a trip is. The operator may know of trouble ahead, so the later arrival counts."""
        since = now - day.plan.rules.telemetry.silent_seconds
        found = {seen.trip_id: seen for seen in self._updates.sightings(day, since) if seen.trip_id in day.plan.runs}
        for seen in self.fleet.sightings(day, since):
            if told := found.get(seen.trip_id):
                delay = seen.delay if seen.begun else max(seen.delay, told.delay * (not told.begun))
                seen = replace(seen, delay=delay, end_delay=max(seen.end_delay, told.end_delay), skipped=told.skipped)
            found[seen.trip_id] = seen
        return found

    def _scene(self, board: Board, now: int) -> Scene:
        day, updates = board.day, self._updates
        cancelled, running = (
            {trip_id: at - day.origin for (date, trip_id), at in said.items() if date == day.date}
            for said in (updates.cancelled, updates.running)
        )
        signed = {name: at - day.origin for name, at in self.memory.sign_ons.duties.get(day.date, {}).items()}
        since, sightings = self.memory.listening_since - day.origin, self._sightings(day, now)
        return Scene(
            board, now - day.origin, sightings, self.fleet.tracks, cancelled, running, signed, since, self.open
        )

    def _findings(self, scenes: list[Scene], situation: Situation) -> Iterator[Finding]:
        busiest = max(scenes, key=lambda scene: len(scene.under_way), default=None)
        is_blind, is_frozen, health = True, False, self.memory.health
        if busiest:
            deafness = health.uselessness(busiest) or outages.silence(busiest, self.memory.heard_at)
            frost = outages.frost(busiest, is_down=Cause.FEED_DOWN in self.open)
            is_blind, is_frozen = deafness is not None or outages.may_be_freezing(busiest), frost is not None
            yield from self._outage(busiest, deafness or frost, situation)
        for scene in scenes:
            suspects = health.suspects(scene, is_frozen)
            inferred = chain.from_iterable(find(scene) for find in (() if is_blind else _FROM_THE_FEED))
            verdicts = [one for find in _STATED for one in find(scene)]
            verdicts += (one for one in inferred if one.finding.subject_id not in suspects)
            yield from self.memory.hysteresis.judge(scene, verdicts, is_blind and bool(scene.under_way))
        for finding in self.open.values():
            if situation.day(finding.date) is None:
                yield replace(finding, state=IncidentState.LAPSED)

    def _outage(self, scene: Scene, trouble: str | None, situation: Situation) -> Iterator[Finding]:
        memory, alarm, now = self.memory, self.open.get(Cause.FEED_DOWN), self.now(situation)
        if trouble:
            memory.health.troubled_at = now
            is_expected = now - memory.heard_at < _ABANDONED or memory.health.uselessness(scene)
            if not alarm and scene.under_way and is_expected:
                memory.health.fall(now)
                yield Finding(scene.day.date, Cause.FEED_DOWN, "", scene.now, trouble)
        elif alarm and (day := situation.day(alarm.date)) and memory.health.recover(now):
            memory.listening_since = memory.heard_at
            yield replace(alarm, at=max(alarm.at, now - day.origin), state=IncidentState.CLEARED)
