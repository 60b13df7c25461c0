"""How fast a feed loads, how that grows with its size, and how fast an archive past the limits is refused."""

import csv
import io
import json
import random
import subprocess
import sys
from collections.abc import Iterable, Iterator
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any
from zipfile import ZIP_DEFLATED, ZipFile

import typer

from benchmarks.feeds import SHARED, Shared, row
from extraboard.core.formats import limits

_CAP = 2**30
_IDS = ("trip_id", "route_id", "stop_id", "block_id", "parent_station", "shape_id")
_COPIED = ("trips.txt", "stop_times.txt", "stops.txt", "routes.txt", "frequencies.txt", "shapes.txt")

# Each reading has a process of its own, so that the peak of memory is its own too.
_READ = """
import json, resource, sys, time
from pathlib import Path
if cap := int(sys.argv[2]):
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model.errors import InputError
def peak():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
idle, started = peak(), time.perf_counter()
try:
    outcome = len(read_feed(Path(sys.argv[1])).day.trips)
except InputError as error:
    outcome = str(error)
print(json.dumps({"outcome": outcome, "seconds": time.perf_counter() - started, "peak": peak(), "idle": idle}))
"""


def loading(
    feed: str = "vilnius",
    times: Annotated[int, typer.Option(help="How many copies the large feed has.")] = 10,
    runs: Annotated[int, typer.Option(help="The median of so many readings of the feed counts.")] = 3,
    shared: Shared = SHARED,
) -> None:
    """Load a feed, a multiple of it, and archives past the limits."""
    source = shared / "data" / "gtfs" / f"{feed}.zip"
    with TemporaryDirectory() as folder:
        made = Path(folder) / "feed.zip"
        _multiply(source, times, made)
        row("Feed", "Trips in the day", "Seconds", "Peak MiB", "MiB above the imports")
        for name, path, count in ((feed, source, runs), (f"{feed} x {times}", made, 1)):
            one = sorted((_read(path) for _ in range(count)), key=lambda run: run["seconds"])[count // 2]
            row(name, one["outcome"], f"{one['seconds']:.2f}", round(one["peak"]), round(one["peak"] - one["idle"]))
        row("Archive", "Seconds", "Peak MiB", "Refusal")
        for name, table, chunks in _excesses(source):
            _replace(source, table, chunks, made)
            one = _read(made, _CAP)
            row(name, f"{one['seconds']:.2f}", round(one["peak"]), one["outcome"])


def _read(path: Path, cap: int = 0) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(subprocess.check_output([sys.executable, "-c", _READ, path, str(cap)]))
    return result


def _multiply(source: Path, times: int, target: Path) -> None:
    """So many networks side by side, with ids of their own and the same calendar."""
    with ZipFile(source) as old, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            if name not in _COPIED:
                new.writestr(name, old.read(name))
                continue
            header, *rows = filter(None, csv.reader(io.StringIO(old.read(name).decode("utf-8-sig"), newline="")))
            text, ids = io.StringIO(), {at for at, column in enumerate(header) if column in _IDS}
            marked = ([f"\0{cell}" if cell and at in ids else cell for at, cell in enumerate(each)] for each in rows)
            csv.writer(text).writerows([header, *marked])
            head, _, body = text.getvalue().partition("\n")
            new.writestr(name, f"{head}\n" + "".join(body.replace("\0", f"{copy}-") for copy in range(times)))


def _excesses(source: Path) -> Iterator[tuple[str, str, Iterable[bytes]]]:
    """What each archive is called, the table that differs from the source's, and its contents."""
    with ZipFile(source) as archive:
        trips = list(csv.DictReader(io.StringIO(archive.read("trips.txt").decode("utf-8-sig"))))
    blank, rows = b" " * limits.MIB, b"1,08:00:00,08:00:00,1,1\n" * (limits.MIB // 24)
    short_rows = "\n".join(random.Random(0).choices("0123456789", k=200_001)).encode()
    yield "Past the unpacked size", "stop_times.txt", repeat(blank, limits.MAX_TABLE_BYTES // limits.MIB + 1)
    yield "1 GiB of one row, repeated", "stop_times.txt", repeat(rows, 1024)
    yield "Past the rows", "stop_times.txt", repeat(short_rows, limits.MAX_ROWS // 200_000 + 1)
    yield "Past the field length", "stops.txt", [b"stop_id,stop_lat,stop_lon\n", b"7" * 30 * limits.MIB]
    windows = "".join(f"{trip['trip_id']},0:00:00,99:00:00,1\n" for trip in trips)
    yield (
        "Past the expanded trips",
        "frequencies.txt",
        [b"trip_id,start_time,end_time,headway_secs\n", windows.encode()],
    )


def _replace(source: Path, table: str, chunks: Iterable[bytes], target: Path) -> None:
    with ZipFile(source) as old, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in set(old.namelist()) - {table}:
            new.writestr(name, old.read(name))
        with new.open(table, "w", force_zip64=True) as file:
            for chunk in chunks:
                file.write(chunk)
