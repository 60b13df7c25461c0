"""No more vehicles stand at a terminal, or charge at a charger, than it has room for."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

from extraboard.core.check.case import Case, period
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.work import LegKind

_Stay = tuple[int, int]


def judge(case: Case) -> Iterator[Violation]:
    fleet = case.plan.rules.vehicles
    if fleet.terminals:
        yield from _terminals(case)
    charges = [charge for vehicle in case.plan.vehicles for charge in vehicle.charges]
    for charger in fleet.chargers:
        sessions = [(charge.start, charge.end) for charge in charges if charge.place_id == charger.place]
        for start, end, most in _overflows(sessions, charger.plugs, []):
            detail = f"up to {most} vehicles charge {period(start, end)}, and it has {charger.plugs} plug(s)"
            who = Subject("charger", charger.place)
            yield Violation(Code.TOO_FEW_PLUGS, who, detail, most - charger.plugs, counted=True)


def _terminals(case: Case) -> Iterator[Violation]:
    """A repair answers only for the vehicles that it sends there: the others are there, or on their way."""
    stays, unavoidable = defaultdict(list), defaultdict(list)
    for vehicle in case.plan.vehicles:
        for leg, following in pairwise(case.legs(vehicle.id)):
            if leg.kind is not LegKind.PULL_IN and (terminal := case.network.terminal_at(leg.to_id)):
                stays[terminal].append((leg.end, following.start))
                if case.is_past(leg.start):
                    unavoidable[terminal].append((leg.end, following.start))
    for terminal, there in stays.items():
        for start, end, most in _overflows(there, terminal.capacity, unavoidable[terminal]):
            detail = f"up to {most} vehicles stand there {period(start, end)}, and its capacity is {terminal.capacity}"
            who = Subject("terminal", terminal.place)
            yield Violation(Code.TERMINAL_FULL, who, detail, most - terminal.capacity, counted=True)


def _overflows(stays: list[_Stay], room: int, excused: list[_Stay]) -> Iterator[tuple[int, int, int]]:
    """Each period in which the stays pass both the room and those of them that are excused, with its highest count."""
    steps, excused_steps = _steps(stays), _steps(excused)
    present = allowed = 0
    parts = []
    for start, end in pairwise(sorted(steps)):
        present, allowed = present + steps[start], allowed + excused_steps[start]
        parts.append((present > max(room, allowed), start, end, present))
    for too_many, run in groupby(parts, key=lambda part: part[0]):
        if too_many:
            _, starts, ends, counts = zip(*run, strict=True)
            yield starts[0], ends[-1], max(counts)


def _steps(stays: list[_Stay]) -> Counter[int]:
    """How the count changes at each time."""
    steps = Counter(start for start, end in stays if start < end)
    steps.subtract(end for start, end in stays if start < end)
    return steps
