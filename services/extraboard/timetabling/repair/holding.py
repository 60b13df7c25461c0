"""The price of breaking a transfer that the published timetable makes."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.links import LONGEST_WAIT, Link
from extraboard.timetabling.repair.outlook import Outlook
from extraboard.timetabling.repair.surcharges import Surcharge, Surcharges


class Connection(NamedTuple):
    feeder: int
    arrives: int
    """After the feeder's departure, as `leaves` is after that of the other trip."""
    connecting: int
    leaves: int
    min_wait: int
    lost: float
    """Its weight, times the seconds that riders who miss it wait for the next."""


def connections(links: Iterable[Link], published: Longs) -> Iterator[Connection]:
    """For each arrival of each link, the first departure that is synchronized with it."""
    for link in links:
        waits, made = link.waits(published), link.synchronized(published)
        weights, least = link.every(link.weight), link.every(link.min_wait)
        for row in np.flatnonzero(made.any(axis=1)).tolist():
            column = int(np.where(made[row], waits[row], np.inf).argmin())
            later = waits[row] - waits[row, column]
            longer = later[later > 0].min(initial=LONGEST_WAIT)
            feeder = int(link.arrivals.trips[row]), int(link.arrivals.offsets[row])
            connecting = int(link.departures.trips[column]), int(link.departures.offsets[column])
            yield Connection(*feeder, *connecting, int(least[row, column]), float(weights[row, column] * longer))


def price_transfers(outlook: Outlook, made: Iterable[Connection], share: float, charges: Surcharges) -> None:
    """The connecting trip pays unless it waits for the feeder, and the feeder pays for leaving late while it could
    still make the connection.
    """
    for one in made:
        feeder, connecting = outlook.open_window(one.feeder), outlook.open_window(one.connecting)
        if not feeder and not connecting:
            continue
        arrives, leaves = outlook.at_call(one.feeder, one.arrives), outlook.at_call(one.connecting, one.leaves)
        if arrives is None or leaves is None:
            continue
        ready, price = arrives + one.min_wait, share * one.lost
        if connecting and ready <= max(leaves, connecting.latest + one.leaves):
            charges.dropped[connecting.trip_id] += price
            charges.early[connecting.trip_id].append(Surcharge(price, one.leaves, ready))
        if feeder and feeder.earliest + one.arrives + one.min_wait <= leaves:
            charges.dropped[feeder.trip_id] += price
            charges.late[feeder.trip_id].append(Surcharge(price, one.arrives, leaves - one.min_wait))
