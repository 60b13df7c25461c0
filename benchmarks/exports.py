"""The exports of real feeds, judged by gtfs-validator and tods-validate, as the rows of a Markdown table."""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import extraboard
from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from extraboard.cli.importing import as_run
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.tods.schedule import read_schedule
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time


def _tool(name: str, *arguments: object) -> str:
    command = [str(Path(sys.executable).with_name(name)), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def gtfs_errors(feed: Path) -> Counter[str]:
    with tempfile.TemporaryDirectory() as out:
        _tool("gtfs-validator", "--input", feed, "--output_base", out)
        if failures := json.loads(Path(out, "system_errors.json").read_bytes())["notices"]:
            raise RuntimeError(f"gtfs-validator failed on {feed}: {failures}")
        notices = json.loads(Path(out, "report.json").read_bytes())["notices"]
    return Counter({one["code"]: one["totalNotices"] for one in notices if one["severity"] == "ERROR"})


def tods_errors(folder: Path) -> list[str]:
    report = _tool("tods-validate", "validate", folder / "tods", "--gtfs", folder / "gtfs.zip", "--format", "json")
    return [one["message"] for one in json.loads(report)["findings"] if one["severity"].lower() == "error"]


def comes_back(folder: Path) -> bool:
    """Whether the folder's exports import as the plan that they were made of."""
    plan = read_folder(folder)
    again = as_run(read_schedule(folder / "gtfs.zip", folder / "tods", plan.day.date, plan.rules))
    return (set(again.vehicles), again.duties) == (set(plan.vehicles), plan.duties)


def bad_morning(plan: Plan) -> dict[str, object]:
    """Around the day's middle trip: one vehicle breaks down, another trip is late, and a third is cancelled."""
    trips = [trip for trip in plan.day.trips if trip.id in plan.runs]
    first, *later = trips[len(trips) // 2 :]
    vehicle_id, at = plan.runs[first.id][0].id, (first.departure + first.arrival) // 2
    late, *_, last = (trip for trip in later if trip.departure > at)
    events = [
        {"type": "breakdown", "vehicle_id": vehicle_id},
        {"type": "delay", "trip_id": late.id, "minutes": 7},
        {"type": "cancel", "trip_id": last.id},
    ]
    return {"at": format_time(at), "events": events}


def exports(feeds: list[str], time_limit: float = 5, shared: Shared = SHARED, plans: Plans = PLANS) -> None:
    """Plan and repair each feed with no configuration, validate the exports, and import them again."""
    columns = "Errors in the source", "New kinds in gtfs.zip", "TODS errors", "After a repair", "Imports the same"
    row("Feed", "Trips", *columns, "Seconds to write")
    for name in feeds:
        source, first, second = shared / "data" / "gtfs" / f"{name}.zip", plans / name, plans / f"{name}-repaired"
        plan = extraboard.plan(source, time_limit=time_limit)
        plan.save(first)
        repaired, started = extraboard.repair(plan, bad_morning(read_folder(first))), time.perf_counter()
        repaired.save(second)
        took, before = time.perf_counter() - started, gtfs_errors(source)
        new = ", ".join(gtfs_errors(first / "gtfs.zip").keys() - before.keys()) or 0
        errors = len(tods_errors(first)), len(tods_errors(second))
        row(
            name,
            plan.figures["trips"],
            before.total(),
            new,
            *errors,
            "yes" if comes_back(first) else "no",
            f"{took:.1f}",
        )
