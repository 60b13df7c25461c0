"""Running the product's commands, and an outside referee that judges what they write."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DATES = {
    "redding": "2025-05-22",
    "lynchburg": "2025-04-16",
    "eugene": "2023-05-17",
    "kingston": "2026-01-15",
    "tampa": "2020-11-20",
    "sncb": "2019-06-04",
    "vilnius": "2015-09-09",
    "mexico-city": "2018-03-14",
}
"""The service day on which each feed is measured."""


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    peak_mib: float


def extraboard(*arguments: object) -> Run:
    started = time.monotonic()
    command = [str(Path(sys.executable).with_name("extraboard")), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    return Run(os.waitstatus_to_exitcode(status), time.monotonic() - started, usage.ru_maxrss / 1024)


@dataclass(frozen=True)
class Referee:
    """The referee's scripts, for one feed under the reference rules."""

    shared: Path
    name: str

    @property
    def case(self) -> tuple[Path, str, Path]:
        return (
            self.shared / "data" / "gtfs" / f"{self.name}.zip",
            DATES[self.name],
            self.shared / "referee" / "rules.toml",
        )

    def plan(self, out: Path, time_limit: float) -> Run:
        feed, date, rules = self.case
        return extraboard("plan", feed, "--date", date, "--config", rules, "--time-limit", time_limit, "--out", out)

    def judge(self, plan: Path, *events_and_repair: Path) -> dict[str, Any]:
        figures: dict[str, Any] = json.loads(
            self._script("plan", *self.case, plan, *events_and_repair).stdout.splitlines()[-1]
        )
        return figures

    def least_fleet(self, feed: Path) -> int:
        """Of this feed, or of one that was made from it."""
        return int(json.loads(self._script("fleet", feed, *self.case[1:]).stdout)["vehicles"])

    def incident(self, plan: Path, seed: int) -> str:
        return self._script("incidents", plan, seed).stdout

    def _script(self, name: str, *arguments: object) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, "-B", str(self.shared / "referee" / f"{name}.py"), *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False)
