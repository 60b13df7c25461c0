"""The log of a serving process: one line a record, on standard error, with the cascade that it is about."""

import datetime as dt
import json
import logging
import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TextIO
from urllib.parse import unquote

from extraboard.core.runtime.access import without_secrets
from extraboard.core.runtime.settings import Settings

CASCADE: ContextVar[str] = ContextVar("cascade", default="")

_QUIET_SECONDS = 30
_URL_PASSWORD = re.compile(r"://[^:/@]*:(.+)@|[?&]password=([^&]+)")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@contextmanager
def about(cascade_id: str) -> Iterator[None]:
    """What this thread logs in the block carries the id, and so do its calls to control."""
    token = CASCADE.set(cascade_id)
    try:
        yield
    finally:
        CASCADE.reset(token)


def start_logging(service: str, settings: Settings) -> None:
    if settings.logs_json:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # Its core writes plain lines, as for each failed handshake.
    logging.basicConfig(handlers=[log_handler(service, settings)])
    logging.captureWarnings(capture=True)
    logging.getLogger("extraboard").setLevel(logging.INFO)
    logging.getLogger("kafka").setLevel(logging.ERROR)


def log_handler(service: str, settings: Settings, stream: TextIO | None = None) -> logging.Handler:
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_Lines(service, settings))
    handler.addFilter(_Repeats())
    return handler


class _Lines(logging.Formatter):
    def __init__(self, service: str, settings: Settings) -> None:
        super().__init__()
        self._service, self._as_json = service, settings.logs_json
        in_url = [part for match in _URL_PASSWORD.findall(settings.database or "") for part in match]
        secrets = {settings.kafka_password or "", *in_url, *map(unquote, in_url)} - {""}
        self._secrets = sorted(secrets, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        message, cascade = self._hidden(record.getMessage()), CASCADE.get()
        trace = self._hidden(self.formatException(record.exc_info)) if record.exc_info else ""
        if not self._as_json:
            line = f"{self.formatTime(record)} {record.levelname} {f'Cascade {cascade}: ' if cascade else ''}{message}"
            return f"{_CONTROL_CHARACTERS.sub(' ', line)}\n{trace}".rstrip()
        fields = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": message,
            "cascade": cascade,
            "traceback": trace,
        }
        return json.dumps({name: value for name, value in fields.items() if value})

    def _hidden(self, text: str) -> str:
        """No message of ours holds a password, but a library's might, and what a user sent might hold a key."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return without_secrets(text)


class _Repeats(logging.Filter):
    """An outage makes the same complaint many times a second. It is let through twice a minute."""

    def __init__(self) -> None:
        super().__init__()
        self._said: dict[str, float] = {}
        self._lock = threading.Lock()

    def filter(self, record: logging.LogRecord) -> bool:
        is_ours = record.name.startswith("extraboard")
        if is_ours and (record.levelno != logging.WARNING or record.exc_info):
            return True
        complaint = CASCADE.get() + record.getMessage() if is_ours else f"{record.pathname}:{record.lineno}"
        with self._lock:
            now = time.monotonic()
            self._said = {said: at for said, at in self._said.items() if at > now - _QUIET_SECONDS}
            is_new = complaint not in self._said
            self._said.setdefault(complaint, now)
        return is_new
