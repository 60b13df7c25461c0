"""Follows each of the operator's vehicles, and links it to a planned one.

The link is made by the trip that the vehicle is on, by its driver's sign-on, or by having the planned vehicle's id.
A vehicle that names no trip is taken to do its link's work. With no link, it must follow one unclaimed trip a while.
"""

import datetime as dt
import math
from collections.abc import Iterator

from google.transit.gtfs_realtime_pb2 import FeedEntity, VehiclePosition

from extraboard.core.formats.realtime.reading import text_of
from extraboard.core.model.live import LiveDay, Sighting, Situation
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.telemetry.network import Networks, Run
from extraboard.telemetry.placing import Clues, place
from extraboard.telemetry.tally import Reason, UnmatchedError
from extraboard.telemetry.timekeeping import believed
from extraboard.telemetry.track import Fix, Passage, Track

MOST_VEHICLES = 50_000
_AREA_DEGREES = 1
_ROAD_SPEED, _RAIL_SPEED = 45, 100
_RAIL = (2, *range(100, 200))
_CLAIM = 3 * MINUTE
_BEFORE, _AFTER = 15 * MINUTE, 30 * MINUTE
"""How far outside its planned times a vehicle that names no trip may be taken to be on one."""
_GUESSED_DELAYS = range(-3 * MINUTE, 15 * MINUTE)
_GUESS_EVERY = 15
_FOLLOWED = 500
"""Metres along a trip that turn a guess into a link."""
_FORGOTTEN = 18 * HOUR


