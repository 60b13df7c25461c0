"""Solving the public benchmark families, and setting the referee's verdicts beside the best known values."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.feeds import SHARED, Shared, row

FOLDERS = {"bdsp": "driver_bdsp", "csplib": "driver_csplib022", "r77a": "relief_r77a"}
"""Each family's instances, under data/benchmarks. A module of the family's name has `solve(path, seconds, seed)`."""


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
    answer = import_module(f"benchmarks.{family}").solve(file, time_limit, seed)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(json.dumps(answer) + "\n")


def compare(family: Family, patterns: list[str], time_limit: float = 60, shared: Shared = SHARED) -> None:
    """Solve the instances whose file names match, and have the referee judge each answer."""
    folder = shared / "data" / "benchmarks" / FOLDERS[family]
    with (folder / "best_known.csv").open(encoding="utf-8") as table:
        best = {line["instance"].lower(): float(line["value"]) for line in csv.DictReader(table)}
    row("Instance", "Ours", "Best known", "Above it", "Seconds")
    for file in (file for pattern in patterns for file in sorted(folder.glob(pattern))):
        name, started = file.name.split(".")[0], time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            solve(family, file, answer := Path(scratch) / "answer.json", time_limit)
            seconds, script = round(time.monotonic() - started), shared / "referee" / "solutions.py"
            command = [sys.executable, "-B", str(script), family, str(file), str(answer)]
            verdict = subprocess.run(command, capture_output=True, text=True, check=False)
        if verdict.returncode:
            row(name, f"fault: {verdict.stderr.strip()}", round(best[name]), "", seconds)
        else:
            figures = json.loads(verdict.stdout)
            value = figures.pop("value")
            ours = ", ".join([f"{value:,}", *(f"{count} {what}" for what, count in figures.items())])
            row(name, ours, round(best[name]), f"{value / best[name] - 1:.2%}", seconds)
