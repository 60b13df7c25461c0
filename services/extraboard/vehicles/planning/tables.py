"""The day as the kernels read it. Times are seconds, energy is kWh above the reserve, and `Prices` sets the unit."""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Records

NONE = -1

TRIP = np.dtype(
    [
        *((name, "i4") for name in ("origin", "destination", "departure", "arrival", "metres", "route", "network")),
        ("fleet", "i4"),  # Trips may share a vehicle only within one pool and one interline group.
        ("ready", "i4"),  # When its layover ends. That is after its departure, so no trip can follow itself.
        ("trusted", "i4"),  # The trip for which `trusted_gap` is always enough.
        ("trusted_gap", "i4"),
        ("must_precede", "i4"),
        ("must_follow", "i4"),
        ("in_kept_block", "?"),
        ("relief", "f8"),  # The seconds that drivers travel to change on this trip; infinite if they may not.
    ],
    align=True,
)

HOME = np.dtype(
    [
        ("depot", "i4"),
        ("network", "i4"),
        *((name, "f8") for name in ("vehicle_price", "empty_metre_price", "service_metre_price")),
        ("usable", "f8"),
        ("per_metre", "f8"),
    ],
    align=True,
)
"""The vehicles of one fleet and one type at one depot."""


class Prices(NamedTuple):
    """The user's costs times `scale`, which makes a second of standing whole and the dearest minute about 300."""

    scale: float
    standing_second: float
    empty_second: float
    route_change: float
    driver_second: float
    dearest_day: float
    """No vehicle's day costs more."""


class Wages(NamedTuple):
    """Seconds of pay: for a spell, and for each second of the others."""

    spell: float
    travel: float
    too_short: float
    too_long: float


class Habits(NamedTuple):
    """What the rules and the drivers ask of a vehicle's day."""

    max_wait: int
    max_route_changes: int
    short_stay: int
    """A stay in the depot this long is worth making before `max_wait` demands it, since it frees the driver."""
    stretch: int
    """The most that a driver may drive without a break."""
    rest: int
    """Standing this long is a full break for the driver who stays with the vehicle. 0 if no standing is."""
    standing_is_driving: bool
    short_spell: int
    """A duty that has only shorter spells is paid for time that it does not work."""
    wages: Wages


class Tables(NamedTuple):
    trips: Records
    homes: Records
    may_run: Flags
    """By home and trip."""
    preferred: Ints
    """By trip and reason, the trip that had best follow it."""
    bonus: Floats
    """By reason."""
    seconds: Ints
    """Of empty running, by network and two places, as are the next."""
    metres: Ints
    charger_at: Ints
    """By place, as is the next. Chargers and terminals are numbered together, as sites."""
    terminal_at: Ints
    room: Ints
    """By site."""
    charge_per_second: Floats
    """By home and charger."""
    counted: Flags
    """By limit and home."""
    prices: Prices
    habits: Habits
