"""The folder of a span of dates: one feed, one TODS set, and a plan folder for each day type."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from extraboard.core.formats.folder import ALL_FILES, EXPORTS, FEED, render_folder
from extraboard.core.formats.staging import FolderKind
from extraboard.core.formats.summary import figures
from extraboard.core.formats.tods.writing import write_tods
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage

_INDEX, _FORMAT, _VERSION = "span.json", "extraboard-span", 1
_DATED = "[0-9]" * 4 + "-[0-9][0-9]" * 2
KIND = FolderKind("span", _INDEX, _FORMAT, (_INDEX, *EXPORTS, *(f"{_DATED}/{name}" for name in ALL_FILES)))


@dataclass(frozen=True)
class DayType:
    dates: Sequence[dt.date]
    plan: Plan
    """Of the first of them."""
    outcomes: Mapping[Stage, Outcome]
    notices: Sequence[str]
    solved_for: dt.date
    """An earlier type's date, if it had the same timetable under other ids."""


def write_span(types: Sequence[DayType], idle: Sequence[dt.date], feed: bytes, path: Path) -> None:
    listed = [
        {"folder": one.plan.day.date, "dates": one.dates, "solved_for": one.solved_for}
        | {"figures": asdict(figures(one.plan))}
        for one in types
    ]
    index = {"format": _FORMAT, "version": _VERSION, "day_types": listed, "without_service": idle}
    files = {_INDEX: f"{json.dumps(index, indent=2, default=str)}\n".encode(), FEED: feed}
    files |= write_tods(((one.plan, one.dates) for one in types), feed)
    for one in types:
        rendered = render_folder(one.plan, one.outcomes, one.notices, feed=feed)
        files |= {f"{one.plan.day.date}/{name}": data for name, data in rendered.items()}
    KIND.write(files, path)
