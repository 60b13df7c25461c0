"""The time from a report to its proposal, as a client of a running system sees it. Prints a Markdown table."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, NamedTuple

import numpy as np
import typer

from benchmarks.feeds import PLANS, Plans, row
from benchmarks.stack.agency import Agency, Json
from benchmarks.stack.incidents import incidents
from benchmarks.stack.installation import Stack, scratch_installation
from benchmarks.stack.seeding import put_in_force
from extraboard.core.formats.folder import read_folder

_POLL_SECONDS = 0.05
_PATIENT_EVERY = 4
"""One dispatcher in so many waits for all the options. The rest approve at once, and report again straight away."""


class _Timing(NamedTuple):
    proposal: float
    solvers: float
    options: float | None
    """Until the last of them was ready."""
    is_proposed: bool
    mib: float


def latency(
    feeds: list[str],
    repairs: Annotated[int, typer.Option(min=1, help="How many, spread over the day. Each is approved.")] = 40,
    embedded: Annotated[bool, typer.Option(help="One process on SQLite, and not six on Kafka.")] = False,
    seed: int = 0,
    plans: Plans = PLANS,
) -> None:
    """Time reports against the plans that `plans` made. Memory is the PSS of all the services and their workers."""
    seconds = ("Median s", "p95 s", "Most s", "Outside the solvers, median s", "p95 s", "All options, median s")
    row("Feed", "Trips", "Reports", "Proposed", *seconds, "Most MiB")
    for name in feeds:
        plan = read_folder(plans / name)
        with _installation(plan.day.date, embedded) as stack:
            with stack.store() as store:
                put_in_force(store, name, plan)
            agency, timings = stack.agency(name), list[_Timing]()
            for choices in incidents(plan, repairs, seed):
                timings += _repair(stack, agency, choices, is_patient=len(timings) % _PATIENT_EVERY == 0)
        whole, solvers, options, proposed, mib = zip(*timings, strict=True)
        times = (
            *np.percentile(whole, (50, 95, 100)),
            *np.percentile(np.subtract(whole, solvers), (50, 95)),
            np.median([seconds for seconds in options if seconds is not None]),
        )
        row(name, len(plan.day.trips), len(timings), sum(proposed), *(f"{one:.2f}" for one in times), round(max(mib)))


@contextmanager
def _installation(date: dt.date, embedded: bool) -> Iterator[Stack]:
    if embedded:
        with TemporaryDirectory() as folder, closing(Stack(Path(folder), date)) as stack:
            stack.start("all")
            yield stack
    else:
        with scratch_installation(date) as stack:
            yield stack


def _repair(stack: Stack, agency: Agency, choices: list[Json], is_patient: bool) -> Iterator[_Timing]:
    """For the first of the reports that fits the plan in force, if any does."""
    for report in choices:
        started = time.monotonic()
        if job_id := agency.post_one_of([report]):
            break
    else:
        return
    job = agency.outcome(job_id, pause=_POLL_SECONDS)
    proposal, options = time.monotonic() - started, None
    if is_patient:
        agency.with_options(job_id, 2 * _POLL_SECONDS)
        options = time.monotonic() - started
    mib = sum(process.memory().pss for process in stack.processes.values())
    if is_proposed := job["state"] == "proposed":
        agency.insist("POST", f"jobs/{job_id}/approve")
    else:
        typer.echo(f"{job['cause']} The job is {job['state']}. {job['reason']}", err=True)
    yield _Timing(proposal, sum(step["seconds"] or 0 for step in job["timeline"]), options, is_proposed, mib)