class Fleet:
    def __init__(self, networks: Networks, tracks: dict[str, Track]) -> None:
        self.tracks, self._networks = tracks, networks
        self.changed: set[str] = set()
        passages = ((track.passage, track) for track in sorted(tracks.values(), key=lambda track: track.at))
        self._claims = {(passage.date, passage.trip_id): track for passage, track in passages if passage}
        self._finished: dict[tuple[dt.date, str], int] = {}
        self._guessed_at: dict[str, int] = {}
        self._unclaimed: tuple[int, list[Run]] = 0, []

    def track(self, unit_id: str) -> Track:
        if unit_id not in self.tracks:
            if len(self.tracks) >= MOST_VEHICLES:
                raise UnmatchedError(Reason.TOO_MANY_VEHICLES, unit_id)
            self.tracks[unit_id] = Track(unit_id)
        self.changed.add(unit_id)
        return self.tracks[unit_id]

    def take(self, entity: FeedEntity, header: int, situation: Situation) -> None:
        """Raises UnmatchedError unless the report is placed on a trip. A position that is believed is kept even so."""
        report = entity.vehicle
        name = text_of(report.vehicle.id or report.vehicle.label or report.vehicle.license_plate or entity.id)
        if not name:
            raise UnmatchedError(Reason.NO_VEHICLE_ID)
        at, known = believed(report.timestamp, header, name), self.tracks.get(name)
        if known and at <= known.at:
            raise UnmatchedError(Reason.REPEATED if at == known.at else Reason.OUT_OF_ORDER, name)
        fix = _fix(report, at, name, situation)
        track = self.track(name)
        if fix and not track.move(fix, self._top_speed(track, situation)):
            raise UnmatchedError(Reason.JUMP, name)
        track.at, track.label = at, text_of(report.vehicle.label)
        track.bearing, track.speed = _reading(report, "bearing", 360), _reading(report, "speed", 2 * _RAIL_SPEED)
        if not fix:
            track.fix = track.stand = None
        self._follow(track, report, situation)

    def link(self, track: Track, day: LiveDay, vehicle_id: str) -> None:
        track.date, track.vehicle_id = day.date, vehicle_id

    def sightings(self, day: LiveDay, since: int) -> Iterator[Sighting]:
        """A vehicle that waits for a trip which a repair has given to another says nothing of that trip."""
        for (date, trip_id), track in self._claims.items():
            passage, run = track.passage, day.plan.runs.get(trip_id)
            if not (date == day.date and passage and passage.trip_id == trip_id and passage.at >= since and run):
                continue
            if passage.begun or track.vehicle_id == run[0].id:
                end_delay = passage.delay if passage.ended else max(0, passage.delay)
                progress = passage.progress, passage.delay, end_delay, passage.begun
                yield Sighting(date, trip_id, passage.at, *progress, track.id)

    def forget_old(self, now: int) -> None:
        for track in [one for one in self.tracks.values() if max(one.at, one.signalled_at) < now - _FORGOTTEN]:
            del self.tracks[track.id]
            self._guessed_at.pop(track.id, None)
            self.changed.add(track.id)
        self._finished = {key: at for key, at in self._finished.items() if at > now - HOUR}
        self._claims = {key: track for key, track in self._claims.items() if self._holds(track, *key)}

    def _holds(self, track: Track, date: dt.date, trip_id: str) -> bool:
        passage = track.passage
        return track.id in self.tracks and passage is not None and (passage.date, passage.trip_id) == (date, trip_id)

    def _follow(self, track: Track, report: VehiclePosition, situation: Situation) -> None:
        stated, passage = report.trip, track.passage
        if stated.trip_id or stated.start_time:
            if passage and stated.trip_id == passage.trip_id and track.at - passage.at < HOUR:
                run = _run_of(passage, situation) or self._stated(track, report, situation)
            else:
                run = self._stated(track, report, situation)
            track.stated_at = track.at
            if run.trip.id != track.left_trip_id:
                if not self._advance(track, run, report, is_stated=True):
                    raise UnmatchedError(Reason.OFF_COURSE, f"{track.id} on {run.trip.id}")
                if track.passage and track.passage.ended and self._infer(track, report, situation):
                    track.left_trip_id = run.trip.id
                return
        if not self._infer(track, report, situation) and not self._guess(track, report, situation):
            raise UnmatchedError(Reason.NO_TRIP, track.id)

    def _stated(self, track: Track, report: VehiclePosition, situation: Situation) -> Run:
        try:
            return self._networks.find(report.trip, track.at, situation)
        except UnmatchedError:
            track.passage, track.vehicle_id = None, ""  # It is doing work that the plan does not have.
            raise

    def _advance(self, track: Track, run: Run, report: VehiclePosition, is_stated: bool) -> bool:
        """Places the vehicle on the trip, and if it fits, or the operator says so, makes that its trip."""
        key, passage = (run.day.date, run.trip.id), track.passage
        is_new = passage is None or (passage.date, passage.trip_id) != key
        if passage is None or is_new:
            passage = Passage(*key, is_stated)
        passage.is_stated, had_begun = is_stated, passage.begun
        fits = self._place(passage, track, run, report)
        if not (fits or is_stated):
            return False
        track.passage = passage
        if passage.ended:
            self._finished[key] = passage.at
        if is_stated and is_new:
            track.left_trip_id = ""
        if (is_new or passage.begun > had_begun) and (planned := run.day.plan.runs.get(run.trip.id)):
            self.link(track, run.day, planned[0].id)
        rival = self._rival(track, run)
        if fits and (rival is None or _rank(passage) > _rank(rival)):
            self._claims[key] = track
        return fits

    def _place(self, passage: Passage, track: Track, run: Run, report: VehiclePosition) -> bool:
        network = self._networks[run.day]
        point = network.plane.point(track.fix.lat, track.fix.lon) if track.fix else None
        call = _call(run, report, passage) if passage.is_stated else None
        is_at_call = report.current_status == VehiclePosition.STOPPED_AT
        clues = Clues(track.at, point, call, is_at_call, track.bearing, track.at - track.still_since)
        return place(passage, run, network.course(run.trip), clues, _speed_on(run))

    def _rival(self, track: Track | None, run: Run, at: int = 0) -> Passage | None:
        """That of another vehicle which was lately on the trip."""
        key = run.day.date, run.trip.id
        other = self._claims.get(key)
        if other and other is not track and other.passage and self._holds(other, *key):
            return other.passage if other.passage.at >= (track.at if track else at) - _CLAIM else None
        return None

    def _infer(self, track: Track, report: VehiclePosition, situation: Situation) -> bool:
        """Tries the trip that it was on, and then those of its planned vehicle."""
        passage = track.passage
        current = _run_of(passage, situation) if passage and track.at - passage.at < _AFTER else None
        if current and passage and not passage.ended and not self._rival(track, current):
            is_its_own = passage.begun or current.trip.id in _trips_of(track, current.day)
            if is_its_own and self._advance(track, current, report, is_stated=False):
                return True
        for day in situation.days:
            if track.date != day.date and track.id in day.plan.vehicle_by_id and day.span[1] > track.at:
                self.link(track, day, track.id)
            time, after = track.at - day.origin, current.trip.departure if current and current.day is day else -math.inf
            for trip_id in _trips_of(track, day):
                run, leg = Run(day, day.plan.day.trip_by_id[trip_id]), day.plan.runs[trip_id][1]
                early = 0 if passage and passage.is_stated and passage.ended else _BEFORE
                is_due = (
                    leg.start - early <= time <= leg.end + (_AFTER if current else 0) and run.trip.departure > after
                )
                if is_due and not self._rival(track, run) and self._advance(track, run, report, is_stated=False):
                    return True
        return False

    def _guess(self, track: Track, report: VehiclePosition, situation: Situation) -> bool:
        """Not for one that names its trips: between them it runs empty, and often along another's route."""
        if track.at > track.still_since or track.at - track.stated_at < HOUR:
            return False
        # A first report is never enough. That also spares a whole fleet the search when a feed begins.
        if track.fix is None or track.at - self._guessed_at.setdefault(track.id, track.at) < _GUESS_EVERY:
            return False
        self._guessed_at[track.id], fitting = track.at, list[tuple[int, int, Passage, Run]]()
        for run in self._without_vehicle(track.at, situation):
            network = self._networks[run.day]
            if not network.course(run.trip).is_around(network.plane.point(track.fix.lat, track.fix.lon)):
                continue
            passage = Passage(run.day.date, run.trip.id, is_stated=False)
            is_possible = report.trip.route_id in ("", run.trip.route_id) and not self._rival(track, run)
            is_on_its_way = is_possible and self._place(passage, track, run, report) and passage.begun
            if is_on_its_way and not passage.ended and passage.delay in _GUESSED_DELAYS:
                fitting.append((abs(passage.delay), len(fitting), passage, run))
        before, track.guess = track.guess, None
        if not fitting:
            return False
        _, _, track.guess, run = min(fitting)
        if not before or before.trip_id != run.trip.id or track.guess.along <= before.along:
            track.guessed_from = track.guess.along
        rivals = [delay for delay, _, other, _ in fitting if other is not track.guess]
        is_clear = min(rivals, default=math.inf) > 2 * abs(track.guess.delay) + MINUTE
        is_borne_out = track.guess.along - track.guessed_from >= _FOLLOWED
        return is_clear and is_borne_out and self._advance(track, run, report, is_stated=False)

    def _without_vehicle(self, at: int, situation: Situation) -> list[Run]:
        """The trips under way that no vehicle is seen on."""
        if abs(at - self._unclaimed[0]) > 2 * _GUESS_EVERY:
            runs = (
                Run(day, day.plan.day.trip_by_id[trip_id])
                for day in situation.days
                for trip_id, (_, leg) in day.plan.runs.items()
                if leg.start - _CLAIM <= at - day.origin <= leg.end + _BEFORE
                and (day.date, trip_id) not in self._finished
            )
            self._unclaimed = at, [run for run in runs if not self._rival(None, run, at)]
        return self._unclaimed[1]

    def _top_speed(self, track: Track, situation: Situation) -> float:
        run = _run_of(track.passage, situation) if track.passage else None
        return _speed_on(run) if run else _RAIL_SPEED


