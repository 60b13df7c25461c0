"""Takes drivers' sign-ons and vehicles' faults."""

import datetime as dt
from dataclasses import dataclass, field

from extraboard.core.formats.realtime.reading import Fault, FaultCleared, Signal, SignOn
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.times import HOUR
from extraboard.telemetry.positions import Fleet
from extraboard.telemetry.tally import Reason, UnmatchedError
from extraboard.telemetry.timekeeping import SKEW
from extraboard.telemetry.track import Defect

_OLDEST = 6 * HOUR
"""A signal states what holds until further notice, so it stays good for longer than a position."""
_LEAD = HOUR
"""A replay's time is that of its last feed message, and a signal may fall in a gap after it."""


@dataclass
class SignOns:
    duties: dict[dt.date, dict[str, int]] = field(default_factory=dict)
    """The instant at which each duty's driver signed on."""


def take_signal(signal: Signal, now: int, situation: Situation, fleet: Fleet, sign_ons: SignOns) -> None:
    """Raises UnmatchedError unless it tells of a planned duty or vehicle."""
    at, name = signal.timestamp or now, signal.duty_id if isinstance(signal, SignOn) else signal.vehicle_id
    if not now - _OLDEST <= at <= now + (_LEAD if situation.is_replay else SKEW):
        raise UnmatchedError(Reason.STALE if at < now else Reason.IMPOSSIBLE_TIME, name)
    days = sorted(situation.days, key=lambda day: max(day.span[0] - at, at - day.span[1]))
    if isinstance(signal, SignOn):
        _sign_on(signal, at, days[0], fleet, sign_ons)
    else:
        _fault(signal, at, days[0], fleet)
    sign_ons.duties = {date: duties for date, duties in sign_ons.duties.items() if situation.day(date)}


def _sign_on(signal: SignOn, at: int, day: LiveDay, fleet: Fleet, sign_ons: SignOns) -> None:
    duty = day.plan.duty_by_id.get(signal.duty_id)
    if duty is None:
        raise UnmatchedError(Reason.UNKNOWN_DUTY, signal.duty_id)
    sign_ons.duties.setdefault(day.date, {}).setdefault(duty.id, at)
    spell = next((spell for spell in duty.spells if spell.end > at - day.origin), None)
    if signal.vehicle_id and spell:
        track = fleet.track(signal.vehicle_id)
        track.signalled_at = max(at, track.signalled_at)
        fleet.link(track, day, spell.vehicle_id)


def _fault(signal: Fault | FaultCleared, at: int, day: LiveDay, fleet: Fleet) -> None:
    """That of a vehicle with no link is kept, and counts from when it has one."""
    track = fleet.track(signal.vehicle_id)
    if at < track.signalled_at and (track.fault is None or at < track.fault.at):
        raise UnmatchedError(Reason.OUT_OF_ORDER, track.id)
    track.signalled_at = max(at, track.signalled_at)
    if isinstance(signal, FaultCleared):
        track.fault = None
    elif track.fault is None or (signal.severity == "critical" and not track.fault.is_critical):
        track.fault = Defect(at, signal.severity == "critical", " ".join((signal.text or "").split()))
    if track.date != day.date and track.id in day.plan.vehicle_by_id:
        fleet.link(track, day, track.id)
    if not track.vehicle_id:
        raise UnmatchedError(Reason.UNKNOWN_VEHICLE, track.id)
