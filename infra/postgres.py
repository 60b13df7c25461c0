"""One PostgreSQL server, with a password."""

import os
import pwd
import secrets
import shutil
import signal
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

from infra.server import Server
from infra.tools import require, run

_SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "shared_buffers": "32MB",
    "max_connections": 200,
    "dynamic_shared_memory_type": "mmap",  # A killed server then leaves nothing outside its folder.
}


class Postgres(Server):
    _READY = "database system is ready to accept connections"
    _STOP = signal.SIGINT

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._password = self._kept("password", secrets.token_hex)
        self.url = self._url_of("postgres")

    @contextmanager
    def fresh_database(self, options: str = "") -> Iterator[str]:
        """The URL of an empty database, which is dropped afterwards. The options are CREATE DATABASE's."""
        name = f"scratch_{uuid.uuid4().hex}"
        self._execute(f"CREATE DATABASE {name} {options}")
        try:
            yield self._url_of(name)
        finally:
            self._execute(f"DROP DATABASE {name} WITH (FORCE)")

    @staticmethod
    def install() -> Path:
        """Gives the path of initdb."""
        return Path(require("PostgreSQL", "postgresql", _initdb))

    def _url_of(self, database: str) -> str:
        return f"postgresql://extraboard:{self._password}@127.0.0.1:{self.port}/{database}"

    def _execute(self, statement: str) -> None:
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)

    def _launch(self) -> None:
        initdb = self.install()
        cluster = self.folder / "cluster"
        cluster.mkdir(0o700, exist_ok=True)
        (cluster / "password").write_text(self._password)
        (cluster / "data" / "postmaster.pid").unlink(missing_ok=True)
        with _unprivileged(cluster) as (path, options):
            if not (cluster / "data" / "PG_VERSION").exists():
                owner = ["--username=extraboard", f"--pwfile={path}/password", "--auth=scram-sha-256"]
                run([initdb, *owner, "--encoding=UTF8", "--no-locale", "--no-sync", f"{path}/data"], **options)
            settings = [f"--{name}={value}" for name, value in {**_SETTINGS, "port": self.port}.items()]
            self._spawn([initdb.with_name("postgres"), "-D", f"{path}/data", *settings], **options)


def _initdb() -> str | None:
    """Debian keeps it off the PATH, in a folder for each major version."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = debian[-1] if debian else shutil.which("initdb")
    return str(Path(found).resolve()) if found else None


@contextmanager
def _unprivileged(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """How a child process names the folder, and the options to start it with.

    PostgreSQL refuses to run as root, and another user may be barred from the folders above this one.
    An inherited descriptor leads straight in.
    """
    if os.geteuid() != 0:
        yield str(folder), {}
        return
    user = pwd.getpwnam("nobody")
    for path in (folder, folder / "password"):
        os.chown(path, user.pw_uid, user.pw_gid)
    descriptor = os.open(folder, os.O_RDONLY)
    identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    try:
        yield f"/proc/self/fd/{descriptor}", {**identity, "cwd": "/", "pass_fds": [descriptor]}
    finally:
        os.close(descriptor)