def _rank(passage: Passage) -> tuple[bool, bool]:
    return passage.is_stated, passage.begun


def _speed_on(run: Run) -> float:
    return _RAIL_SPEED if run.day.plan.day.route_by_id[run.trip.route_id].route_type in _RAIL else _ROAD_SPEED


def _run_of(passage: Passage, situation: Situation) -> Run | None:
    day = situation.day(passage.date)
    trip = day.plan.day.trip_by_id.get(passage.trip_id) if day else None
    return Run(day, trip) if day and trip else None


def _trips_of(track: Track, day: LiveDay) -> list[str]:
    vehicle = day.plan.vehicle_by_id.get(track.vehicle_id) if track.date == day.date else None
    return [leg.trip_id for leg in vehicle.legs if leg.trip_id] if vehicle else []


def _fix(report: VehiclePosition, at: int, name: str, situation: Situation) -> Fix | None:
    """None for a vehicle that gives only its stop, as some trains do."""
    position = report.position
    if not (position.HasField("latitude") and position.HasField("longitude")):
        if report.trip.trip_id and (report.stop_id or report.HasField("current_stop_sequence")):
            return None
        raise UnmatchedError(Reason.NO_POSITION, name)
    lat, lon = position.latitude, position.longitude
    if abs(lat) <= 90 and abs(lon) <= 180:
        for day in situation.days:
            if day.is_near(lat, lon, _AREA_DEGREES):
                return Fix(at, lat, lon)
    raise UnmatchedError(Reason.IMPOSSIBLE_POSITION, f"{name} at {lat:.5g}, {lon:.5g}")


def _reading(report: VehiclePosition, name: str, most: float) -> float | None:
    value: float = getattr(report.position, name)
    return value if report.position.HasField(name) and 0 <= value <= most else None


def _call(run: Run, report: VehiclePosition, passage: Passage) -> int | None:
    """A stop that the trip visits twice is the visit nearest to where the vehicle was."""
    sequences, pattern = run.day.sequences(run.trip), run.day.plan.day.patterns[run.trip.pattern]
    if report.HasField("current_stop_sequence") and report.current_stop_sequence in sequences:
        return sequences.index(report.current_stop_sequence)
    if not (stop_id := report.stop_id):
        return None
    visits = [call for call, other in enumerate(pattern.stop_ids) if other == stop_id]
    if len(visits) > 1 and report.HasField("position"):
        return None
    return min(visits, key=lambda call: abs(pattern.arrivals[call] - passage.progress), default=None)
