"""The rules of the fleet as tables for solvers: who may run what, batteries, chargers and terminals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.fleet import VehicleType
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR
from extraboard.core.optim.arrays import Flags, Floats, Ints, ints
from extraboard.core.optim.geography import Geography

NOWHERE = -1


class Batteries(NamedTuple):
    """For each of some vehicles or types. Energy is in kWh above the reserve, so it must never fall below zero.

    A vehicle begins the day with `usable` and draws `per_metre` on every leg. A session of charging adds its seconds
    times `per_second`, up to `usable`. One without a battery has infinite energy, and draws and takes none.
    """

    usable: Floats
    per_metre: Floats
    per_second: Floats
    """For each of them and each charger."""


class Sites(NamedTuple):
    """The chargers, or the terminals that have a capacity, in the order of their settings."""

    at: Ints
    """For each place of the geography, the site that it belongs to, or NOWHERE."""
    room: Ints
    """For each site, its plugs or its capacity. A vehicle takes up room from its start until just before its end."""


def may_run(day: Day, rules: Rules, pool: str, kind: VehicleType) -> Flags:
    """For each of the day's routes, whether a vehicle of this pool and type may run it."""
    return np.array([rules.vehicles.pool(route) == pool and kind.may_run(route.id, pool) for route in day.routes], bool)


def batteries(rules: Rules, kinds: Sequence[VehicleType]) -> Batteries:
    chargers = rules.vehicles.chargers
    has_one = np.array([kind.battery_kwh is not None for kind in kinds], bool)
    power = [[min(charger.kw, kind.max_charge_kw or math.inf) for charger in chargers] for kind in kinds]
    return Batteries(
        usable=np.array([(kind.battery_kwh or math.inf) * (1 - kind.reserve_share) for kind in kinds], float),
        per_metre=has_one * np.array([kind.kwh_per_km / 1000 for kind in kinds]),
        per_second=has_one[:, None] * np.array(power, float).reshape(len(kinds), len(chargers)) / HOUR,
    )


def chargers(rules: Rules, geography: Geography) -> Sites:
    """A vehicle charges while it stands where its last leg ended, in its depot or out of it."""
    listed = rules.vehicles.chargers
    return Sites(_serving([one.place for one in listed], geography), ints([one.plugs for one in listed]))


def terminals(rules: Rules, geography: Geography) -> Sites:
    """A vehicle stands where its last leg ended until its next begins. One that has pulled in is at no terminal."""
    listed = rules.vehicles.terminals
    at = _serving([one.place for one in listed], geography)
    at[geography.depots] = NOWHERE
    return Sites(at, ints([one.capacity for one in listed]))


def _serving(names: Sequence[str], geography: Geography) -> Ints:
    """A place belongs to the first site that names it, or else to the first that counts as the same place."""
    at = np.full(len(geography.ids), NOWHERE, np.int32)
    named = [(site, geography.named(name)) for site, name in enumerate(names)][::-1]
    for site, places in named:
        at[geography.same[places].any(axis=0)] = site
    for site, places in named:
        at[places] = site
    return at
