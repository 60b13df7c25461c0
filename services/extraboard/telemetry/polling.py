"""Polls agencies' GTFS-Realtime URLs, and puts what is new on the topic."""

import hashlib
import logging
import random
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import httpx
from pydantic import BaseModel, ConfigDict, Field, HttpUrl, ValidationError

from extraboard import __version__
from extraboard.core.formats.config.reading import read_toml
from extraboard.core.formats.realtime.reading import MAX_MIB, read_message
from extraboard.core.model.errors import InputError
from extraboard.core.runtime import metrics
from extraboard.core.runtime.outbound import CallError

_TIMEOUT_SECONDS = 20
_LONGEST_PAUSE = 300
_MOST_REDIRECTS = 5
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

_log = logging.getLogger(__name__)


class Source(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)
    agency: str = Field(pattern=r"^[^/\s]+$")
    url: HttpUrl
    seconds: float = Field(15, ge=1, le=_LONGEST_PAUSE)
    headers: dict[
        Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")], Annotated[str, Field(pattern=r"^[!-~]([ -~]*[!-~])?$")]
    ] = {}


class _Sources(BaseModel):
    model_config = ConfigDict(extra="forbid")
    feeds: list[Source] = Field(min_length=1)


def read_sources(path: Path) -> list[Source]:
    """No error repeats a value, since URLs and headers hold secrets."""
    name, content = read_toml(path, "file of feeds")
    try:
        return _Sources.model_validate(content).feeds
    except ValidationError as error:
        fault = error.errors()[0]
        where = " ".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
        raise InputError(f"{name}, {where}: {fault['msg']}. Give each [[feeds]] an agency and a url.") from None


class _PollError(CallError):
    def __init__(self, why: str, retry_after: float = 0) -> None:
        super().__init__(why)
        self.retry_after = retry_after


class Poller:
    def __init__(self, source: Source, publish: Callable[[str, bytes], None], client: httpx.Client) -> None:
        self._source, self._publish, self._client = source, publish, client
        self._conditions: dict[str, str] = {}
        self._digest, self._failures = b"", 0
        self.failure = ""
        """Why the last poll failed, if it did."""

    def step(self, owns: Callable[[str], bool], stopping: threading.Event) -> None:
        """Only the replica that follows an agency polls for it."""
        stopping.wait(self.poll() if owns(self._source.agency) else 1)

    def poll(self) -> float:
        """Gives the seconds until the next poll, which double with each failure in a row."""
        source, started = self._source, time.monotonic()
        try:
            outcome = self._fetch()
        except (CallError, InputError, httpx.HTTPError, httpx.InvalidURL) as error:
            self._failures += 1
            why = self.failure = str(error) if isinstance(error, CallError | InputError) else type(error).__name__
            _log.warning("A feed of %s at %s cannot be read: %s", source.agency, source.url.host, why)
            metrics.POLLS.labels("failed").inc()
            pause = min(_LONGEST_PAUSE, source.seconds * 2.0 ** min(self._failures, 10)) * random.uniform(0.8, 1)
            return max(pause, error.retry_after if isinstance(error, _PollError) else 0)
        self._failures, self.failure = 0, ""
        metrics.POLLS.labels(outcome).inc()
        return max(0, source.seconds - (time.monotonic() - started))

    def _fetch(self) -> str:
        payload, headers = self._download()
        if payload is None or (digest := hashlib.sha256(payload).digest()) == self._digest:
            return "unchanged"
        read_message(payload)
        self._publish(self._source.agency, payload)
        self._digest = digest
        self._conditions = {ask: headers[name] for name, ask in _VALIDATORS.items() if headers.get(name, "é").isascii()}
        return "new"

    def _download(self) -> tuple[bytes | None, httpx.Headers]:
        """The configured headers go to the configured origin alone, wherever it redirects."""
        first = url = httpx.URL(str(self._source.url))
        for _ in range(_MOST_REDIRECTS + 1):
            is_own = (url.scheme, url.host, url.port) == (first.scheme, first.host, first.port)
            headers = httpx.Headers({"User-Agent": f"extraboard/{__version__}", **self._conditions})
            headers.update(self._source.headers if is_own else {})
            with self._client.stream("GET", url, headers=headers, timeout=_TIMEOUT_SECONDS) as response:
                if response.status_code == httpx.codes.NOT_MODIFIED:
                    return None, response.headers
                if response.is_success:
                    return _body(response), response.headers
                if not response.has_redirect_location:
                    wait = response.headers.get("Retry-After", "")
                    seconds = min(int(wait[:9]), 3600) if wait.isdecimal() else 0
                    raise _PollError(f"It answers {response.status_code}.", seconds)
                url = url.join(response.headers["Location"])
        raise _PollError("It redirects without end.")


def _body(response: httpx.Response) -> bytes:
    body, deadline = bytearray(), time.monotonic() + 3 * _TIMEOUT_SECONDS
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > MAX_MIB * 2**20:
            raise _PollError(f"It is larger than the limit of {MAX_MIB} MiB.")
        if time.monotonic() > deadline:
            raise _PollError("It comes too slowly.")
    return bytes(body)
