"""The folder that holds everything an installation on one machine keeps."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError


class DataFolder:
    def __init__(self, path: Path, create: bool = True) -> None:
        self.path = path
        self.store = path / "store.sqlite3"
        self.bus = path / "bus.sqlite3"
        self.run = path / "run"
        if not create:
            return
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.run.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep data in {path}: {error.strerror}. Give --data a writable folder.") from None

    @contextmanager
    def claimed(self, service: str, alone: bool = True) -> Iterator[str]:
        """A name for this replica that no other process here has. The system lifts the claim if the process dies."""
        for number in count(1):
            replica = service if number == 1 else f"{service}.{number}"
            with (self.run / f"{replica}.lock").open("w") as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    if not alone:
                        continue
                    raise InputError(
                        f"Another process already serves {service} from {self.path}. "
                        "Stop it, or use another --data folder."
                    ) from None
                yield replica
                return

    def announce(self, replica: str, grpc_address: str, url: str) -> None:
        draft = self.run / f"{replica}.draft"
        draft.write_text(json.dumps({"grpc": grpc_address, "http": url}))
        draft.replace(self.run / f"{replica}.json")

    def locate(self, replica: str, protocol: str = "grpc") -> str:
        """Where it last announced itself. A service's first replica has the service's name."""
        try:
            return str(json.loads((self.run / f"{replica}.json").read_text())[protocol])
        except FileNotFoundError:
            raise UnavailableError(f"The {replica} service has not started.") from None

    def replicas(self, service: str) -> list[str]:
        """The gRPC address of each, alive or not."""
        return [self.locate(path.stem) for path in self.run.glob(f"{service}.*json")]
