"""No more vehicles stand at a terminal, or charge at a charger, than it has room for."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

from extraboard.core.check.case import Case, period
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.work import LegKind

_Stay = tuple[int, int]


def judge(case: Case) -> Iterator[Violation]:
    """A terminal's capacity binds only a first plan: a late vehicle has to wait somewhere."""
    fleet = case.plan.rules.vehicles
    if fleet.terminals and not case.repaired:
        yield from _terminals(case)
    charges = [charge for vehicle in case.plan.vehicles for charge in vehicle.charges]
    for charger in fleet.chargers:
        sessions = [(charge.start, charge.end) for charge in charges if charge.place_id == charger.place]
        for start, end, most in _overflows(sessions, charger.plugs):
            detail = f"up to {most} vehicles charge {period(start, end)}, and it has {charger.plugs} plug(s)"
            who = Subject("charger", charger.place)
            yield Violation(Code.TOO_FEW_PLUGS, who, detail, most - charger.plugs, counted=True)


def _terminals(case: Case) -> Iterator[Violation]:
    stays = defaultdict(list)
    for vehicle in case.plan.vehicles:
        for leg, following in pairwise(case.legs(vehicle.id)):
            if leg.kind is not LegKind.PULL_IN and (terminal := case.network.terminal_at(leg.to_id)):
                stays[terminal].append((leg.end, following.start))
    for terminal, there in stays.items():
        for start, end, most in _overflows(there, terminal.capacity):
            detail = f"up to {most} vehicles stand there {period(start, end)}, and its capacity is {terminal.capacity}"
            who = Subject("terminal", terminal.place)
            yield Violation(Code.TERMINAL_FULL, who, detail, most - terminal.capacity, counted=True)


def _overflows(stays: list[_Stay], room: int) -> Iterator[tuple[int, int, int]]:
    """Each period in which the stays pass the room, with its highest count."""
    steps = Counter(start for start, end in stays if start < end)
    steps.subtract(end for start, end in stays if start < end)
    present, parts = 0, []
    for start, end in pairwise(sorted(steps)):
        present += steps[start]
        parts.append((present > room, start, end, present))
    for too_many, run in groupby(parts, key=lambda part: part[0]):
        if too_many:
            _, starts, ends, counts = zip(*run, strict=True)
            yield starts[0], ends[-1], max(counts)
