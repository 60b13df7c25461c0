"""One day of an agency's own schedule: the feed's blocks and, with a TODS set, its garages, deadheads and runs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.ids import unused
from extraboard.core.formats.notices import Fault, Notice, Notices, Sample, Severity
from extraboard.core.formats.tods import RUN_EVENTS
from extraboard.core.formats.tods.blocks import Fleet
from extraboard.core.formats.tods.overlay import EmptyTrip, Garage, lay_over
from extraboard.core.formats.tods.reading import Event, Tods, read_tods
from extraboard.core.formats.tods.spells import Spells, is_on_vehicle, with_estimated
from extraboard.core.model.day import Day, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.fleet import Depot
from extraboard.core.model.rules import Rules, busiest_origin
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Activity, Duty, Vehicle

_UNDATED_RUN = Fault(
    "unknown_run_service",
    Severity.ERROR,
    "A run's service has no dates, so its event is left out. Mend its service_id, or add it to a calendar.",
)


@dataclass(frozen=True)
class Schedule:
    feed: Path | bytes
    """What the day was read from."""
    day: Day
    rules: Rules
    """With the garages as depots, and the stops where drivers change as relief stops."""
    vehicles: tuple[Vehicle, ...]
    runs: tuple[Duty, ...]
    """Each has only its spells, and of its base, type and group only what the files say."""
    notices: tuple[Notice, ...]


def read_schedule(source: Path, tods_path: Path | None, date: dt.date | None, rules: Rules) -> Schedule:
    tods, notices = read_tods(tods_path) if tods_path else Tods({}), Notices()
    overlay = lay_over(source, tods) if tods_path else None
    if date is None and len(assigned_dates := {one.date for one in tods.assignments}) == 1:
        (date,) = assigned_dates
    feed = read_feed(overlay.feed if overlay else source, date, rules.feed)
    day, services = feed.day, overlay.calendar.services(feed.day.date) if overlay else set()
    garages = {one.stop_id: one for one in (overlay.garages if overlay else ()) if one.stop_id not in day.stop_by_id}

    def placed[Move: (Event, EmptyTrip)](move: Move) -> Move:
        from_id, to_id = (garages[end].depot_id if end in garages else end for end in (move.from_id, move.to_id))
        return replace(move, from_id=from_id, to_id=to_id)

    events = [placed(event) for event in tods.events if event.service_id in services]
    if tods.events and not events:
        raise InputError(
            f"No run of {tods_path} is worked on {day.date:%A} {day.date}. Give a --date on which their services run, "
            "or leave out --tods to take the feed's blocks alone."
        )
    if overlay:
        undated = {name for name in {one.service_id for one in tods.events} if not len(overlay.calendar.dates(name))}
        for event in (one for one in tods.events if one.service_id in undated):
            notices.add(_UNDATED_RUN, [Sample(RUN_EVENTS, event.row, "service_id", event.service_id)])
    named = {event.trip_id: event.block_id for event in events if event.trip_id and event.block_id}
    empty = [
        placed(replace(trip, block_id=trip.block_id or named.get(trip.id, "")))
        for trip in (overlay.empty_trips if overlay else ())
        if trip.service_id in services
    ]
    runs, trip_blocks = _runs(events), {trip.id: trip.block_id for trip in empty}
    empty += _listed_moves(events, set(trip_blocks.values()))
    rules = _with_garages(rules, day, list(garages.values()), empty, notices).for_day(day)
    places = {*day.stop_by_id, *(depot.id for depot in rules.depots)}

    fleet = Fleet(day, rules, [trip for trip in empty if places.issuperset((trip.from_id, trip.to_id))])
    today = (one for one in tods.assignments if one.date == day.date and one.service_id in {"", *services})
    vehicles = fleet.vehicles(_blocks(day, named, runs, notices), {one.block_id: one for one in today})
    _note_unused(empty, vehicles, notices)
    if fleet.estimated:
        message = f"The files do not give {len(fleet.estimated):,} of the empty legs, so their times are estimates."
        notices.add(Fault("estimated_legs", Severity.INFO, message))
    reader = Spells(day, vehicles, trip_blocks, places, notices)
    duties = tuple(_duties(runs, reader.of_runs(runs), vehicles, fleet))
    relief = rules.relief.model_copy(
        update={"stops": tuple(dict.fromkeys([*rules.relief.stops, *sorted(reader.relief_stops)]))}
    )
    noted = *feed.notices, *tods.notices, *notices.gathered()
    return Schedule(
        overlay.feed if overlay else source, day, rules.model_copy(update={"relief": relief}), vehicles, duties, noted
    )


def _note_unused(empty: Sequence[EmptyTrip], vehicles: Sequence[Vehicle], notices: Notices) -> None:
    run = {(leg.block_id, leg.from_id, leg.to_id, leg.start) for vehicle in vehicles for leg in vehicle.legs}
    if left := [one for one in empty if (one.block_id, one.from_id, one.to_id, one.start) not in run]:
        message = (
            f"{len(left):,} of the empty trips are left out, such as that from {left[0].from_id!r} to "
            f"{left[0].to_id!r} at {spoken_time(left[0].start)}. Each needs a vehicle with public trips, and at both "
            "ends a garage or a stop that is served on this day."
        )
        notices.add(Fault("unused_empty_trip", Severity.WARNING, message), count=len(left))


def _runs(events: Sequence[Event]) -> dict[str, list[Event]]:
    """A run's id is unique only within its service."""
    runs, taken = defaultdict(list), set[str]()
    for event in events:
        runs[event.service_id, event.run_id].append(event)
    return {unused(run_id, taken): sorted(run, key=lambda one: one.sequence) for (_, run_id), run in runs.items()}


