"""Evening out a frequent line around a gap.

Its riders turn up at random, so they wait for half of each squared headway (Osuna and Newell, 1972). Divided by the
even headway, that is in seconds of one trip's riders, like lateness.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from extraboard.core.model.stages import Window
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.lines import Line
from extraboard.timetabling.repair.outlook import Outlook
from extraboard.timetabling.repair.surcharges import Surcharge, Surcharges

_DISTURBED = 1 / 3
"""A trip leaves a gap if it is missing, or late by this share of the headway."""
_NEIGHBOURS = 2
"""So many trips on each side of it may be held."""
_HOLDING = 0.2
"""What a second's hold costs in itself, for the delay that it passes on."""


@dataclass
class _Pass:
    """A trip at the stop where the line's headways are taken."""

    time: int
    offset: int
    even: float
    window: Window | None
    """None unless it may be held."""
    hold: int = 0


def price_spacing(outlook: Outlook, lines: Iterable[Line], published: Longs, most: float, charges: Surcharges) -> None:
    """`most` is the longest headway of a line that counts as frequent."""
    for line in lines:
        if not line.periods or line.even_headways.min() > most:
            continue
        passes = _passes(outlook, line, published, most)
        movable = [(place, one, one.window) for place, one in enumerate(passes[:-1]) if place and one.window]
        moved = True
        while moved:  # Each hold only ever grows, so this ends.
            moved = False
            for place, one, window in movable:
                if one.time - one.offset + one.hold + MINUTE <= window.latest and (
                    _cost(passes, place, one.hold + MINUTE) < _cost(passes, place, one.hold)
                ):
                    one.hold, moved = one.hold + MINUTE, True
        for place, one, window in movable:
            weight, (before, after) = window.weight or 1, _headways(passes, place, one.hold)
            charges.dropped[window.trip_id] += weight * max(0, before * after / one.even - one.even)
            if one.hold:
                # These riders go by no timetable, so the hold's own lateness is made good.
                price = weight * (one.hold + _cost(passes, place, 0) - _cost(passes, place, one.hold))
                charges.early[window.trip_id].append(Surcharge(price, one.offset, one.time + one.hold))


def _passes(outlook: Outlook, line: Line, published: Longs, most: float) -> list[_Pass]:
    trips, offsets, due = line.trips.tolist(), line.offsets.tolist(), line.passing(published).tolist()
    evens = line.even_headways.tolist()
    evens = [max(min(pair), 1) for pair in zip([evens[0], *evens], [*evens, evens[-1]], strict=True)]
    times = [outlook.at_call(trip, offset) for trip, offset in zip(trips, offsets, strict=True)]
    near = {
        neighbour
        for place, time in enumerate(times)
        if evens[place] <= most and (time is None or time - due[place] >= _DISTURBED * evens[place])
        for neighbour in range(place - _NEIGHBOURS, place + _NEIGHBOURS + 1)
    }
    passes = [
        _Pass(time, offset, even, outlook.open_window(trip) if place in near and even <= most else None)
        for place, (trip, offset, even, time) in enumerate(zip(trips, offsets, evens, times, strict=True))
        if time is not None
    ]
    return sorted(passes, key=lambda one: one.time)


def _headways(passes: list[_Pass], place: int, hold: int) -> tuple[int, int]:
    ahead, behind = (other.time + other.hold for other in (passes[place - 1], passes[place + 1]))
    return passes[place].time + hold - ahead, behind - passes[place].time - hold


def _cost(passes: list[_Pass], place: int, hold: int) -> float:
    """A pause in the service is no gap to be closed, so a headway counts only up to a few of the usual."""
    even = passes[place].even
    before, after = (min(headway, (_NEIGHBOURS + 2) * even) for headway in _headways(passes, place, hold))
    return (before**2 + after**2) / (2 * even) + _HOLDING * hold
