"""The published methods by name, as data (Table 5.1 and section 5.6)."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Neighbourhood(IntEnum):
    """Moves that synchronize one pair of trips, or each pair of a link in turn, by moving line i, line j or both."""

    TRIP_I = 0
    TRIP_J = 1
    TRIP_IJ = 2
    LINE_I = 3
    LINE_J = 4
    LINE_IJ = 5
    LINE_MIN = 6
    """Moves whichever line has fewer nodes."""


class Search(NamedTuple):
    neighbourhood: Neighbourhood
    greedy: bool
    """Whether it takes the best move of each sweep (G, Algorithm 10) or each gain at once (F, Algorithm 9)."""


@dataclass(frozen=True, slots=True)
class Iterated:
    """Iterated local search. With no loop searches, it is a construction and its initial searches."""

    listed: bool
    """Whether it starts from LConstruct (Algorithm 8) or from Construct (Algorithm 7)."""
    initial: tuple[Search, ...] = ()
    loop: tuple[Search, ...] = ()
    idle_iterations: int = 10
    iterations: int = 50


@dataclass(frozen=True, slots=True)
class Variable:
    """Variable neighbourhood search (Algorithm 12)."""

    greedy: bool
    perturb_after: int | None = None
    """Idle rounds."""
    idle_rounds: int = 10
    listed: bool = True


@dataclass(frozen=True, slots=True)
class Recipe:
    stages: tuple[Iterated | Variable, ...]
    """One solution passes through them in turn. Only the first constructs."""
    restarts: int = 10


def _searches(names: str, greedy: bool = False) -> tuple[Search, ...]:
    return tuple(Search(Neighbourhood[name.upper()], greedy) for name in names.split())


_LINES, _TRIPS = "line_j line_i line_j", "trip_j trip_i trip_j"
_A = Iterated(False, _searches(_LINES), _searches(_LINES))
_B = Iterated(False, _searches(_TRIPS), _searches(_TRIPS))
_C = Iterated(True, _searches(_LINES, greedy=True), _searches(_LINES))
_D = Iterated(False, _searches(f"line_min {_LINES}", greedy=True), _searches(f"line_min {_LINES}"))

RECIPES = {
    "ilsa": Recipe((_A,)),
    "ilsb": Recipe((_B,)),
    "ilsc": Recipe((_C,)),
    "ilsd": Recipe((_D,)),
    "cilsa": Recipe((_D, _A, _C)),
    "cilsb": Recipe((_B, _D, _A)),
    "vnsa": Recipe((Variable(greedy=False),)),
    "vnsb": Recipe((Variable(greedy=True, perturb_after=5),)),
    "construct": Recipe((Iterated(False),), restarts=1),
    "lconstruct": Recipe((Iterated(True),), restarts=1),
    **{
        f"{letter}_{kind.name.lower()}": Recipe((Iterated(False, (Search(kind, letter == "g"),)),), restarts=1)
        for letter in "fg"
        for kind in Neighbourhood
    },
}
