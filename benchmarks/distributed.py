"""What running on Kafka and PostgreSQL costs a real feed, in time, memory and storage. Prints Markdown tables."""

import datetime as dt
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import typer

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.referee import Referee
from benchmarks.stack.agency import OPEN, Agency, Json
from benchmarks.stack.incidents import incidents
from benchmarks.stack.installation import SERVICES, DistributedStack, scratch_installation
from benchmarks.stack.waiting import eventually
from extraboard.core.model.stages import Stage

Repairs = Annotated[int, typer.Option(min=1, help="How many, spread over the day. Each builds on the one before.")]
TimeLimit = Annotated[float, typer.Option(min=0, help="For the plan that is repaired.")]

_TIMES = ("Repairs", "Applied", "Solvers, median ms", "Solvers, p95 ms", "Added, median ms", "Added, p95 ms", "Most ms")
_REST_SECONDS = 10


class _Feed(NamedTuple):
    archive: bytes
    date: dt.date

    @classmethod
    def named(cls, name: str, shared: Path) -> _Feed:
        path, date, _ = Referee(shared, name).case
        return cls(path.read_bytes(), dt.date.fromisoformat(date))


class _Timing(NamedTuple):
    state: str
    solvers: float
    added: float
    """All the other seconds, from before the request is sent until the outcome can be read in the database."""


def overhead(
    feed: str = "kingston", repairs: Repairs = 60, time_limit: TimeLimit = 10, seed: int = 0, shared: Shared = SHARED
) -> None:
    """Time what the services add to the solvers' own time for a repair."""
    day = _Feed.named(feed, shared)
    with scratch_installation(day.date) as stack:
        agency = stack.agency(feed)
        reports = incidents(agency.first_plan(day.archive, time_limit=time_limit), repairs, seed)
        timings = list(_repair(stack, agency, reports))
    row("Feed", *_TIMES)
    row(feed, *_times(timings))


def isolation(
    feed: str = "kingston",
    repairs: Repairs = 20,
    time_limit: TimeLimit = 10,
    other_feed: Annotated[str, typer.Option(help="What another agency plans meanwhile.")] = "tampa",
    other_limit: Annotated[float, typer.Option(min=0, max=3600, help="That plan's time limit.")] = 600,
    seed: int = 0,
    shared: Shared = SHARED,
) -> None:
    """Time repairs alone, then the same incidents beside a long plan. Exit status 1 if that plan ends before them."""
    day, other_day = _Feed.named(feed, shared), _Feed.named(other_feed, shared)
    with scratch_installation(day.date) as stack:
        agencies = [stack.agency(name) for name in ("alone", "beside")]
        alone, beside = (
            incidents(agency.first_plan(day.archive, time_limit=time_limit), repairs, seed) for agency in agencies
        )
        row("While", *_TIMES)
        row("nothing else runs", *_times(list(_repair(stack, agencies[0], alone))))
        other = stack.agency("other", other_day.date)
        planning = other.post_plan(other_day.archive, time_limit=other_limit)

        def has_reached_crew() -> bool:
            job = other.job(planning)
            return job["state"] not in OPEN or any(step["service"] == Stage.RELIEF for step in job["timeline"])

        eventually(has_reached_crew, "the plan's last stage", other_limit + 600, pause=0.5)
        row(f"{other_feed} is planned for {other_limit:g} s", *_times(list(_repair(stack, agencies[1], beside))))
        if (state := other.job(planning)["state"]) != "running":
            typer.echo(f"The plan is {state}, so it did not run beside every repair. Give it more to do.", err=True)
            raise typer.Exit(1)


def footprint(
    feed: str = "kingston", repairs: Repairs = 20, time_limit: TimeLimit = 10, seed: int = 0, shared: Shared = SHARED
) -> None:
    """Measure each idle service with its workers, before and after a day's work, and what that work stores."""
    day = _Feed.named(feed, shared)
    with scratch_installation(day.date) as stack:
        fresh, agency = _idle_memory(stack), stack.agency(feed)
        stored = [stack.stored_bytes()]
        reports = incidents(agency.first_plan(day.archive, time_limit=time_limit), repairs, seed)
        stored.append(stack.stored_bytes())
        stored += (stack.stored_bytes() for _ in _repair(stack, agency, reports))
        used = _idle_memory(stack)
    row("Idle service", "At start, RSS MiB", "PSS", "After the work, RSS MiB", "PSS")
    for name in SERVICES:
        row(name, *map(round, (*fresh[name], *used[name])))
    planned, *repaired = np.diff(stored).tolist()
    print()
    row("Feed", "Its zip, bytes", "The day and its plan", "Repairs", "A repair, median", "A repair, most")
    sizes = (round(np.median(repaired)), max(repaired))
    row(feed, len(day.archive), planned - len(day.archive), len(repaired), *sizes)


def _repair(stack: DistributedStack, agency: Agency, reports: Iterable[list[Json]]) -> Iterator[_Timing]:
    """One at a time. It watches the database, since polling the API as often would slow the services that it times."""
    ended = "SELECT 1 FROM jobs WHERE id = %s AND lower(state) <> ALL(%s)"
    with stack.connect() as database:
        for choices in reports:
            for report in choices:
                started = time.monotonic()
                if job_id := agency.post_one_of([report]):
                    break
            else:
                continue
            end = [job_id, list(OPEN)]
            eventually(lambda: database.execute(ended, end).fetchone(), f"job {job_id}", pause=0.005)  # noqa: B023
            seconds, job = time.monotonic() - started, agency.job(job_id)
            solvers = sum(step["seconds"] or 0 for step in job["timeline"])
            yield _Timing(job["state"], solvers, seconds - solvers)


def _times(timings: Sequence[_Timing]) -> list[int]:
    states, solvers, added = zip(*timings, strict=True)
    seconds = (*np.percentile(solvers, (50, 95)), *np.percentile(added, (50, 95, 100)))
    return [len(states), states.count("applied"), *(round(1000 * value) for value in seconds)]


def _idle_memory(stack: DistributedStack) -> dict[str, tuple[float, float]]:
    time.sleep(_REST_SECONDS)
    return {name: stack[name].memory() for name in SERVICES}
