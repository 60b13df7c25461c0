"""Where spells meet blocks: one driver for all the work."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Literal, NamedTuple

from extraboard.core.check.case import Case, period
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.work import LegKind


class _Claim(NamedTuple):
    """Said of a vehicle for a period: that it is out, needs a driver, has this duty's, or lacks one and why."""

    says: Literal["out", "needs", "has", "lacks"]
    text: str = ""


_OUT, _NEEDS = _Claim("out"), _Claim("needs")
_Period = tuple[int, int, _Claim]
_Finding = tuple[Code, tuple[str, ...]]
"""A code, with the duties at fault or the declared reasons."""


def judge(case: Case) -> Iterator[Violation]:
    claims: defaultdict[str, list[_Period]] = defaultdict(list)
    for duty in case.plan.duties:
        for spell in duty.spells:
            claims[spell.vehicle_id].append((spell.start, spell.end, _Claim("has", duty.id)))
    for work in case.plan.uncovered:
        claims[work.vehicle_id].append((work.start, work.end, _Claim("lacks", work.reason)))
    for vehicle_id in case.plan.vehicle_by_id:
        yield from _cover(case, vehicle_id, [*_needs(case, vehicle_id), *claims[vehicle_id]])


def _needs(case: Case, vehicle_id: str) -> Iterator[_Period]:
    """A vehicle needs a driver while it moves. In a first plan with `attend_layovers`, it does all through a block."""
    legs = case.legs(vehicle_id)
    yield from ((leg.start, leg.end, _NEEDS) for leg in legs)
    if not case.repaired:
        claim = _NEEDS if case.plan.rules.crew.attend_layovers else _OUT
        yield from ((leg.end, then.start, claim) for leg, then in pairwise(legs) if leg.kind is not LegKind.PULL_IN)


def _cover(case: Case, vehicle_id: str, periods: list[_Period]) -> Iterator[Violation]:
    who = Subject("vehicle", vehicle_id)
    for finding, run in groupby(_sweep(case, periods), key=itemgetter(2)):
        if finding is None:
            continue
        (code, texts), steps = finding, list(run)
        start, end = steps[0][0], steps[-1][1]
        if code is Code.UNCOVERED:
            detail = " ".join(texts) or f"it has no driver {period(start, end)}"
            yield Violation(code, who, detail, end - start, declared=bool(texts))
        elif code is Code.TWO_DRIVERS:
            yield Violation(code, who, f"duties {' and '.join(texts)} have it {period(start, end)}", end - start)
        else:
            detail = f"it has vehicle {vehicle_id} {period(start, end)}, when that has no block"
            yield Violation(code, Subject("duty", texts[0]), detail, end - start)


def _sweep(case: Case, periods: list[_Period]) -> Iterator[tuple[int, int, _Finding | None]]:
    """Cut the day wherever a claim begins or ends, and judge each part."""
    changes: defaultdict[int, list[tuple[_Claim, int]]] = defaultdict(list)
    for start, end, claim in periods:
        if start < end:
            changes[start].append((claim, 1))
            changes[end].append((claim, -1))
    standing: Counter[_Claim] = Counter()
    for start, end in pairwise(sorted(changes)):
        for claim, step in changes[start]:
            standing[claim] += step
            if not standing[claim]:
                del standing[claim]
        yield start, end, _finding(case, standing)


def _finding(case: Case, standing: Counter[_Claim]) -> _Finding | None:
    drivers = tuple(claim.text for claim in standing.elements() if claim.says == "has")
    if len(drivers) > 1:
        return Code.TWO_DRIVERS, drivers
    if _NEEDS in standing:
        return None if drivers else (Code.UNCOVERED, tuple(claim.text for claim in standing if claim.says == "lacks"))
    return (Code.SPELL_OUTSIDE_BLOCK, drivers) if drivers and not case.repaired and _OUT not in standing else None
