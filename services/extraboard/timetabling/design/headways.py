"""How far the trips of a line may move: in a feed from their own times, and in a line plan within their periods."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from extraboard.core.model.errors import InputError
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.model.timetabling import Frequency, HeadwayRule, TimetablingRules, within
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.lines import Line
from extraboard.timetabling.sync import problem as sync
from extraboard.timetabling.sync.periods import Period, single_period_line
from extraboard.timetabling.sync.problem import UNLIMITED, longs


def feed_line(line: Line, times: Longs, rules: TimetablingRules) -> sync.Line:
    """Unless a rule says otherwise, the feed's own headway is always allowed."""
    passing, limits, names = line.passing(times).tolist(), [], []
    for (earlier, later), period in zip(pairwise(passing), line.period_after, strict=True):
        least, most = _around(period.even_headway, rules)
        limit, name = (min(least, later - earlier), max(most, later - earlier)), str(period)
        for rule in _rules_for(line, earlier, rules):
            limit, name = _overruled(limit, *_seconds(rule)), _span(rule) or str(period)
        limits.append(limit)
        names.append(name)
    low, high = np.array(limits).reshape(-1, 2).T
    # The limits hold where the headways are taken, and trips reach that stop after different times.
    lag, own, reach = np.diff(line.offsets), times[line.trips], MINUTE * rules.max_shift_minutes
    earliest = np.maximum(own - reach, np.minimum(own, 0))
    least_gaps, most_gaps = longs(np.ceil(low)) - lag, longs(np.floor(high)) - lag
    locked = line.service.route_id in rules.locked_routes
    return sync.Line(line.name, earliest, own + reach, least_gaps, most_gaps, (*names[:1], *names), locked)


def planned_line(line: Line, frequencies: Sequence[Frequency], rules: TimetablingRules) -> sync.Line:
    """Each period follows SBT's rules, which leave its phase free. Between two, a headway may be that of either."""
    periods = [_period(line, frequency, rules) for frequency in frequencies]
    parts = [single_period_line(line.name, period) for period in periods]
    least, most = list[int](), list[int]()
    for part, period, following in zip(parts, periods, [*periods[1:], None], strict=True):
        least += np.broadcast_to(part.min_headway, part.trips - 1).tolist()
        most += np.broadcast_to(part.max_headway, part.trips - 1).tolist()
        if following:
            adjoins = following.start == period.end + 1
            least.append(int(min(period.min_headway, following.min_headway)))
            most.append(int(np.ceil(max(period.max_headway, following.max_headway))) if adjoins else UNLIMITED)
    return sync.Line(
        line.name,
        np.concatenate([part.earliest for part in parts]),
        np.concatenate([part.latest for part in parts]),
        longs(least),
        longs(most),
        [name for part in parts for name in part.periods],
        locked=line.service.route_id in rules.locked_routes,
    )


def _period(line: Line, frequency: Frequency, rules: TimetablingRules) -> Period:
    """Its end belongs to the next period."""
    start, end, trips = frequency.start, frequency.end, frequency.trips
    limit = _around((end - start) / trips, rules)
    for rule in _rules_for(line, start, rules):
        limit = _overruled(limit, *_seconds(rule))
    least, most = _overruled(limit, frequency.min_headway, frequency.max_headway)
    # The solver would allow one headway fewer or more than the period's trips, and pass the fault on to its neighbour.
    if not trips * least <= end - start <= trips * most:
        remedy = "Lower the least, or run fewer" if trips * least > end - start else "Raise the most, or run more"
        raise InputError(
            f"Line {line.name} cannot meet its headway limits in period {frequency.name}: {trips} trips in "
            f"{(end - start) // MINUTE} min come every {(end - start) / trips / MINUTE:.3g} min, and the headway must "
            f"be from {least / MINUTE:.3g} to {most / MINUTE:.3g} min. {remedy} trips."
        )
    return Period(start, end - 1, trips, least, most, frequency.name)


def _around(even: float, rules: TimetablingRules) -> tuple[float, float]:
    slack = max(rules.headway_slack * even, MINUTE)
    return max(even - slack, 0), even + slack


def _rules_for(line: Line, time: int, rules: TimetablingRules) -> Iterator[HeadwayRule]:
    route_id, direction = line.service
    for rule in rules.headways:
        if rule.route == route_id and rule.direction in (None, direction) and within(rule, time):
            yield rule


def _seconds(rule: HeadwayRule) -> tuple[float | None, float | None]:
    return rule.min_minutes and MINUTE * rule.min_minutes, rule.max_minutes and MINUTE * rule.max_minutes


def _overruled(limit: tuple[float, float], least: float | None, most: float | None) -> tuple[float, float]:
    """A limit that is not given gives way to one that is."""
    return least or min(limit[0], most or UNLIMITED), most or max(limit[1], least or 0)


def _span(rule: HeadwayRule) -> str:
    if rule.start is None or rule.end is None:
        return ""
    return f"{spoken_time(round(MINUTE * rule.start))}-{spoken_time(round(MINUTE * rule.end))}"
