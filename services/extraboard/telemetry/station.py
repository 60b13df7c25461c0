"""Runs each agency's watch between control and a table. Both hosts use it, and differ only in topic and table.

Control's record of incidents is the truth, and a watch adopts it after every call. So a message that is handled
twice opens nothing twice, and a host loses nothing if it commits a message only after `deliver`.
"""

import logging
import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from pydantic import TypeAdapter, ValidationError

from extraboard.core.model.errors import InputError
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.live import Situation
from extraboard.core.runtime import metrics
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.situations import Situations, live_calls
from extraboard.core.runtime.wire import decode, encode
from extraboard.telemetry.tally import Reason
from extraboard.telemetry.track import Track
from extraboard.telemetry.watch import Memory, Watch
from extraboard.v1 import live_pb2

_MEMORY_KEY, _TRACK_KEY = "1/agency", "1/vehicle/"
"""The number is the format's version. A release passes over the keys of any that it does not know."""
_MEMORY, _TRACK = TypeAdapter(Memory), TypeAdapter(Track)
_REFRESH_SECONDS = 0.25
_CATCH_UP_SECONDS = 10
"""After a start or an outage, silence may be our own, with the messages still waiting on the topic."""
_UNITS_A_SECOND = 1000
"""A large fleet's picture is sent less often."""
_SAVE_EVERY = 15
"""Seconds of feed time for which a track's mere progress may go unsaved: its next report makes that good."""

_log = logging.getLogger(__name__)


class Table(Protocol):
    def load(self, agency: str) -> Mapping[str, bytes]: ...

    def save(self, agency: str, changes: Mapping[str, bytes | None]) -> None:
        """None takes a key away."""


@dataclass
class _Post:
    watch: Watch
    situation: Situation
    refreshed: float
    pending: list[Finding] = field(default_factory=list)
    is_dirty: bool = False
    pictured: float = 0
    attentive_from: float = 0
    saved: dict[str, tuple[int, object]] = field(default_factory=dict)
    counted: Counter[str] = field(default_factory=Counter)


