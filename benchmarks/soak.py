"""Many agencies report disruptions while parts of the installation are killed. Prints Markdown tables."""

import random
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from statistics import median
from typing import Annotated

import typer

from benchmarks.feeds import row
from benchmarks.stack.agency import Agency, Json
from benchmarks.stack.chaos import kill_at_random
from benchmarks.stack.incidents import SUNDAY, city, incidents
from benchmarks.stack.installation import SERVICES, DistributedStack, scratch_installation
from benchmarks.stack.judge import Harm, History, judge

_SESSION_SECONDS = 3
"""How soon Kafka gives a dead reader's work to the next. The default is longer than the time between kills."""
_PLAN_SECONDS = 0.5
_LOST_SECONDS = 300
_UNAWAITED = 0.25
"""The share of reports that the next one follows at once, so that some merge."""
_PARTS = 5

_Sample = tuple[int, dict[str, float]]
"""How many disruptions had been accepted, and the memory of each service that was ready."""


def soak(
    agencies: Annotated[int, typer.Option(min=1)] = 20,
    disruptions: Annotated[int, typer.Option(min=1, help="For all the agencies together.")] = 500,
    kill_every: Annotated[
        float,
        typer.Option(min=0, help="Mean seconds from a recovery to the next kill. 0 is no kills, so a leak shows."),
    ] = 3,
    seed: int = 0,
) -> None:
    """Disrupt a generated city's day under random kills. Exit status 1 if anything is lost, doubled or illegal."""
    with ThreadPoolExecutor(4) as pool, scratch_installation(SUNDAY, kafka_session_seconds=_SESSION_SECONDS) as stack:
        clients = [stack.agency(f"agency-{number}") for number in range(agencies)]
        plans = pool.map(partial(Agency.first_plan, feed=city(), time_limit=_PLAN_SECONDS), clients)
        days = [
            incidents(plan, len(range(number, disruptions, agencies)), seed + number)
            for number, plan in enumerate(plans)
        ]
        started = time.monotonic()
        kills, samples = _run(stack, clients, days, kill_every, seed)
        seconds = round(time.monotonic() - started)
        histories = list(pool.map(History.of, clients))
    findings = [finding for history in histories for finding in judge(history)]
    harms = Counter(finding.harm for finding in findings)
    jobs = [job for history in histories for job in history.jobs.values() if job["kind"] == "repair"]
    states, revisions = Counter(job["state"] for job in jobs), len({job["revision"] for job in jobs} - {None})
    ends = ("applied", "rejected", "failed")
    row("Agencies", "Accepted", *map(str.capitalize, (*ends, "revisions", "kills", *Harm, "seconds")))
    counts = (*(states[end] for end in ends), revisions, kills.total(), *(harms[harm] for harm in Harm))
    row(agencies, _accepted(clients), *counts, seconds)
    print("\nKills:", ", ".join(f"{victim} {count}" for victim, count in sorted(kills.items())) or "none", end="\n\n")
    _print_memory(samples)
    for job in jobs:
        if job["state"] == "failed":
            typer.echo(f"Job {job['id']} failed. {job['reason']}", err=True)
    for finding in findings:
        typer.echo(f"{finding.harm}: {finding.detail}", err=True)
    raise typer.Exit(bool(findings))


def _run(
    stack: DistributedStack, clients: Sequence[Agency], days: Sequence[list[list[Json]]], kill_every: float, seed: int
) -> tuple[Counter[str], list[_Sample]]:
    done, samples = threading.Event(), []
    with ThreadPoolExecutor(len(clients) + 1) as pool:
        killing = pool.submit(kill_at_random, stack, kill_every, seed, done) if kill_every else pool.submit(Counter)
        working: list[Future[None]] = [
            pool.submit(_dispatch, client, day, random.Random(f"{seed} {client.name}"))
            for client, day in zip(clients, days, strict=True)
        ]
        try:
            while wait(working, timeout=2).not_done:
                samples.append((_accepted(clients), _memory(stack)))
        except BaseException:
            stack.http.close()  # Or the clients would go on waiting for services that Ctrl-C has stopped.
            raise
        finally:
            done.set()
    for future in working:
        future.result()
    return killing.result(), samples


def _dispatch(agency: Agency, day: list[list[Json]], rng: random.Random) -> None:
    """A job that does not end is left for the judge to find."""
    with suppress(TimeoutError):
        for choices in day:
            if (job_id := agency.post_one_of(choices)) and rng.random() > _UNAWAITED:
                agency.outcome(job_id, _LOST_SECONDS, pause=1)
        for job_id in agency.accepted:
            agency.outcome(job_id, _LOST_SECONDS, pause=1)


def _accepted(clients: Sequence[Agency]) -> int:
    return sum(len(client.accepted) - 1 for client in clients)


def _memory(stack: DistributedStack) -> dict[str, float]:
    found = {}
    for name in SERVICES:
        with suppress(ProcessLookupError):
            if stack[name].probe("readyz") == 200:
                found[name] = stack[name].memory().rss
    return found


def _print_memory(samples: Sequence[_Sample]) -> None:
    """The median over each fifth of the run, in MiB of RSS, with the service's workers."""
    row("Accepted by then", *SERVICES)
    for number in range(_PARTS):
        if part := samples[number * len(samples) // _PARTS : (number + 1) * len(samples) // _PARTS]:
            sizes = ([sizes[name] for _, sizes in part if name in sizes] for name in SERVICES)
            row(part[-1][0], *(round(median(column)) if column else "-" for column in sizes))
