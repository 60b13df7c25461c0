"""Solving the public benchmark families, and setting the referee's verdicts beside the best known values."""

import csv
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing.queues import SimpleQueue
from pathlib import Path
from statistics import mean
from typing import Annotated

import typer

from benchmarks.feeds import SHARED, Shared, row
from extraboard.core.model.errors import InputError

FOLDERS = {
    "bdsp": "driver_bdsp",
    "csplib": "driver_csplib022",
    "darp": "darp_*",
    "mdvsp": "mdvsp_*",
    "r77a": "relief_r77a",
    "sbt": "sbt",
}
"""Each family's instances, under data/benchmarks. A module of the family's name has `solve(path, seconds, seed)`.

It may have `remarks(path, answer, peer_seconds)`, which names further columns, `means(gaps, remarks)`, which gives
their cells in the last row, and the `DIGITS` of its percentages.
"""


def _known(family: str) -> str:
    if family not in FOLDERS:
        raise typer.BadParameter(f"choose one of {', '.join(FOLDERS)}.")
    return family


Family = Annotated[str, typer.Argument(callback=_known, help=", ".join(FOLDERS))]


def solve(
    family: Family,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    out: Annotated[Path, typer.Option(help="The JSON file to write.")],
    time_limit: float = 60,
    seed: int = 0,
) -> None:
    """Solve one instance with the product's engines."""
    try:
        answer = import_module(f"benchmarks.{family}").solve(file, time_limit, seed)
    except InputError as error:
        raise typer.BadParameter(str(error)) from error
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(json.dumps(answer) + "\n")


def compare(
    family: Family,
    patterns: list[str],
    time_limit: float = 60,
    peer_seconds: Annotated[float, typer.Option(min=0, help="The most for the family's peer; 0 leaves it out.")] = 0,
    jobs: Annotated[int, typer.Option(min=1, help="Solve this many side by side, sharing out the cores.")] = 1,
    shared: Shared = SHARED,
) -> None:
    """Solve the instances whose file names match, and have the referee judge each answer."""
    folders, module = sorted(shared.glob(f"data/benchmarks/{FOLDERS[family]}")), import_module(f"benchmarks.{family}")
    files = [file for pattern in patterns for folder in folders for file in sorted(folder.glob(pattern))]
    if not files:
        raise typer.BadParameter(f"no file in {shared}/data/benchmarks/{FOLDERS[family]} matches.")
    gaps, remarked, digits = [], [], getattr(module, "DIGITS", 2)
    runs = _side_by_side(partial(_run, family, time_limit, peer_seconds, shared), files, jobs)
    for file, (seconds, verdict, remarks) in zip(files, runs, strict=True):
        name, known = file.name.split(".")[0], best_known(file)
        best = round(known) if known.is_integer() else f"{known:,}"
        if file == files[0]:
            row("Instance", "Ours", "Best known", "Above it", "Seconds", *remarks)
        if verdict.returncode:
            row(name, f"fault: {verdict.stderr.strip()}", best, "", seconds)
        else:
            figures = json.loads(verdict.stdout)
            value = figures.pop("value")
            gaps.append(value / known - 1)
            remarked.append(remarks)
            ours = ", ".join([f"{value:,}", *(f"{count} {what}" for what, count in figures.items())])
            row(name, ours, best, f"{gaps[-1]:.{digits}%}", seconds, *remarks.values())
    if len(gaps) == len(files) > 1:
        row("Mean", "", "", f"{mean(gaps):.{digits}%}", "", *getattr(module, "means", lambda *_: ())(gaps, remarked))


def _run(
    family: str, time_limit: float, peer_seconds: float, shared: Path, file: Path
) -> tuple[int, subprocess.CompletedProcess[str], dict[str, object]]:
    module, started = import_module(f"benchmarks.{family}"), time.monotonic()
    answer = module.solve(file, time_limit, 0)
    seconds, verdict = round(time.monotonic() - started), judge(family, file, answer, shared)
    return seconds, verdict, module.remarks(file, answer, peer_seconds) if hasattr(module, "remarks") else {}


def _side_by_side[Outcome](run: Callable[[Path], Outcome], files: list[Path], jobs: int) -> Iterator[Outcome]:
    if jobs == 1:
        yield from map(run, files)
        return
    cores = sorted(os.sched_getaffinity(0))
    if jobs > len(cores):
        raise typer.BadParameter(f"--jobs cannot exceed the {len(cores)} cores.")
    shares: SimpleQueue[list[int]] = multiprocessing.SimpleQueue()
    for job in range(jobs):
        shares.put(cores[job::jobs])
    with ProcessPoolExecutor(jobs, initializer=_keep_to_share, initargs=(shares,)) as pool:
        yield from pool.map(run, files)


def _keep_to_share(shares: SimpleQueue[list[int]]) -> None:
    os.sched_setaffinity(0, shares.get())


def best_known(file: Path) -> float:
    with (file.parent / "best_known.csv").open(encoding="utf-8") as table:
        values = {line["instance"].lower(): float(line["value"]) for line in csv.DictReader(table)}
    return values[file.name.split(".")[0].lower()]


def judge(family: str, file: Path, answer: object, shared: Path) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        (written := Path(scratch) / "answer.json").write_text(json.dumps(answer))
        command = [sys.executable, "-B", shared / "referee" / "solutions.py", family, file, written]
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
