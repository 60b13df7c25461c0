"""Reads the operator's own predictions and cancellations."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from extraboard.core.formats.realtime.reading import text_of
from extraboard.core.model.live import LiveDay, Sighting, Situation
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.telemetry.network import Networks, Run
from extraboard.telemetry.tally import Reason, UnmatchedError
from extraboard.telemetry.timekeeping import believed

_Stop = TripUpdate.StopTimeUpdate
_GONE = (TripDescriptor.CANCELED, TripDescriptor.DELETED)
_DELAYS = range(-HOUR, 12 * HOUR)
_AHEAD = 30 * MINUTE
"""A prediction for a trip that leaves later than this says little."""


class _Estimate(NamedTuple):
    call: int
    arrival: int | None
    """As delays. None from a call on which there is no data."""
    departure: int | None


class Updates:
    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._sightings: dict[tuple[dt.date, str], Sighting] = {}
        self.cancelled: dict[tuple[dt.date, str], int] = {}
        self.running: dict[tuple[dt.date, str], int] = {}
        """When the operator last said of each trip that it does not run, or that it does."""

    def take(self, update: TripUpdate, header: int, situation: Situation) -> Sighting | None:
        """Raises UnmatchedError unless it tells of a planned trip."""
        if update.trip.schedule_relationship == TripDescriptor.DUPLICATED:
            copy = update.trip_properties
            descriptor = TripDescriptor(trip_id=text_of(copy.trip_id), schedule_relationship=TripDescriptor.DUPLICATED)
        else:
            descriptor = update.trip
        run = self._networks.find(descriptor, header, situation)
        key, name = (run.day.date, run.trip.id), run.trip.id
        if header < max(self.cancelled.get(key, 0), self.running.get(key, 0)):
            raise UnmatchedError(Reason.OUT_OF_ORDER, name)
        estimates, skipped = ([], []) if descriptor.schedule_relationship in _GONE else _read(update, run)
        if descriptor.schedule_relationship in _GONE or len(skipped) == len(_stop_ids(run)):
            self.cancelled[key] = header
            self.running.pop(key, None)
            self._sightings.pop(key, None)
            return None
        self.cancelled.pop(key, None)
        self.running[key] = header
        at, known = believed(update.timestamp, header, name), self._sightings.get(key)
        if known and at <= known.at:
            raise UnmatchedError(Reason.REPEATED if at == known.at else Reason.OUT_OF_ORDER, name)
        self._sightings.pop(key, None)
        sighting = self._sightings[key] = _sighting(run, at, estimates, tuple(skipped))
        return sighting

    def sightings(self, day: LiveDay, since: int) -> Iterator[Sighting]:
        """Of the trips that are under way, or soon will be."""
        for (date, trip_id), sighting in self._sightings.items():
            trip = day.plan.day.trip_by_id.get(trip_id) if date == day.date and sighting.at >= since else None
            if trip and trip.departure - _AHEAD <= sighting.at - day.origin < trip.arrival + sighting.end_delay:
                yield sighting

    def forget_old(self, now: int) -> None:
        oldest = now - 2 * HOUR
        self._sightings = {key: sighting for key, sighting in self._sightings.items() if sighting.at > oldest}
        self.cancelled = {key: at for key, at in self.cancelled.items() if at > oldest}
        self.running = {key: at for key, at in self.running.items() if at > oldest}


def _stop_ids(run: Run) -> tuple[str, ...]:
    return run.day.plan.day.patterns[run.trip.pattern].stop_ids


def _read(update: TripUpdate, run: Run) -> tuple[list[_Estimate], list[int]]:
    """The estimates, and the calls that are skipped. A stop that the trip does not have is passed over."""
    pattern, start = run.day.plan.day.patterns[run.trip.pattern], run.day.origin + run.trip.departure
    numbers = {number: call for call, number in enumerate(run.day.sequences(run.trip))}
    estimates, skipped, after = [], [], 0
    for stop in update.stop_time_update:
        if (call := _call(stop, numbers, run, after)) is None:
            continue
        after = call + 1
        if stop.schedule_relationship == _Stop.SKIPPED:
            skipped.append(call)
        elif stop.schedule_relationship == _Stop.NO_DATA:
            estimates.append(_Estimate(call, None, None))
        else:
            arrival = _delay(stop.arrival, start + pattern.arrivals[call])
            departure = _delay(stop.departure, start + pattern.departures[call])
            if arrival is not None or departure is not None:
                first, second = departure if arrival is None else arrival, arrival if departure is None else departure
                estimates.append(_Estimate(call, first, second))
    if not estimates and update.HasField("delay"):
        estimates.append(_Estimate(0, update.delay, update.delay))
    if update.stop_time_update and not (after or estimates):
        raise UnmatchedError(Reason.UNKNOWN_STOP, f"{text_of(update.stop_time_update[0].stop_id)} on {run.trip.id}")
    if any(delay is not None and delay not in _DELAYS for _, *delays in estimates for delay in delays):
        raise UnmatchedError(Reason.IMPOSSIBLE_TIME, run.trip.id)
    return estimates, skipped


def _call(stop: TripUpdate.StopTimeUpdate, numbers: dict[int, int], run: Run, after: int) -> int | None:
    """By its sequence, unless the stop's id gainsays that. Otherwise it is the next visit to the stop."""
    stop_ids, stop_id = _stop_ids(run), stop.stop_id
    call = numbers.get(stop.stop_sequence) if stop.HasField("stop_sequence") else None
    if call is not None and call >= after and stop_id in ("", stop_ids[call]):
        return call
    if stop_id in stop_ids[after:]:
        return stop_ids.index(stop_id, after)
    return call if call is not None and call >= after else None  # Another platform.


def _delay(event: TripUpdate.StopTimeEvent, due: int) -> int | None:
    if event.time:
        return int(event.time - due)
    return int(event.delay) if event.HasField("delay") else None


def _sighting(run: Run, at: int, estimates: list[_Estimate], skipped: tuple[int, ...]) -> Sighting:
    """The delay now is that at the next call, or else the one that carries on from the last."""
    pattern, elapsed = run.day.plan.day.patterns[run.trip.pattern], at - run.day.origin - run.trip.departure
    delay = end_delay = None
    is_ahead = False
    for call, arrival, departure in estimates:
        if not is_ahead:
            is_ahead = pattern.departures[call] + (departure if departure is not None else delay or 0) >= elapsed
            if arrival is not None or not is_ahead:
                delay = arrival if is_ahead and call else departure
        end_delay = arrival if call == len(pattern.stop_ids) - 1 else departure
    if delay is None:
        raise UnmatchedError(Reason.NO_PREDICTION, run.trip.id)
    progress, end_delay = elapsed - delay, max(0, delay) if end_delay is None else end_delay
    return Sighting(run.day.date, run.trip.id, at, max(0, progress), delay, end_delay, progress > 0, "", skipped)
