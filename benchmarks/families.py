"""Solving the public benchmark families, and setting the referee's verdicts beside the best known values."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from statistics import mean
from typing import Annotated

import typer

from benchmarks.feeds import SHARED, Shared, row
from extraboard.core.model.errors import InputError

FOLDERS = {"bdsp": "driver_bdsp", "csplib": "driver_csplib022", "mdvsp": "mdvsp_*", "r77a": "relief_r77a", "sbt": "sbt"}
"""Each family's instances, under data/benchmarks. A module of the family's name has `solve(path, seconds, seed)`.

It may have `remarks(path, answer, peer_seconds)`, which names further columns, and the `DIGITS` of its percentages.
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
    shared: Shared = SHARED,
) -> None:
    """Solve the instances whose file names match, and have the referee judge each answer."""
    folders, module = sorted(shared.glob(f"data/benchmarks/{FOLDERS[family]}")), import_module(f"benchmarks.{family}")
    files = [file for pattern in patterns for folder in folders for file in sorted(folder.glob(pattern))]
    if not files:
        raise typer.BadParameter(f"no file in {shared}/data/benchmarks/{FOLDERS[family]} matches.")
    gaps, digits = [], getattr(module, "DIGITS", 2)
    for file in files:
        name, started = file.name.split(".")[0], time.monotonic()
        answer, best = module.solve(file, time_limit, 0), _best_known(file.parent)[name.lower()]
        seconds, verdict = round(time.monotonic() - started), _judge(family, file, answer, shared)
        remarks = module.remarks(file, answer, peer_seconds) if hasattr(module, "remarks") else {}
        if file == files[0]:
            row("Instance", "Ours", "Best known", "Above it", "Seconds", *remarks)
        if verdict.returncode:
            row(name, f"fault: {verdict.stderr.strip()}", round(best), "", seconds)
        else:
            figures = json.loads(verdict.stdout)
            value = figures.pop("value")
            gaps.append(value / best - 1)
            ours = ", ".join([f"{value:,}", *(f"{count} {what}" for what, count in figures.items())])
            row(name, ours, round(best), f"{gaps[-1]:.{digits}%}", seconds, *remarks.values())
    if len(gaps) == len(files) > 1:
        row("Mean", "", "", f"{mean(gaps):.{digits}%}", "")


def _best_known(folder: Path) -> dict[str, float]:
    with (folder / "best_known.csv").open(encoding="utf-8") as table:
        return {line["instance"].lower(): float(line["value"]) for line in csv.DictReader(table)}


def _judge(family: str, file: Path, answer: object, shared: Path) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        (written := Path(scratch) / "answer.json").write_text(json.dumps(answer))
        command = [sys.executable, "-B", shared / "referee" / "solutions.py", family, file, written]
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
