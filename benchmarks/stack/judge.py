"""Judges what clients were promised against what is stored, in the manner of Kyle Kingsbury's Jepsen."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple, Self

import httpx

from benchmarks.stack.agency import OPEN, Agency, Json
from extraboard.core.check import check
from extraboard.core.model.disruptions import Event, Report
from extraboard.core.model.plan import Plan


class Harm(StrEnum):
    LOST = auto()
    DOUBLED = auto()
    ILLEGAL = auto()


class Finding(NamedTuple):
    harm: Harm
    detail: str


@dataclass(frozen=True)
class History:
    """One agency's day, with one plan and its repairs. No two of its reports are about the same subject."""

    accepted: Mapping[str, Report | None]
    jobs: Mapping[str, Json]
    """As they are stored, by id."""
    revisions: Mapping[str, Plan]
    """Every one that a job names."""
    in_force: Plan

    @classmethod
    def of(cls, agency: Agency) -> Self:
        jobs = {job["id"]: job for job in agency.jobs()}
        for job_id in agency.accepted.keys() - jobs.keys():
            with suppress(httpx.HTTPStatusError):
                jobs[job_id] = agency.job(job_id)
        revisions = {job["revision"]: agency.plan(job["revision"]) for job in jobs.values() if job["revision"]}
        return cls(dict(agency.accepted), jobs, revisions, agency.plan())

    @property
    def applied(self) -> list[Json]:
        return [job for job in self.jobs.values() if job["state"] == "applied"]


def judge(history: History) -> list[Finding]:
    return [finding for part in (_outcomes, _steps, _events, _chain, _rules) for finding in part(history)]


def _outcomes(history: History) -> Iterator[Finding]:
    for job_id in history.accepted:
        if (job := history.jobs.get(job_id)) is None or job["state"] in OPEN:
            yield Finding(Harm.LOST, f"Job {job_id} was accepted, and is {job['state'] if job else 'not stored'}.")
        elif not (job["revision"] or job["reason"]):
            yield Finding(Harm.LOST, f"Job {job_id} is {job['state']}, with neither a revision nor a reason.")
    for job_id in history.jobs.keys() - history.accepted.keys():
        yield Finding(Harm.DOUBLED, f"Job {job_id} is stored, and no client was given its id.")


def _steps(history: History) -> Iterator[Finding]:
    """A job ends once, and each stage stores one result in a round."""
    for job in history.jobs.values():
        number, done = 0, Counter[str]()
        for step in job["timeline"]:
            number += step["text"].startswith(("Started", "Sent"))
            if step["seconds"] is not None:
                done[f"the {step['service']} result of its round {number}"] += 1
            done["its end"] += step["text"].startswith(("Applied", "Rejected", "Failed"))
        for what in (what for what, count in done.items() if count > 1):
            yield Finding(Harm.DOUBLED, f"Job {job['id']} records {what} {done[what]} times.")


def _events(history: History) -> Iterator[Finding]:
    """The plan in force holds the events of the applied jobs, each once, and no others."""

    def events(reports: Iterator[Report | None]) -> Counter[tuple[int, Event]]:
        return Counter((report.at, event) for report in reports if report for event in report.events)

    owed = events(history.accepted.get(job["id"]) for job in history.applied)
    held = events(report for repair in history.in_force.repairs for report in repair.disruption.reports)
    for _, event in owed - held:
        yield Finding(Harm.LOST, f"{event} was applied, and the plan in force lacks it.")
    for _, event in held - owed:
        yield Finding(Harm.DOUBLED, f"The plan in force holds {event} more often than it was applied.")


def _chain(history: History) -> Iterator[Finding]:
    """The applied revisions are the plan in force and its ancestors, one of each."""
    applied = {job["revision"]: history.revisions[job["revision"]] for job in history.applied if job["revision"]}
    depths = Counter(len(plan.repairs) for plan in applied.values())
    for revision, plan in applied.items():
        if plan != history.in_force.revision(len(plan.repairs)):
            yield Finding(
                Harm.LOST, f"Revision {revision} was applied, and the plan in force does not descend from it."
            )
    for depth in range(len(history.in_force.repairs) + 1):
        if depths[depth] != 1:
            yield Finding(Harm.DOUBLED, f"{depths[depth]} applied revisions are number {depth} in the chain.")


def _rules(history: History) -> Iterator[Finding]:
    """Only a repair may leave work uncovered, and it must say so."""
    for revision, plan in history.revisions.items():
        for violation in check(plan):
            if not (violation.declared and plan.repairs):
                yield Finding(Harm.ILLEGAL, f"Revision {revision}: {violation}")
