"""The Kingston capture, played by `extraboard replay` into a whole installation that runs Kingston's own blocks."""

import datetime as dt
from collections import Counter
from contextlib import ExitStack, closing
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.stack.agency import Json
from benchmarks.stack.installation import Stack
from benchmarks.telemetry.captures import KINGSTON
from benchmarks.telemetry.days import broker, feed_path
from extraboard.core.formats.realtime.capture import read_capture

_DATE = dt.date(2026, 1, 15)
_OWN_BLOCKS = b"[vehicles]\nkeep_blocks = true\n"


def kingston(
    bus: Annotated[list[str] | None, typer.Argument(help="embedded, kafka or both.")] = None,
    speed: float = 30,
    time_limit: float = 20,
    auto_apply: bool = False,
    shared: Shared = SHARED,
) -> None:
    """Count the incidents, and say what became of them and of their jobs."""
    capture = shared.resolve() / "data" / "realtime" / KINGSTON
    first, *_, last = read_capture([capture]).messages
    row("Bus", "Incidents", "An hour", "Causes", "At the end", "Their jobs", "Open twice")
    for name in bus or ("embedded", "kafka"):
        with ExitStack() as ending:
            settings = ending.enter_context(broker()) if name == "kafka" else {}
            stack = ending.enter_context(closing(Stack(Path(ending.enter_context(TemporaryDirectory())), _DATE)))
            stack.environment |= settings
            stack.start("all")
            agency, config = stack.agency("kingston"), _OWN_BLOCKS + b"[repair]\nauto_apply = true" * auto_apply
            agency.first_plan(feed_path(shared, "kingston").read_bytes(), config, time_limit)
            where = "--agency", agency.name, "--key", agency.key, "--url", agency.gateway
            played = stack.command("replay", capture, *where, "--speed", speed)
            typer.echo(played.stdout + played.stderr, err=True)
            played.check_returncode()
            incidents = agency.insist("GET", f"days/{_DATE}/incidents").json()["incidents"]
            jobs = [agency.outcome(job["id"]) for incident in incidents for job in incident["jobs"]]
        for job in jobs:
            typer.echo(f"{job['state']}: {job['cause']} {job['reason'] or ''}", err=True)
        an_hour = round(len(incidents) * 3600 / (last.at - first.at), 1)
        counts = _counts(incidents, "cause"), _counts(incidents, "state"), _counts(jobs, "state")
        row(name, len(incidents), an_hour, *counts, open_twice(incidents))


def open_twice(incidents: list[Json]) -> int:
    """The pairs with one cause and subject that were open at the same time."""

    def about(one: Json) -> tuple[str, str]:
        return one["cause"], one["vehicle_id"] or one["duty_id"] or one["trip_id"]

    return sum(
        about(one) == about(other)
        and max(one["opened_at"], other["opened_at"]) < min(one["closed_at"] or "~", other["closed_at"] or "~")
        for one, other in combinations(incidents, 2)
    )


def _counts(items: list[Json], field: str) -> str:
    return ", ".join(f"{n} {name}" for name, n in Counter(item[field] for item in items).most_common()) or "none"