def _listed_moves(events: Sequence[Event], described: set[str]) -> list[EmptyTrip]:
    """Where a block has no empty trips, its runs may still say when it moves empty."""
    moves = (
        one for one in events if one.block_id and not one.trip_id and one.from_id != one.to_id and is_on_vehicle(one)
    )
    found = (EmptyTrip("", "", one.block_id, one.from_id, one.to_id, one.start, one.end) for one in moves)
    return [move for move in dict.fromkeys(found) if move.block_id not in described]


def _with_garages(rules: Rules, day: Day, garages: list[Garage], empty: list[EmptyTrip], notices: Notices) -> Rules:
    depots = {depot.id: depot for depot in rules.depots}
    for garage in (garage for garage in garages if garage.depot_id not in depots):
        if (position := garage.position) is None:
            served = (trip.to_id for trip in empty if trip.from_id == garage.depot_id and trip.to_id in day.stop_by_id)
            stop = day.stop_by_id[next(served, busiest_origin(day))]
            position = stop.lat, stop.lon
            message = f"Garage {garage.stop_id!r} has no position, so it is taken to be at {day.place_name(stop.id)}."
            notices.add(Fault(f"garage_without_position {garage.stop_id}", Severity.WARNING, message))
        depots[garage.depot_id] = Depot(id=garage.depot_id, lat=position[0], lon=position[1])
    vehicles = rules.vehicles.model_copy(update={"keep_blocks": True})
    return rules.model_copy(update={"depots": tuple(depots.values()), "vehicles": vehicles})


def _blocks(
    day: Day, named: Mapping[str, str], runs: Mapping[str, list[Event]], notices: Notices
) -> dict[str, list[Trip]]:
    """A trip that is in no block shares one with the others of its piece of work, or else has its own."""
    block_of = {trip.id: trip.feed_block_id or named.get(trip.id, "") for trip in day.trips}
    pieces = {one.trip_id: (name, one.piece_id) for name, run in runs.items() for one in run if is_on_vehicle(one)}
    if not any(block_of.values()) and not pieces:
        raise InputError(f"No trip on {day.date} has a block_id or a run, so there is nothing to import. Plan the day.")
    blocks, made, taken = defaultdict(list), dict[tuple[str, str], str](), set(block_of.values())
    for trip in day.trips:
        if not block_of[trip.id] and (piece := pieces.get(trip.id, (trip.id, ""))) not in made:
            made[piece] = unused(piece[1] or piece[0], taken)
        blocks[block_of[trip.id] or made[piece]].append(trip)
    if loose := sum(not name for name in block_of.values()):
        message = (
            f"{loose:,} of the trips are in no block. Each has a vehicle of its own, or that of its piece of work."
        )
        notices.add(Fault("trip_without_block", Severity.WARNING, message))
    return blocks


def _duties(
    runs: Mapping[str, list[Event]], spells: Mapping[str, list[Activity]], vehicles: Sequence[Vehicle], fleet: Fleet
) -> Iterator[Duty]:
    by_id, on_vehicle = {vehicle.id: vehicle for vehicle in vehicles}, defaultdict(list)
    for spell in (spell for own in spells.values() for spell in own):
        on_vehicle[spell.vehicle_id].append(spell)
    for name, own in spells.items():
        whole = (with_estimated(one, by_id[one.vehicle_id], fleet.estimated, on_vehicle[one.vehicle_id]) for one in own)
        first = runs[name][0]
        yield Duty(name, first.base_id or first.from_id, tuple(whole), duty_type=first.duty_type, group=first.group)
