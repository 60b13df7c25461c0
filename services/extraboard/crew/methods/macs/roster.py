"""Which drivers set out: how many, in which role, where and when. The thesis takes all this as given."""

import numpy as np

from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records, ints
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import appraise, one_spell
from extraboard.core.optim.labour.terms import NONE, WEEK
from extraboard.crew.methods.macs.ant import ANT, SOON
from extraboard.crew.methods.macs.network import NEAR
from extraboard.crew.methods.macs.options import World
from extraboard.crew.methods.macs.quotas import Quotas
from extraboard.crew.planning.guide import guide_for

SQUAD = 36
"""The most drivers that are planned at once, since every move weighs a proposal from each."""
ALPHA_START_TIMES = MINUTE * np.r_[260:441:15, 500:861:60, 900:1081:15, 1140:1261:60]
"""Every quarter of an hour from 04:20 and from 15:00, for three hours, and hourly after each."""


def recruits(labour: Labour) -> Records:
    """An ant for each role, with its driver's limits and no place or time."""
    ants, terms = np.zeros(len(labour.roles), ANT), labour.terms
    ants["home"] = np.unique(labour.roles["base"], return_inverse=True)[1]
    ants["last"], ants["spells"], ants["reach"] = NONE, NONE, SOON
    for role, ant in enumerate(ants):
        guide = guide_for(labour, role, lambda: False)
        ant["role"], ant["base"], ant["skill"], ant["span"] = role, guide.base, guide.skill, guide.max_spread
        ant["max_spells"], ant["min_spell"] = guide.max_spells, guide.min_spell
        ant["meal"] = meal = max(terms.min_break, guide.longest_break_due, terms.parts[guide.breaks, 0].max(initial=0))
        # The meal is late enough for the rest of the longest duty to need no other, and leaves an hour to find one in.
        stretch = min(guide.max_stretch, guide.first_break_by)
        due = stretch < guide.max_driving
        ant["meal_from"] = max(0, min(guide.max_driving - stretch - meal, stretch - HOUR)) if due else WEEK
    return ants


class Roster:
    def __init__(self, world: World, quotas: Quotas) -> None:
        self._world, self._quotas, self._recruits = world, quotas, recruits(world.labour)
        self._lengths: Ints = world.work.end - world.work.start
        self.tried = np.zeros(len(self._lengths), bool)
        """The tasks that no more drivers are sent for."""

    def drivers_needed(self, taken: Flags, counted: Longs) -> float:
        """A rough guess, for sharing out the time."""
        needed = 2 * self._lengths[~taken & ~self.tried].sum() / max(1, self._recruits["span"].min())
        return float(min(needed, self._quotas.head_count(counted)))

    def next_squad(self, taken: Flags, counted: Longs) -> tuple[Records, Ints]:
        """Its ants, and the task that each was sent for. `counted` is of the duties so far."""
        work, tasks = self._world.work, ints(np.flatnonzero(~taken & ~self.tried))
        heads, span = self._quotas.head_count(counted), int(self._recruits["span"].max())
        scarce = heads * span < self._lengths[tasks].sum()
        if not scarce:
            tasks = tasks[~(work.continues[tasks] & np.isin(tasks - 1, tasks))]
        tasks = tasks[np.argsort(work.start[tasks], kind="stable")]
        roles, costs = self._roles(tasks, counted)
        self.tried[tasks[roles == NONE]] = True
        size, chosen = int(min(SQUAD, heads)), np.flatnonzero(roles != NONE)
        if scarce and len(possible := np.flatnonzero(np.isfinite(costs) & (roles != NONE))):
            chosen = possible[self._through_the_day(tasks[possible], roles[possible], size, span)]
        chosen = chosen[self._quotas.admitted(roles[chosen[:size]], counted)]
        ants = self._recruits[roles[chosen]]
        ants["place"], ants["time"] = work.origin[tasks[chosen]], work.start[tasks[chosen]]
        ants["begin"] = ants["time"]
        self.tried[tasks[chosen[np.isinf(costs[chosen])]]] = True
        return ants, tasks[chosen]

    def _roles(self, tasks: Ints, counted: Longs) -> tuple[Ints, Floats]:
        """For each task the cheapest role that has room, or else any that is qualified; and its cost there alone."""
        work, labour = self._world.work, self._world.labour._replace(terms=self._world.lenient)
        alone = appraise(work, labour, one_spell(tasks, tasks, labour.terms), prices=self._quotas.prices(counted))
        able = (work.skills[tasks, None] & labour.roles["skill"] != 0) & self._quotas.open_roles(counted)
        fits = np.isfinite(alone.costs) & able[np.arange(len(tasks)), alone.roles]
        roles = np.where(fits, alone.roles, np.where(able.any(axis=1), able.argmax(axis=1), NONE))
        return ints(roles), np.where(fits, alone.costs, np.inf)

    def _through_the_day(self, tasks: Ints, roles: Ints, size: int, span: int) -> Longs:
        """Spread scarce drivers over the tasks near their base that leave time for a whole duty."""
        work, road = self._world.work, self._world.labour.ways.road
        late = work.start[tasks] + span > work.end.max()
        remoteness = np.maximum(road[self._recruits["base"][roles], work.origin[tasks]], NEAR) + np.where(late, WEEK, 0)
        handy = np.flatnonzero(remoteness <= np.sort(remoteness)[:size][-1])
        return handy[_evenly(len(handy), size)]


def at_alpha_start_times(ants: Records) -> Records:
    """The same drivers, at their bases at the times that the thesis gives to Alpha's."""
    moved = ants.copy()
    moved["time"] = moved["begin"] = ALPHA_START_TIMES[_evenly(len(ALPHA_START_TIMES), len(ants))]
    moved["place"] = moved["base"]
    return moved


def _evenly(count: int, wanted: int) -> Longs:
    return np.linspace(0, count - 1, min(count, wanted)).round().astype(np.int64)
