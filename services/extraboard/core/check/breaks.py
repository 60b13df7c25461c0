"""What adds up between one full break and the next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from extraboard.core.check.hours import Hours, Pause
from extraboard.core.model.labour import BreakRule
from extraboard.core.model.times import MINUTE


class Stint(NamedTuple):
    after: Pause
    until: Pause
    """The full breaks at its ends. Sign-on and sign-off stand in as pauses of no length."""
    within: list[Pause]
    """The pauses that did not end it."""
    seconds: int


def stretches(hours: Hours) -> list[Stint]:
    return list(_stints(hours, hours.free, [[hours.crew.min_break_minutes]]))


def stints(hours: Hours, rule: BreakRule) -> list[Stint]:
    found = _stints(hours, hours.interruptions if rule.travel_counts else hours.free, rule.parts)
    if rule.counts == "driving":
        return list(found)
    shortest = min(map(min, rule.parts)) * MINUTE
    return [stint._replace(seconds=_time_on_duty(stint, shortest)) for stint in found]


def overrun(found: list[Stint], limit_minutes: int) -> int:
    return sum(max(0, stint.seconds - limit_minutes * MINUTE) for stint in found)


def _time_on_duty(stint: Stint, shortest_part: int) -> int:
    rested = sum(pause.length for pause in stint.within if pause.length >= shortest_part)
    return stint.until.start - stint.after.end - rested


def _stints(hours: Hours, pauses: list[Pause], ways: Sequence[Sequence[int]]) -> Iterator[Stint]:
    """Each with its seconds of driving."""
    last, owed = Pause(hours.begin, 0, 0), ways
    within: list[Pause] = []
    for pause in pauses:
        owed = [parts[1:] if pause.length >= parts[0] * MINUTE else parts for parts in owed]
        if all(owed):
            within.append(pause)
        else:
            yield Stint(last, pause, within, pause.driven - last.driven)
            last, owed, within = pause, ways, []
    yield Stint(last, Pause(hours.end, 0, hours.driving), within, hours.driving - last.driven)
