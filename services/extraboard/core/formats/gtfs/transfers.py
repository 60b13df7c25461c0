"""The rules of transfers.txt that bear on one day."""

from extraboard.core.formats import values
from extraboard.core.formats.gtfs import faults
from extraboard.core.formats.gtfs.files import FeedFiles
from extraboard.core.formats.notices import Sample
from extraboard.core.model.day import Day, Transfer, TransferKind
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import HOUR

_FILE = "transfers.txt"
_ENDS = ("from_stop_id", "to_stop_id", "from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_KINDS: dict[int | None, TransferKind] = dict(enumerate(TransferKind))
_LONGEST = 24 * HOUR


def read_transfers(files: FeedFiles, day: Day) -> tuple[Transfer, ...]:
    """Those whose stops, routes and trips are all in the day."""
    stops = {"", *day.stop_by_id, *(stop.station_id for stop in day.stops)}
    routes, trips = {"", *day.route_by_id}, {"", *(trip.feed_id for trip in day.trips)}
    return tuple(
        rule
        for rule in transfer_rules(files)
        if {rule.from_stop_id, rule.to_stop_id} <= stops
        and {rule.from_route_id, rule.to_route_id} <= routes
        and {rule.from_trip_id, rule.to_trip_id} <= trips
    )


def transfer_rules(files: FeedFiles) -> list[Transfer]:
    """A day can be planned without any, so no fault is fatal."""
    try:
        rows = files.table(_FILE, [], [*_ENDS, "transfer_type", "min_transfer_time"])
    except InputError:
        files.notices.add(faults.INVALID_TRANSFER, [Sample(_FILE, 1)])
        return []
    transfers = []
    for row, *ends, number, time in files.distinct(_FILE, rows, *_ENDS).iter_rows():
        kind, seconds = _KINDS.get(values.whole(number or "0")), values.whole(time or "0")
        named = ends[4:] if kind in (TransferKind.STAY_SEATED, TransferKind.REBOARD) else ends[:2]
        if kind is None or seconds is None or seconds > _LONGEST or not (all(named) or all(ends[4:])):
            files.notices.add(faults.INVALID_TRANSFER, [Sample(_FILE, row)])
        else:
            transfers.append(Transfer(kind, **dict(zip(_ENDS, ends, strict=True)), min_seconds=seconds))
    return transfers
