"""The outside referee, its incidents and its baseline repair, loaded once to judge many repairs of one plan."""

import hashlib
import json
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from benchmarks.referee import Referee
from extraboard.core.formats.plan_tables import TABLES
from extraboard.core.model.plan import Plan

Events = dict[str, Any]


class Verdict(NamedTuple):
    loss: int
    duties_changed: int
    vehicles_changed: int
    faults: list[str]

    @property
    def changes_nothing(self) -> bool:
        return not (self.loss or self.duties_changed or self.vehicles_changed)


class Panel:
    def __init__(self, referee: Referee, folder: Path, memory: Path) -> None:
        """The radio's verdicts are kept under `memory`, for as long as the plan and the referee stay the same."""
        self._scripts = referee.shared / "referee"
        self._day = self._script("day").Day(*referee.case)
        self._day.travel = cache(self._day.travel)
        self._plan = self._script("plan").Plan(folder)
        sources = [*(folder / table.name for table in TABLES), referee.case[2], *sorted(self._scripts.glob("*.py"))]
        self._memory = memory / hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:16]
        self._memory.mkdir(parents=True, exist_ok=True)

    def kind(self, seed: int) -> str:
        kinds = self._script("incidents").KINDS
        return str(kinds[seed % len(kinds)])

    def incident(self, seed: int) -> Events:
        return dict(self._script("incidents").draw(self._plan, seed))

    def judge(self, events: Events, repaired: Plan) -> Verdict:
        with tempfile.TemporaryDirectory() as folder:
            for table in TABLES:
                Path(folder, table.name).write_bytes(table.write(repaired))
            repair = self._repair(events, folder)
        return _verdict(repair, list(repair.faults()))

    def radio(self, seed: int) -> Verdict | None:
        """None where it runs out of drivers. Its faults are not counted."""
        kept = self._memory / f"{seed}.json"
        if not kept.exists():
            kept.write_text(json.dumps(self._radio(self.incident(seed))))
        figures = json.loads(kept.read_text())
        return Verdict(*figures) if figures else None

    def _radio(self, events: Events) -> Verdict | None:
        with tempfile.TemporaryDirectory() as folder:
            try:
                self._script("radio").Radio(self._day, self._plan, events).save(folder)
            except LookupError:
                return None
            return _verdict(self._repair(events, folder), [])

    def _repair(self, events: Events, folder: str) -> Any:
        return self._script("repair").Repair(self._day, self._plan, events, self._script("plan").Plan(folder))

    def _script(self, name: str) -> ModuleType:
        """The scripts import each other by their bare names."""
        if str(self._scripts) not in sys.path:
            sys.path.insert(0, str(self._scripts))
            sys.dont_write_bytecode = True
        return import_module(name)


def _verdict(repair: Any, faults: list[str]) -> Verdict:
    figures = repair.figures()
    return Verdict(figures["loss"], figures["duties_changed"], figures["vehicles_changed"], faults)