class Station:
    """For one thread. Any method may raise UnavailableError, and can then be called again."""

    def __init__(self, control: ControlClient, table: Table) -> None:
        self._situations, self._control, self._table = Situations(control), live_calls(control), table
        self._posts: dict[str, _Post] = {}
        metrics.SILENT_FEEDS.set_function(self._silent_feeds)

    @property
    def agencies(self) -> list[str]:
        return list(self._posts)

    def receive(self, agency: str, payload: bytes) -> None:
        post = self._post(agency)
        if post is None:
            metrics.TELEMETRY.labels(Reason.UNKNOWN_AGENCY).inc()
            return
        post.is_dirty = True
        try:
            post.watch.take(payload, post.situation)
        except Exception:
            _log.exception("A message of %s could not be handled, and is left out.", agency)
            post.watch.memory.tally.leave_out(Reason.FAILED, "see the log")
        self._look(agency, post)

    def deliver(self, agency: str) -> None:
        """Hands control the findings that wait."""
        if (post := self._posts.get(agency)) and post.pending:
            self._record(agency, post, None)
            self._save(agency, post)

    def tick(self, agency: str) -> None:
        """Call it a few times a second: silence is news too, and the picture and the table are written behind."""
        if (post := self._post(agency)) is None:
            return
        pause = _REFRESH_SECONDS + len(post.watch.fleet.tracks) / _UNITS_A_SECOND
        is_due = post.is_dirty and time.monotonic() - post.pictured >= pause
        if is_due or time.monotonic() >= post.attentive_from:
            self._look(agency, post, at_once=is_due)
        if is_due:
            self._record(agency, post, encode(post.watch.picture(post.situation), live_pb2.Picture).SerializeToString())
            post.is_dirty, post.pictured = False, time.monotonic()
        self.deliver(agency)
        if is_due:
            self._save(agency, post)

    def release(self, agency: str) -> None:
        """Saves all that is unsaved, for another replica or the next start."""
        if post := self._posts.pop(agency, None):
            post.saved.clear()
            self._save(agency, post)
            self._situations.forget(agency)

    def _silent_feeds(self) -> int:
        """Another thread calls it, so it goes over copies."""
        findings = (finding for post in list(self._posts.values()) for finding in list(post.watch.open.values()))
        return sum(finding.cause is Cause.FEED_DOWN for finding in findings)

    def _post(self, agency: str) -> _Post | None:
        post = self._posts.get(agency)
        if post and time.monotonic() - post.refreshed < _REFRESH_SECONDS:
            return post
        try:
            situation = self._situations.of(agency)
        except NotFoundError:
            return None
        if post is None:
            post = _Post(self._restored(agency), situation, -math.inf)
            post.counted = _counts(post.watch)
            self._record(agency, post, None)
            self._posts[agency] = post
        if time.monotonic() - post.refreshed > _CATCH_UP_SECONDS:
            post.attentive_from = time.monotonic() + _CATCH_UP_SECONDS
        post.situation, post.refreshed = situation, time.monotonic()
        return post

    def _restored(self, agency: str) -> Watch:
        rows = self._table.load(agency)
        tracks = (_TRACK.validate_json(value) for key, value in rows.items() if key.startswith(_TRACK_KEY))
        try:
            return Watch(_MEMORY.validate_json(rows[_MEMORY_KEY]) if _MEMORY_KEY in rows else None, tracks)
        except ValidationError:
            _log.exception("What was remembered of the fleet of %s is damaged. Its next reports replace it.", agency)
            return Watch()

    def _look(self, agency: str, post: _Post, at_once: bool = False) -> None:
        try:
            post.pending += post.watch.look(post.situation, at_once)
        except Exception:
            _log.exception("The fleet of %s could not be judged this time.", agency)

    def _record(self, agency: str, post: _Post, picture: bytes | None) -> None:
        try:
            findings = [encode(finding, live_pb2.Finding) for finding in post.pending]
            answer = self._control.Record(live_pb2.RecordRequest(agency=agency, findings=findings, picture=picture))
        except InputError, RuntimeError, ValueError:
            # They must not block the stream. The watch falls back to what is on record, and finds them again.
            _log.exception("The findings of %s could not be recorded.", agency)
            answer, post.pending = self._control.Record(live_pb2.RecordRequest(agency=agency)), []
        for finding in post.pending:
            metrics.FINDINGS.labels(finding.cause, finding.state).inc()
            _log.info("%s, %s: %s", agency, "open" if finding.state is IncidentState.OPEN else "closed", finding.text)
        post.pending = []
        post.watch.open = {finding.key: finding for finding in (decode(one, Finding) for one in answer.open)}

    def _save(self, agency: str, post: _Post) -> None:
        fleet, now = post.watch.fleet, post.watch.now(post.situation)
        changes: dict[str, bytes | None] = {}
        for name in list(fleet.changed):
            track, (saved_at, saved) = fleet.tracks.get(name), post.saved.get(name, (0, None))
            gist = track and (track.vehicle_id, track.passage and track.passage.trip_id, track.fault)
            if track is None or gist != saved or abs(now - saved_at) >= _SAVE_EVERY:
                changes[_TRACK_KEY + name] = _TRACK.dump_json(track, exclude_defaults=True) if track else None
                post.saved[name] = now, gist
                fleet.changed.discard(name)
            if track is None:
                del post.saved[name]
        self._table.save(agency, changes | {_MEMORY_KEY: _MEMORY.dump_json(post.watch.memory)})
        counts, post.counted = _counts(post.watch) - post.counted, _counts(post.watch)
        for outcome, count in counts.items():
            metrics.TELEMETRY.labels(outcome).inc(count)


def _counts(watch: Watch) -> Counter[str]:
    tally = watch.memory.tally
    return Counter({"matched": tally.matched, **{reason.value: count for reason, count in tally.left_out.items()}})
