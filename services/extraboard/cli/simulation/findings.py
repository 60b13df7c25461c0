"""What a study shows: a table and some sentences for people, and a folder for programs."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from pathlib import Path
from statistics import fmean, stdev

from extraboard.cli.simulation.reserves import TOLERANCE, enough
from extraboard.cli.simulation.score import Score, mean
from extraboard.cli.simulation.study import Played, Setup
from extraboard.cli.terminal import counted, say, say_list, say_table
from extraboard.core.formats.events import report_as_json
from extraboard.core.formats.staging import FolderKind
from extraboard.core.formats.table import inert, write_table

_FORMAT, _VERSION = "extraboard-simulation", 1
FOLDER = FolderKind("simulation", "simulation.json", _FORMAT, ("simulation.json", "days.csv", "day-[0-9]*.json"))

_COLUMNS = (
    "Punctual %",
    "Cancelled",
    "Cut short",
    "Late minutes",
    "Overtime minutes",
    "Loss",
    "Duties changed",
    "Spares used",
    "Standbys used",
    "Stranded",
)
_MOST_SHOWN = 10


class Findings:
    def __init__(self, days: Sequence[Mapping[Setup, Played]]) -> None:
        self._days = days
        self._means = {setup: mean([day[setup].score for day in days]) for setup in days[0]}
        self._plans: dict[str, list[Setup]] = {}
        """The setups with repair, by plan."""
        for setup in self._means:
            if setup.repairs:
                self._plans.setdefault(setup.name, []).append(setup)
        self._chosen = {name: self._enough(setups) for name, setups in self._plans.items()}
        self._first = next(setup for setup in self._means if setup.repairs)
        self.violations = [
            f"{setup.name}, {_handling(setup)}, day {number}. {violation}"
            for number, day in enumerate(days, 1)
            for setup, played in day.items()
            for violation in played.violations
        ]

    def show(self, list_left_out: bool) -> None:
        for name in self._plans:
            rows = [[_handling(one), *_cells(score)] for one, score in self._means.items() if one.name == name]
            say_table(f"{name}: the mean of {counted(len(self._days), 'day')}", ("", *_COLUMNS), rows)
        for sentence in self.conclusions():
            say(f"\n{sentence}")
        if list_left_out:
            reasons = (reason for day in self._days for reason in day[self._first].left_out)
            say_list("Events left out, as they did not fit the day", reasons, "yellow", _MOST_SHOWN)
        say_list("Violations", self.violations, "red", _MOST_SHOWN)

    def conclusions(self) -> Iterator[str]:
        for name, chosen in self._chosen.items():
            if len(self._plans[name]) > 1:
                yield (
                    f"For {name}, keep {_numbers(chosen)}: the fewest whose loss is within {TOLERANCE:.0%} of the "
                    "least among those tried."
                )
        first, *others = self._plans.values()
        for setups in others:
            pairs = list(zip(first, setups, strict=True))
            yield self._comparison(*next(pair for pair in pairs if pair[0] == self._chosen[pair[0].name]))

    def write(self, path: Path) -> None:
        names = [field.name for field in fields(Score)]
        table = [
            [
                inert(setup.name),
                *setup.reserves,
                int(setup.repairs),
                number,
                len(played.reports),
                *_rounded(played.score),
            ]
            for number, day in enumerate(self._days, 1)
            for setup, played in day.items()
        ]
        runs = [
            {"plan": setup.name, **setup.reserves._asdict(), "repairs": setup.repairs}
            | {"enough": setup == self._chosen[setup.name], **dict(zip(asdict(score), _rounded(score), strict=True))}
            for setup, score in self._means.items()
        ]
        summary = {"format": _FORMAT, "version": _VERSION, "days": len(self._days), "runs": runs}
        files = {
            "simulation.json": _json(
                summary | {"conclusions": list(self.conclusions()), "violations": self.violations}
            ),
            "days.csv": write_table([["plan", "spares", "standbys", "repairs", "day", "incidents", *names], *table]),
        }
        for number, day in enumerate(self._days, 1):
            files[f"day-{number}.json"] = _json([report_as_json(report) for report in day[self._first].reports])
        FOLDER.write(files, path)

    def _enough(self, setups: Sequence[Setup]) -> Setup:
        reserves = enough({setup.reserves: self._means[setup].loss for setup in setups})
        return next(setup for setup in setups if setup.reserves == reserves)

    def _comparison(self, one: Setup, other: Setup) -> str:
        """Both met the same incidents, so the days are compared in pairs."""
        gains = [day[one].score.loss - day[other].score.loss for day in self._days]
        if not any(gains):
            return f"{one.name} and {other.name} lose the same on every day."
        sign = 1 if fmean(gains) > 0 else -1
        better, worse = (other, one)[::sign]
        words = f"With repair, {better.name} loses {abs(fmean(gains)):,.0f} min a day less than {worse.name}"
        if len(gains) == 1:
            return f"{words}. One day cannot tell that from chance."
        error, wins = stdev(gains) / math.sqrt(len(gains)), sum(sign * gain > 0 for gain in gains)
        doubt = " That may be chance: play more days." if abs(fmean(gains)) < 2 * error else ""
        return f"{words}, with a standard error of {error:,.0f}. It is better on {wins} of {len(gains)} days.{doubt}"


def _numbers(setup: Setup) -> str:
    return f"{counted(setup.reserves.spares, 'spare')} and {counted(setup.reserves.standbys, 'standby')}"


def _handling(setup: Setup) -> str:
    return f"repaired, {_numbers(setup)}" if setup.repairs else "without repair"


def _cells(score: Score) -> list[str]:
    return [f"{figure:,.1f}" for figure in astuple(score)]


def _rounded(score: Score) -> list[float]:
    return [round(figure, 2) for figure in astuple(score)]


def _json(document: object) -> bytes:
    return f"{json.dumps(document, indent=2, ensure_ascii=False)}\n".encode()
