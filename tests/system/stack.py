"""Real `extraboard serve` processes on loopback, and a client for them."""

import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx

from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.core.formats.folder import read_folder
from extraboard.core.runtime.data_folder import DataFolder
from tests.waiting import eventually

EXTRABOARD = Path(sys.executable).with_name("extraboard")
AUTO_APPLY = b"[repair]\nauto_apply = true\n"


def command(*arguments, **options):
    return subprocess.run([EXTRABOARD, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options)


class Stack:
    def __init__(self, path):
        self.path, self.folder, self.processes = path, DataFolder(path / "data"), {}
        self.key = command("keys", "create", "--agency", "metro", "--data", self.folder.path).stdout
        self.http = httpx.Client(headers={"Authorization": f"Bearer {self.key.strip()}"}, trust_env=False, timeout=120)
        write_city(path / "feed.zip")

    def start(self, service="all"):
        options = ["--data", self.folder.path, "--port", "0", "--clock", f"{DEMO_DATE}T08:00:00", "--speed", "0"]
        with (self.path / f"{service}.log").open("w") as log:
            named = [] if service == "all" else [service]
            self.processes[service] = subprocess.Popen([EXTRABOARD, "serve", *named, *options], stderr=log)
        self.logged(service, f"{'gateway' if service == 'all' else service} listens")

    def logged(self, service, pattern):
        """The pattern's first match in the process's log, once there is one."""

        def match():
            log = (self.path / f"{service}.log").read_text()
            assert self.processes[service].poll() is None, log
            return re.search(pattern, log)

        return eventually(match, pattern)

    def worker(self, kind, service="all"):
        return int(self.logged(service, rf"The {kind} worker is ready, as process (\d+)")[1])

    def kill(self, service="all"):
        process = self.processes.pop(service)
        process.kill()
        process.wait()

    def close(self):
        self.http.close()
        for service in list(self.processes):
            self.kill(service)

    def url(self, service="gateway"):
        return self.folder.locate(service, "http")

    def wait_until_ready(self, service="gateway"):
        eventually(lambda: self.http.get(f"{self.url(service)}/readyz").is_success, f"{service} to be ready")

    def call(self, method, path, **options):
        return self.http.request(method, f"{self.url()}/v1/agencies/metro/{path}", **options)

    def post_plan(self, config=AUTO_APPLY, date=DEMO_DATE, feed=None):
        files = {"feed": (feed or self.path / "feed.zip").read_bytes(), "config": config}
        response = self.call("POST", "plans", files=files, data={"date": f"{date}", "time_limit": 2})
        return response.raise_for_status().json()["id"]

    def post_report(self, report, date=DEMO_DATE, **options):
        return self.call("POST", f"days/{date}/disruptions", json=report, **options).raise_for_status().json()["id"]

    def job(self, job_id):
        return self.call("GET", f"jobs/{job_id}").raise_for_status().json()

    def outcome(self, job_id):
        def settled():
            job = self.job(job_id)
            return job["state"] not in ("queued", "running") and job

        return eventually(settled, "the job's end")

    def download(self, name="plan", date=DEMO_DATE):
        content = self.call("GET", f"days/{date}/plan.zip").raise_for_status().content
        zipfile.ZipFile(io.BytesIO(content)).extractall(self.path / name)
        return read_folder(self.path / name)


def breakdown(plan):
    return {"at": "08:10:00", "events": [{"type": "breakdown", "vehicle_id": plan.vehicles[0].id}]}
