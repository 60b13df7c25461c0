"""Runs containers as processes of a user who is not root, and who can write only where a manifest mounts a folder."""

import datetime as dt
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

from benchmarks.deployed.manifests import Container
from benchmarks.stack.agency import Agency
from benchmarks.stack.waiting import eventually
from infra.server import free_port

USER = 10001 if os.geteuid() == 0 else os.geteuid()
"""The image's, if we may take it on."""
_IMAGE = "/opt/extraboard"
_OWN_PORT = re.compile(r"(^|0\.0\.0\.0:|127\.0\.0\.1:)(8080|9090)\b")
_AS_USER: dict[str, Any] = {"user": USER, "group": USER, "extra_groups": []} if os.geteuid() == 0 else {}


class Site:
    """`servers` says what stands for each address of Kafka and PostgreSQL. `settings` go to those that use Kafka."""

    def __init__(
        self,
        containers: Mapping[str, Container],
        image: Path,
        folder: Path,
        servers: Mapping[str, str],
        settings: Mapping[str, str],
    ) -> None:
        self.containers, self.http = containers, httpx.Client(trust_env=False, timeout=120)
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.ports: dict[tuple[str, int], int] = {}
        """The loopback port that stands for each container's."""
        self._image, self._folder, self._servers, self._settings = image, folder, servers, settings

    def url(self, name: str, port: int = 8080) -> str:
        return f"http://127.0.0.1:{self._port(name, port)}"

    def on_loopback(self, text: str) -> str:
        """With every address of a container or a server replaced."""
        addresses = {
            address: f"127.0.0.1:{self._port(name, port)}"
            for name, container in self.containers.items()
            for address, port in container.addresses.items()
        }
        for address, local in {**addresses, **self._servers}.items():
            text = re.sub(rf"(?<![\w.-]){re.escape(address)}(?!\w)", local, text)
        return text

    def start(self, name: str) -> None:
        """With empty mounts and a session of its own, as a new container has."""
        self._mount(name)
        with self._log(name).open("wb") as log:
            self.processes[name] = subprocess.Popen(
                **self._invocation(name), stdout=log, stderr=log, start_new_session=True
            )

    def run(self, name: str, *command: str, **changes: str) -> subprocess.CompletedProcess[str]:
        """The container's own command or another, to its end, with these changes to its environment."""
        if name not in self.processes:
            self._mount(name)
        invocation = self._invocation(name, *command)
        invocation["env"] |= changes
        return subprocess.run(**invocation, capture_output=True, text=True, timeout=600)

    def stop(self, name: str) -> int:
        """Its exit status, which must come within its grace period."""
        self.processes[name].terminate()
        return self.processes[name].wait(self.containers[name].grace_seconds)

    def wait_for(self, name: str, pause: float = 0.5) -> None:
        """Until its own probes pass."""
        eventually(lambda: self._is_well(name), f"{name} to be ready", pause=pause)

    def bring_up(self) -> None:
        """The migration, and then all that have probes."""
        if "migrate" in self.containers and (done := self.run("migrate")).returncode:
            raise RuntimeError(done.stderr)
        services = [name for name, each in self.containers.items() if each.probes or each.health_check]
        for name in services:
            self.start(name)
        for name in services:
            self.wait_for(name)

    def agency(self, name: str, date: dt.date) -> Agency:
        """Its key is made as the chart's notes say."""
        keeper = "control" if "control" in self.containers else "gateway"
        made = self.run(keeper, "extraboard", "keys", "create", "--agency", name, "--data", "/data")
        made.check_returncode()
        return Agency(name, date, made.stdout.strip(), self.url("gateway"), self.http)

    def said(self, name: str) -> str:
        return self._log(name).read_text(errors="replace")

    def kernels(self, name: str) -> Path:
        return self._folder / name / self.containers[name].environment["NUMBA_CACHE_DIR"].lstrip("/")

    def close(self) -> None:
        for process in self.processes.values():
            process.kill()
            process.wait()
        self.http.close()

    def _is_well(self, name: str) -> bool:
        for other, process in self.processes.items():
            if process.poll() is not None:
                raise ProcessLookupError(f"{other} has ended. Its log ends:\n{self.said(other)[-3000:]}")
        container = self.containers[name]
        if container.health_check:
            return self.run(name, *container.health_check).returncode == 0
        with suppress(httpx.TransportError):
            return all(
                self.http.get(self.url(name, port) + path).is_success for port, path in container.probes.values()
            )
        return False

    def _invocation(self, name: str, *command: str) -> dict[str, Any]:
        def local(text: str) -> str:
            if text.startswith(_IMAGE):
                return text.replace(_IMAGE, str(self._image))
            if text.startswith("/"):
                return f"{self._folder / name}{text}"
            text = _OWN_PORT.sub(lambda own: f"{own[1]}{self._port(name, int(own[2]))}", text)
            return self.on_loopback(text.replace("0.0.0.0", "127.0.0.1"))

        container = self.containers[name]
        environment = {variable: local(value) for variable, value in container.environment.items()}
        if "NUMBA_CPU_NAME" not in os.environ:
            del environment["NUMBA_CPU_NAME"]  # The kernels are then this processor's; see `built_image`.
        if "EXTRABOARD_KAFKA" in environment:
            environment |= self._settings
        arguments = [local(part) for part in command or container.command]
        return {"args": arguments, "env": environment, "cwd": self._folder / name, **_AS_USER}

    def _mount(self, name: str) -> None:
        if (root := self._folder / name).exists():
            root.chmod(0o755)
            shutil.rmtree(root)
        for path in self.containers[name].writable:
            (mount := root / path.lstrip("/")).mkdir(parents=True)
            os.chown(mount, USER, -1)
        root.chmod(0o555)

    def _log(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def _port(self, name: str, port: int) -> int:
        while (name, port) not in self.ports:
            if (free := free_port()) not in self.ports.values():
                self.ports[name, port] = free
        return self.ports[name, port]


@contextmanager
def site(
    containers: Mapping[str, Container], image: Path, servers: Mapping[str, str], settings: Mapping[str, str]
) -> Iterator[Site]:
    with TemporaryDirectory(prefix="extraboard-site-") as folder:
        Path(folder).chmod(0o755)
        with closing(Site(containers, image, Path(folder), servers, settings)) as opened:
            yield opened
