"""One `extraboard serve` process, which keeps its ports and its log from one start to the next."""

import re
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import httpx
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.stack.waiting import eventually

EXTRABOARD = Path(sys.executable).with_name("extraboard")


class Memory(NamedTuple):
    """In MiB. RSS counts a shared page in every process that maps it, and PSS divides it among them."""

    rss: float
    pss: float


class Process:
    def __init__(
        self, arguments: Sequence[object], environment: Mapping[str, str], port: int, log: Path, http: httpx.Client
    ) -> None:
        self.url, self.log = f"http://127.0.0.1:{port}", log
        self._command = [str(part) for part in (EXTRABOARD, "serve", *arguments, "--port", port)]
        self._environment, self._http = environment, http
        self._child: subprocess.Popen[bytes] | None = None
        self._log_start = 0

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    @property
    def pid(self) -> int:
        return self._running().pid

    def start(self) -> None:
        if not self.is_running:
            with self.log.open("ab") as log:
                self._log_start = log.tell()
                self._child = subprocess.Popen(self._command, env=self._environment, stdout=log, stderr=log)

    def signal(self, number: signal.Signals) -> None:
        self._running().send_signal(number)

    def exit_status(self) -> int | None:
        return self._child.wait(120) if self._child else None

    def kill(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def said(self) -> str:
        """Its log since it was last started."""
        return self.log.read_bytes()[self._log_start :].decode(errors="replace")

    def probe(self, path: str) -> int | None:
        """The HTTP status, if it is listening."""
        self._running()
        with suppress(httpx.TransportError):
            return self._http.get(f"{self.url}/{path}").status_code
        return None

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self._http.get(f"{self.url}/metrics").raise_for_status().text)
        samples = (sample for family in families for sample in family.samples if sample.name == name)
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    def workers(self) -> list[int]:
        """The ids of its worker processes, warm or not."""
        found: list[int] = []
        for children in Path(f"/proc/{self._running().pid}/task").glob("*/children"):
            with suppress(OSError):
                found += map(int, children.read_text().split())
        return found

    def worker(self, kind: str) -> int:
        """The id of the process that solves plans or repairs, once it is warm."""

        def warm() -> set[int]:
            announced = re.findall(rf"The {kind} worker is ready, as process (\d+)", self.said())
            return set(map(int, announced)) & set(self.workers())

        return eventually(warm, f"the {kind} worker").pop()

    def memory(self) -> Memory:
        """With its workers."""
        text = ""
        for pid in (self._running().pid, *self.workers()):
            with suppress(OSError):
                text += Path(f"/proc/{pid}/smaps_rollup").read_text()
        return Memory(*(sum(map(int, re.findall(rf"^{size}: +(\d+)", text, re.M))) / 1024 for size in ("Rss", "Pss")))

    def _running(self) -> subprocess.Popen[bytes]:
        if self._child is None or not self.is_running:
            raise ProcessLookupError(f"{self.log.stem} is not running. Its log ends:\n{self.said()[-3000:]}")
        return self._child
