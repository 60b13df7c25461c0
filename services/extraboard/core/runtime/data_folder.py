"""The folder that holds everything an installation on one machine keeps."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.store = path / "store.sqlite3"
        self.bus = path / "bus.sqlite3"
        self.run = path / "run"
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.run.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep data in {path}: {error.strerror}. Give --data a writable folder.") from None

    @contextmanager
    def claimed(self, service: str) -> Iterator[None]:
        """Be the only process that runs this service here. The system lifts the claim if the process dies."""
        with (self.run / f"{service}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"Another process already serves {service} from {self.path}. Stop it, or use another --data folder."
                ) from None
            yield

    def announce(self, service: str, grpc_address: str, url: str) -> None:
        draft = self.run / f"{service}.draft"
        draft.write_text(json.dumps({"grpc": grpc_address, "http": url}))
        draft.replace(self.run / f"{service}.json")

    def locate(self, service: str, protocol: str = "grpc") -> str:
        """Where the service last announced itself."""
        try:
            return str(json.loads((self.run / f"{service}.json").read_text())[protocol])
        except FileNotFoundError:
            raise UnavailableError(f"The {service} service has not started.") from None
