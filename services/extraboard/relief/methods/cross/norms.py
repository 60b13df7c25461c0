"""The simple agreement that CROSS reasons with, drawn from the labour rules. Times are in seconds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from extraboard.core.model.times import HOUR
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.leeds.outline import Outline, Span

_USUAL_SPELL = _USUAL_IDLE = HOUR
"""The shortest spell and the longest idle time where the rules set none. Both are those of route R77A."""


class Kind(NamedTuple):
    """A duty type."""

    first_start: Span
    last_end: Span
    """Its clock windows, for the driving and not the signing."""
    gap: Span
    spread: float


@dataclass(frozen=True)
class Norms:
    spell: Span
    mealbreak: int
    idle: float
    """The most by which a break may exceed the mealbreak and the travel in it."""
    least_span: int
    """From the start of a two-part duty's driving to the end: one that is shorter wastes its guarantee."""
    kinds: list[Kind]

    @classmethod
    def of(cls, labour: Labour) -> Norms:
        outline, terms = Outline(labour), labour.terms
        sign_on, sign_off = int(labour.ways.sign_on.min()), int(labour.ways.sign_off.min())
        kinds = [_kind(outline, number, sign_on, sign_off, terms.unpaid_break) for number in outline.types]
        straight = min(kind.gap for kind in kinds)
        whole = [int(ways[ways[:, 1] == NONE, 0].max()) for ways in terms.parts[outline.break_rules]]
        mealbreak = int(max(straight.low, labour.ways.changeover, *whole))
        longest = min(outline.spell.high, outline.stretch)
        return cls(
            Span(outline.spell.low or min(_USUAL_SPELL, longest / 2), longest),
            mealbreak,
            straight.high - mealbreak if straight.high < math.inf else _USUAL_IDLE,
            int(terms.types["guarantee"][outline.types].min()) - sign_on - sign_off,
            kinds,
        )


def _kind(outline: Outline, number: int, sign_on: int, sign_off: int, unpaid_break: int) -> Kind:
    on, off = outline.span(tables.SIGN_ON, number), outline.span(tables.SIGN_OFF, number)
    gap = Span(max(0, outline.span(tables.SHORTEST_GAP, number).low), outline.span(tables.LONGEST_GAP, number).high)
    splits = outline.span(tables.SPLITS, number)
    if splits.high == 0:
        gap = gap._replace(high=min(gap.high, unpaid_break - 1))
    elif splits.low > 0 and len(outline.types) > 1:
        gap = gap._replace(low=max(gap.low, unpaid_break))
    spread = outline.span(tables.SPREAD, number).high - sign_on - sign_off
    return Kind(Span(on.low + sign_on, on.high + sign_on), Span(off.low - sign_off, off.high - sign_off), gap, spread)
