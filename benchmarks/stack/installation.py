"""Real `extraboard serve` processes: on a shared folder, or apart on a Kafka and a PostgreSQL of their own."""

import datetime as dt
import os
import signal
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import psycopg
from psycopg.sql import SQL, Identifier

from benchmarks.stack.agency import Agency
from benchmarks.stack.process import EXTRABOARD, Process
from benchmarks.stack.waiting import eventually
from extraboard.cli.serve import ServiceName
from extraboard.control.keys import create_key
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import Row
from extraboard.control.store.transactions import Store
from extraboard.core.runtime.data_folder import DataFolder
from infra.kafka import Kafka
from infra.postgres import Postgres
from infra.server import free_port

SERVICES = tuple(str(name) for name in ServiceName if name not in (ServiceName.TELEMETRY, ServiceName.ONDEMAND))
"""Those that a job passes through."""


class Stack:
    """Its clock stands at 05:00 on `date`, so each repair is made for the time that its report gives."""

    def __init__(self, path: Path, date: dt.date) -> None:
        self.path, self.date, self.folder = path, date, DataFolder(path / "data")
        self.http = httpx.Client(trust_env=False, timeout=120)
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("EXTRABOARD_")}
        self.processes: dict[str, Process] = {}
        self._ports: dict[str, int] = {}

    def __getitem__(self, name: str) -> Process:
        """The process for `all` services, for one, or for a further replica such as `crew.2`."""
        if name not in self.processes:
            service = [] if name == "all" else [name.partition(".")[0]]
            arguments = [*service, "--data", self._data(name), "--clock", f"{self.date}T05:00:00", "--speed", 0]
            environment = {**self.environment, "EXTRABOARD_GRPC_LISTEN": self.grpc_address(name)}
            port = self._port("gateway" if name == "all" else name)
            self.processes[name] = Process(arguments, environment, port, self.path / f"{name}.log", self.http)
        return self.processes[name]

    def start(self, *names: str) -> None:
        """Returns once they are ready."""
        for name in names:
            self[name].start()

        def are_ready() -> bool:
            """Asks every one, since a process that has died raises, and the others may be waiting for it."""
            return {self[name].probe("readyz") for name in names} == {httpx.codes.OK}

        eventually(are_ready, f"{', '.join(names)} to be ready")

    def store(self) -> AbstractContextManager[Store]:
        return closing(open_store(self.environment.get("EXTRABOARD_DATABASE") or self.folder.store))

    def agency(self, name: str, date: dt.date | None = None) -> Agency:
        with self.store() as store:
            key = create_key(store, name)
        return Agency(name, date or self.date, key, f"http://127.0.0.1:{self._port('gateway')}", self.http)

    def command(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Another `extraboard` command, with the same settings."""
        command = [str(part) for part in (EXTRABOARD, *arguments)]
        return subprocess.run(command, env=self.environment, cwd=self.path, capture_output=True, text=True, timeout=600)

    def grpc_address(self, name: str) -> str:
        return f"127.0.0.1:{self._port(f'{name} gRPC')}"

    def close(self) -> None:
        for process in self.processes.values():
            process.kill()
        self.http.close()

    def _data(self, name: str) -> Path:
        return self.folder.path

    def _port(self, purpose: str) -> int:
        while purpose not in self._ports:
            if (port := free_port()) not in self._ports.values():
                self._ports[purpose] = port
        return self._ports[purpose]


class DistributedStack(Stack):
    """Its processes share no folder. Settings are named as in `Settings`."""

    def __init__(self, path: Path, date: dt.date, settings: Mapping[str, object], controls: int) -> None:
        super().__init__(path, date)
        self.kafka, self.postgres = Kafka(path / "kafka"), Postgres(path / "postgres")
        replicas = ["control", *(f"control.{number}" for number in range(2, controls + 1))]
        control = ",".join(map(self.grpc_address, replicas))
        settings = {"kafka": self.kafka.address, "database": self.postgres.url, "control": control, **settings}
        self.environment |= {f"EXTRABOARD_{name.upper()}": str(value) for name, value in settings.items()}

    def connect(self) -> psycopg.Connection[tuple[Any, ...]]:
        return psycopg.connect(self.postgres.url, autocommit=True)

    def stored_bytes(self) -> int:
        """Every row of every table, as PostgreSQL exports it: not compressed, and without the indexes."""
        total = 0
        with self.connect() as database:
            for table in Row.metadata.tables:
                export = SQL("COPY {} TO STDOUT (FORMAT binary)").format(Identifier(table))
                with database.cursor().copy(export) as blocks:
                    total += sum(map(len, blocks))
        return total

    def close(self) -> None:
        super().close()
        self.kafka.kill()
        self.postgres.stop()

    def _data(self, name: str) -> Path:
        return self.folder.path / name


@contextmanager
def distributed(path: Path, date: dt.date, controls: int = 1, **settings: object) -> Iterator[DistributedStack]:
    """One replica of each service, ready for work. They know the addresses of `controls` replicas of control."""
    with ExitStack() as ending:
        # Kafka and PostgreSQL would outlive a process that SIGTERM ended at once.
        ending.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        stack = ending.enter_context(closing(DistributedStack(path, date, settings, controls)))
        stack.postgres.start()
        stack.kafka.start()
        stack.start(*SERVICES)
        yield stack


@contextmanager
def scratch_installation(date: dt.date, **settings: Any) -> Iterator[DistributedStack]:
    """The same, in a folder that is removed afterwards."""
    with TemporaryDirectory() as folder, distributed(Path(folder), date, **settings) as stack:
        yield stack
