"""Timetabling instances as JSON, and random ones from the ranges in Ibarra-Rojas's dissertation.

The originals are not published. Times are minutes. A type's name and a seed fix an instance.
"""

import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from pydantic import BaseModel, Field, ValidationError

from benchmarks.instances import read_text
from extraboard.core.model.errors import InputError
from extraboard.core.model.sections import Minutes, PositiveMinutes
from extraboard.timetabling.sync.fleet import Turns
from extraboard.timetabling.sync.periods import Period, boxed_line, multiperiod_line, single_period_line
from extraboard.timetabling.sync.problem import UNLIMITED, Line, Link, SyncProblem, longs

_PERIOD = 240
_Headway = Annotated[float, Field(ge=0, le=UNLIMITED)]
_Time = Annotated[int, Field(ge=-UNLIMITED, le=UNLIMITED)]


class LineEntry(BaseModel):
    trips: Minutes
    """In each period."""
    min_headway: _Headway
    max_headway: _Headway
    flexibility: Annotated[float, Field(ge=0, le=1)] | None = None
    """A box around the even timetable, which replaces the headway limits."""
    round_trip: PositiveMinutes = 1
    fleet: Minutes = 0


class LinkEntry(BaseModel):
    from_line: int = Field(alias="from")
    to_line: int = Field(alias="to")
    from_offset: _Time
    to_offset: _Time
    min_wait: _Time
    max_wait: _Time
    node: int | str = ""


class Instance(BaseModel):
    horizon: PositiveMinutes
    """Of each period."""
    periods: Annotated[int, Field(gt=0, le=24)] = 1
    lines: list[LineEntry]
    links: list[LinkEntry]

    def problem(self) -> SyncProblem:
        links = [Link(**link.model_dump(exclude={"node"}), node=str(link.node)) for link in self.links]
        return SyncProblem([self._line(str(number), entry) for number, entry in enumerate(self.lines)], links)

    def turns(self) -> Turns:
        """Each fleet's lines leave from and return to a place of its own, with no set-up time."""
        trips = [self.periods * line.trips for line in self.lines]
        fleets, fleet = np.unique([line.fleet for line in self.lines], return_inverse=True)
        place, round_trip = np.repeat(fleet, trips), np.repeat([line.round_trip for line in self.lines], trips)
        return Turns(place, place, round_trip, longs(UNLIMITED * (1 - np.eye(len(fleets)))))

    def _line(self, name: str, entry: LineEntry) -> Line:
        starts = range(0, self.periods * self.horizon, self.horizon)
        periods = [Period(at, at + self.horizon, entry.trips, entry.min_headway, entry.max_headway) for at in starts]
        if entry.flexibility is not None:
            return boxed_line(name, periods, entry.flexibility)
        return multiperiod_line(name, periods) if self.periods > 1 else single_period_line(name, periods[0])


def read_instance(path: Path) -> Instance:
    try:
        return Instance.model_validate_json(read_text(path).removeprefix("\ufeff"))
    except (UnicodeDecodeError, OSError, EOFError) as error:
        raise InputError(f"{path} cannot be read as UTF-8 text: {error}") from error
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg']}.") from error


@dataclass(frozen=True, slots=True)
class Kind:
    lines: int
    nodes: int
    slack: tuple[float, float]
    """The range of a line's slack, as a share of its even headway."""
    periods: int = 1
    boxed: bool = False


_TIGHT, _LOOSE, _MIDDLE, _BOX = (0.10, 0.20), (0.25, 0.35), (0.15, 0.25), (0.075, 0.125)
_SINGLE, _MULTI = ((15, 3), (40, 8), (100, 20), (200, 40)), ((10, 1), (50, 5), (100, 10), (200, 20))
KINDS = {
    **{
        f"T{2 * k + 1 + n}": Kind(*size, slack)
        for k, size in enumerate(_SINGLE)
        for n, slack in enumerate((_TIGHT, _LOOSE))
    },
    "T9": Kind(200, 150, _LOOSE),
    **{f"T{10 + k}": Kind(*size, _MIDDLE, 6) for k, size in enumerate(_MULTI)},
    **{f"A{13 + k}": Kind(*size, _BOX, 6, True) for k, size in enumerate(_MULTI)},
    **{f"A{17 + k}": Kind(*size, _MIDDLE, 6, True) for k, size in enumerate(_MULTI[:2])},
}
"""Tables 4.1, 5.4 and A.1. The last reuses the name T13, so its types are A13 to A18 here."""


def generate(name: str, seed: int) -> Instance:
    if name not in KINDS:
        raise typer.BadParameter(f"there is no type {name}. Choose one of {', '.join(KINDS)}.")
    kind, draw = KINDS[name], random.Random(f"{name} {seed}")
    lines, links = [_draw_line(kind, draw) for _ in range(kind.lines)], []
    for node in range(kind.nodes):
        links += _draw_links(node, kind.lines, draw)
    if kind.boxed:
        fleets = [fleet for fleet in range(kind.lines) for _ in range(draw.randint(4, 6))]
        for line, fleet in zip(lines, fleets, strict=False):
            line.fleet, line.round_trip = fleet, draw.randint(120, 180)
    return Instance(horizon=_PERIOD, periods=kind.periods, lines=lines, links=links)


def sync_instance(
    kind: Annotated[str, typer.Argument(help="T1 to T13, or A13 to A18.")],
    out: Annotated[Path, typer.Option(help="The JSON file to write.")],
    seed: int = 0,
) -> None:
    """Write a random timetabling instance of one of Ibarra-Rojas's types, for `solve sbt`."""
    text = generate(kind, seed).model_dump_json(by_alias=True, exclude_defaults=True)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text + "\n", encoding="utf-8")


def _draw_line(kind: Kind, draw: random.Random) -> LineEntry:
    trips, slack = draw.randint(13, 18), draw.uniform(*kind.slack)
    least, greatest = (1 - slack) * _PERIOD / trips, (1 + slack) * _PERIOD / trips
    if kind.periods == 1:
        least, greatest = math.ceil(least), math.floor(greatest)
    return LineEntry(trips=trips, min_headway=least, max_headway=greatest, flexibility=slack if kind.boxed else None)


def _draw_links(node: int, lines: int, draw: random.Random) -> list[LinkEntry]:
    offsets = [draw.randint(20, 60) for _ in range(lines)]
    shared = {"min_wait": draw.randint(3, 5), "max_wait": draw.randint(9, 12), "node": node}
    count, pairs = draw.randint(1, 7), set[tuple[int, ...]]()
    while len(pairs) < count:
        pairs.add(tuple(draw.sample(range(lines), 2)))
    return [
        LinkEntry.model_validate({"from": i, "to": j, "from_offset": offsets[i], "to_offset": offsets[j], **shared})
        for i, j in sorted(pairs)
    ]
