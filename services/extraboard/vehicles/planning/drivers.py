"""What the labour rules mean for blocks: where drivers change cheaply, and how long they may go on."""

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats
from extraboard.core.optim.geography import NO_WAY, Geography
from extraboard.vehicles.planning.tables import Habits, Wages

_WAGES = Wages(spell=300.0, travel=0.3, too_short=0.1, too_long=3.0)
_MANY_SPELLS = 3
"""With fewer in a duty, drivers cannot make use of short blocks."""


def habits_of(rules: Rules) -> Habits:
    crew, fleet = rules.crew, rules.vehicles
    suits = fleet.driver_minute_cost > 0
    may_rest = crew.layover_counts_as == "free" or not crew.attend_layovers
    hard = [rule for rule in crew.breaks if not rule.penalty]
    full_breaks = [min((way[0] for way in rule.parts if len(way) == 1), default=sum(rule.parts[0])) for rule in hard]
    least_free = MINUTE * max(crew.min_break_minutes, crew.changeover_minutes, 1)
    frees_drivers = suits and not may_rest and crew.max_spells >= _MANY_SPELLS
    return Habits(
        max_wait=MINUTE * fleet.max_wait_minutes,
        max_route_changes=NO_WAY if fleet.max_route_changes is None else fleet.max_route_changes,
        short_stay=least_free if frees_drivers else NO_WAY,
        stretch=MINUTE * min(crew.max_stretch_minutes, crew.max_driving_minutes, *(one.after_minutes for one in hard)),
        rest=max(least_free, MINUTE * max(full_breaks, default=0)) if suits and may_rest else 0,
        standing_is_driving=crew.layover_counts_as == "driving" and crew.attend_layovers,
        short_spell=MINUTE * crew.guarantee_minutes // crew.max_spells,
        wages=_WAGES,
    )


def relief_seconds(day: Day, rules: Rules, geography: Geography) -> Floats:
    """For each trip, one driver's way out from the nearest base and another's way back, at its best relief point."""
    bases = geography.numbers(group.base for group in rules.groups)
    travel = (geography.walks[bases] + geography.walks[:, bases].T).min(axis=0) * rules.crew.return_to_base
    listed = {geography.ids[place] for name in rules.relief.stops for place in geography.named(name)}
    on_the_way = [
        min((travel[geography.index[stop_id]] for stop_id in listed.intersection(one.stop_ids[1:])), default=np.inf)
        for one in day.patterns
    ]
    seconds = np.array([on_the_way[trip.pattern] for trip in day.trips], float)
    if rules.relief.at_every_terminal:
        seconds = np.minimum(seconds, travel[geography.numbers(trip.destination_id for trip in day.trips)])
    return seconds
