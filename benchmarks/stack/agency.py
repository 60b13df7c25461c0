"""One agency's service day, as a client of the API sees it. It remembers every job that was accepted."""

import datetime as dt
import io
import json
import uuid
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import httpx

from benchmarks.stack.waiting import eventually
from extraboard.core.formats.events import read_report
from extraboard.core.formats.plan_json import load_plan
from extraboard.core.model.disruptions import Report
from extraboard.core.model.plan import Plan

Json = dict[str, Any]

AUTO_APPLY = b"[repair]\nauto_apply = true\n"
OPEN = ("queued", "running")


@dataclass
class Agency:
    name: str
    date: dt.date
    key: str
    gateway: str
    http: httpx.Client
    accepted: dict[str, Report | None] = field(default_factory=dict)
    """What each job was given, by its id: a report or, for a plan, none."""
    _revisions: dict[str, Plan] = field(default_factory=dict)

    def call(self, method: str, path: str, headers: dict[str, str] | None = None, **options: Any) -> httpx.Response:
        """One attempt."""
        headers = {"Authorization": f"Bearer {self.key}", **(headers or {})}
        return self.http.request(method, f"{self.gateway}/v1/agencies/{self.name}/{path}", headers=headers, **options)

    def insist(self, method: str, path: str, **options: Any) -> httpx.Response:
        """As a client should: the same request again, for as long as there is no answer or a 503."""

        def answer() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                response = self.call(method, path, **options)
                if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    return response
            return None

        return eventually(answer, f"an answer to {method} {path}", pause=0.25).raise_for_status()

    def post_plan(self, feed: bytes, config: bytes = AUTO_APPLY, time_limit: float = 1) -> str:
        form = {"date": f"{self.date}", "time_limit": time_limit}
        return self._submit("plans", None, uuid.uuid4().hex, files={"feed": feed, "config": config}, data=form)

    def post_report(self, report: Json, key: str = "") -> str:
        body, path = json.dumps(report).encode(), f"days/{self.date}/disruptions"
        return self._submit(path, read_report(body), key or uuid.uuid4().hex, content=body)

    def post_one_of(self, reports: Iterable[Json]) -> str | None:
        """The job of the first report that fits the plan in force, if any does."""
        for report in reports:
            try:
                return self.post_report(report)
            except httpx.HTTPStatusError as error:
                if error.response.status_code != httpx.codes.UNPROCESSABLE_ENTITY:
                    raise
        return None

    def job(self, job_id: str) -> Json:
        return dict(self.insist("GET", f"jobs/{job_id}").json())

    def jobs(self) -> list[Json]:
        return list(self.insist("GET", f"days/{self.date}/jobs").json()["jobs"])

    def outcome(self, job_id: str, seconds: float = 600, pause: float | None = None) -> Json:
        """The job, once it is neither queued nor running."""

        def settled() -> Json | None:
            job = self.job(job_id)
            return None if job["state"] in OPEN else job

        return eventually(settled, f"the end of job {job_id}", seconds, pause)

    def with_options(self, job_id: str, pause: float | None = None) -> Json:
        """And once its options are worked out."""
        self.outcome(job_id)
        eventually(lambda: not self.job(job_id)["options_pending"], f"the options of job {job_id}", pause=pause)
        return self.job(job_id)

    def first_plan(self, feed: bytes, config: bytes = AUTO_APPLY, time_limit: float = 1) -> Plan:
        job = self.outcome(self.post_plan(feed, config, time_limit), time_limit + 600)
        if job["state"] != "applied":
            raise RuntimeError(f"The plan for {self.name} is {job['state']}. {job['reason']}")
        return self.plan()

    def plan(self, revision: str = "") -> Plan:
        """The revision in force, or the one named."""
        if revision in self._revisions:
            return self._revisions[revision]
        response = self.insist("GET", f"days/{self.date}/plan.zip", params={"revision": revision} if revision else {})
        plan = load_plan(zipfile.ZipFile(io.BytesIO(response.content)).read("plan.json"), "plan.json")
        return self._revisions.setdefault(revision, plan) if revision else plan

    def _submit(self, path: str, report: Report | None, key: str, **body: Any) -> str:
        job_id: str = self.insist("POST", path, headers={"Idempotency-Key": key}, **body).json()["id"]
        self.accepted[job_id] = report
        return job_id
