"""Turns the detectors' verdicts into findings: slow to open, slow to close, and quiet in between."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.times import MINUTE
from extraboard.telemetry.scene import Level, Scene, Verdict
from extraboard.telemetry.timekeeping import SKEW

_CONFIRM = {Cause.LATE: 20, Cause.BUNCHING: 20}
"""Seconds between two reports that must both show it. The other causes have a wait of their own, or need none."""
_SETTLE = {Cause.LATE: 2 * MINUTE, Cause.BUNCHING: 2 * MINUTE, Cause.CANCELLED: MINUTE}
_LAPSE = 10 * MINUTE
_EXPLAINED_BY = {
    Cause.LATE: (Cause.STALLED, Cause.FAULT, Cause.NO_PULL_OUT),
    Cause.BUNCHING: (Cause.STALLED, Cause.FAULT),
    Cause.STALLED: (Cause.FAULT, Cause.NO_PULL_OUT),
    Cause.NO_PULL_OUT: (Cause.FAULT,),
}


@dataclass
class Hysteresis:
    """Service times, by incident key."""

    rising: dict[str, int] = field(default_factory=dict)
    falling: dict[str, int] = field(default_factory=dict)
    unknown: dict[str, int] = field(default_factory=dict)

    def judge(self, scene: Scene, verdicts: Iterable[Verdict], is_blind: bool) -> Iterator[Finding]:
        """The findings that are news. While the feed is down, nothing lapses."""
        said = {verdict.finding.key: verdict for verdict in verdicts}
        own = {key: one for key, one in scene.open.items() if one.date == scene.day.date and one.subject_id}
        grave = {
            (finding.cause, finding.subject_id)
            for level, finding in said.values()
            if (level is Level.RAISE or (level is Level.HOLD and finding.key in own))
            and (finding.cause is not Cause.FAULT or finding.disabling)
        }
        self._keep(f"{scene.day.date}/", said)
        for key in sorted(said.keys() | own.keys()):
            known, finding = own.get(key), said[key].finding if key in said else own[key]
            if known and known.at > scene.now + SKEW:
                continue  # A capture is being played again, and has yet to reach what is on record.
            if any((cause, finding.subject_id) in grave for cause in _EXPLAINED_BY.get(finding.cause, ())):
                self.rising.pop(key, None)
                news = known and replace(known, at=scene.now, state=IncidentState.LAPSED)
            elif known is None:
                news = self._opening(said[key])
            elif key in said:
                news = self._following(scene, said[key], known)
            elif not is_blind and scene.now - self.unknown.setdefault(key, scene.now) >= _LAPSE:
                news = replace(known, state=IncidentState.LAPSED)
            else:
                news = None
            if news:
                for timers in (self.rising, self.falling, self.unknown):
                    timers.pop(key, None)
                yield replace(news, at=max(scene.now, known.at if known else 0))

    def _keep(self, prefix: str, said: Mapping[str, Verdict]) -> None:
        """A timer runs only while its verdict stays the same."""
        for timers, level in ((self.rising, Level.RAISE), (self.falling, Level.CLEAR), (self.unknown, None)):
            for key in [key for key in timers if key.startswith(prefix)]:
                if (said[key].level if key in said else None) is not level:
                    del timers[key]

    def _opening(self, verdict: Verdict) -> Finding | None:
        level, finding = verdict
        if level is not Level.RAISE:
            return None
        since = self.rising.setdefault(finding.key, finding.at)
        return finding if finding.at - since >= _CONFIRM.get(finding.cause, 0) else None

    def _following(self, scene: Scene, verdict: Verdict, known: Finding) -> Finding | None:
        level, finding = verdict
        if level is Level.CLEAR:
            has_settled = finding.at - self.falling.setdefault(known.key, finding.at) >= _SETTLE.get(known.cause, 0)
            return replace(known, state=IncidentState.CLEARED) if has_settled else None
        has_moved = abs(finding.until - known.until) >= MINUTE * scene.rules.late_minutes
        if finding.trip_id != known.trip_id:
            has_moved = level is Level.RAISE
        return finding if has_moved or finding.disabling != known.disabling else None
