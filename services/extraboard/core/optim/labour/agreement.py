"""A configuration's crew rules and geography, made ready for the kernels."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.labour import Group
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Records, ints
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.rides import Rides
from extraboard.core.optim.labour.terms import NONE, Terms, terms_of
from extraboard.core.optim.labour.ways import Journeys, Ways

ROLE = np.dtype([("type", "i4"), ("base", "i4"), ("skill", "i8"), ("quotas", "i8")], align=True)
"""A duty type and a group. `skill` has the group's bit, and `quotas` one for each quota that may count them."""


class Labour(NamedTuple):
    """All that a kernel needs to judge a duty."""

    terms: Terms
    ways: Ways
    roles: Records


class Agreement:
    """For a first plan, or with `in_repair` for a repair, in which a duty may also have no type."""

    def __init__(self, day: Day, rules: Rules, geography: Geography, in_repair: bool = False) -> None:
        self.day, self.rules, self.geography, self.in_repair = day, rules, geography, in_repair
        self.terms = terms_of(rules.crew, in_repair)
        self._types = ["", *(kind.name for kind in rules.crew.types)]
        offered = self._types[1:] if rules.crew.types and not in_repair else self._types
        self.roles: list[tuple[str, Group]] = list(product(offered, rules.groups))
        """Each role's duty type and group, in the order of `Labour.roles`."""

    @cached_property
    def labour(self) -> Labour:
        return Labour(self.terms, self._ways(), np.array([self._role_row(*role) for role in self.roles], ROLE))

    @cached_property
    def rides(self) -> Rides | None:
        """Nobody boards at a stop that matters to only one revision, so a journey is the same in all of them."""
        if not self.rules.travel.ride_trips:
            return None
        passed = self.geography.further_ids
        patterns = tuple(
            replace(pattern, stop_ids=tuple("" if stop_id in passed else stop_id for stop_id in pattern.stop_ids))
            for pattern in self.day.patterns
        )
        change = MINUTE * self.rules.travel.ride_change_minutes
        return Rides(replace(self.day, patterns=patterns), self.geography, change)

    def role_of(self, type_name: str, group_name: str, base_id: str) -> int:
        """NONE if these rules have no such role."""
        known = [(name, group.name, group.base) for name, group in self.roles]
        return known.index((type_name, group_name, base_id)) if (type_name, group_name, base_id) in known else NONE

    def skills(self, pool: str, route_ids: Iterable[str]) -> int:
        """The bits of the groups that may drive a vehicle of this pool on these routes."""
        routes = set(route_ids)
        return sum(
            {
                self._skill(group)
                for group in self.rules.groups
                if (not group.pools or pool in group.pools) and (not group.routes or routes.issubset(group.routes))
            }
        )

    def _skill(self, group: Group) -> int:
        return 1 << self.rules.crew.groups.index(group) if group.name else 1

    def _role_row(self, type_name: str, group: Group) -> tuple[int, int, int, int]:
        quotas = sum(
            1 << number
            for number, quota in enumerate(self.rules.crew.quotas)
            if type_name in (quota.types or [type_name]) and group.name in (quota.groups or [group.name])
        )
        return self._types.index(type_name), self.geography.index[group.base], self._skill(group), quotas

    def _ways(self) -> Ways:
        crew, geography = self.rules.crew, self.geography
        canteens = ints([place for name in crew.canteens for place in geography.named(name)])
        has_canteen = (geography.walks[:, canteens] == 0).any(axis=1) | (not crew.canteens)
        return Ways(
            road=geography.walks,
            journeys=self.rides.journeys if self.rides else Journeys(ints([]), ints([]), ints([])),
            least_gap=geography.least_gaps,
            has_canteen=has_canteen,
            canteen_between=_canteens_between(geography.walks, canteens, has_canteen),
            sign_on=self._allowances("sign_on_minutes"),
            sign_off=self._allowances("sign_off_minutes"),
            changeover=MINUTE * crew.changeover_minutes,
            worth_a_detour=max(1, MINUTE * max(crew.min_break_minutes, crew.changeover_minutes)),
            rests_first=crew.break_before_travel,
            returns_to_base=crew.return_to_base,
        )

    def _allowances(self, setting: str) -> Ints:
        """An entry for a stop wins over one for its station."""
        minutes = np.full(len(self.geography.ids), getattr(self.rules.crew, setting))
        for entry in sorted(self.rules.crew.allowances, key=lambda entry: entry.place in self.geography.index):
            if (own := getattr(entry, setting)) is not None:
                minutes[self.geography.named(entry.place)] = own
        return ints(MINUTE * minutes)


def _canteens_between(road: Ints, canteens: Ints, has_canteen: Flags) -> Ints:
    if has_canteen.all():
        return np.zeros((0, 0), np.int32)
    best, least = np.full(road.shape, NONE, np.int32), np.full(road.shape, np.inf)
    for canteen in canteens:
        detour = road[:, canteen, None] + road[canteen]
        best[detour < least], least = canteen, np.minimum(least, detour)
    return best
