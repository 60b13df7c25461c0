"""Plays a capture into a gateway, as any client would."""

import datetime as dt
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from extraboard.cli.terminal import counted, progress, say, say_list
from extraboard.core.formats.realtime.capture import Recorded, read_capture
from extraboard.core.formats.text import read_document
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Progress
from extraboard.core.model.times import MINUTE

Json = dict[str, Any]

_ATTEMPTS = 15
_PATIENCE_SECONDS = 60
_BEHIND = 10 * MINUTE
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def play(paths: Sequence[Path], url: str, agency: str, key: str, speed: float | None) -> None:
    capture = read_capture(paths)
    say_list("Passed over", capture.passed_over, "yellow", most=10)
    with _client(url, agency, key) as api:
        before = ask(api, "GET", "telemetry").json()
        _require_clock(capture.messages, before["clock"])
        with progress() as show:
            show(Progress(f"playing {counted(len(capture.messages), 'message')}"))
            _send(api, capture.messages, speed)
            after = caught_up(api, before["messages"] + len(capture.messages))
        _show_counts(before, after)
        _show_incidents(api, after["feed_time"] or after["clock"])


def ask(api: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
    """Waits out a short outage. Raises InputError for a refusal."""
    for attempt in range(_ATTEMPTS):
        try:
            response = api.request(method, path, **options)
        except httpx.ConnectError:
            raise InputError(f"Nothing answers at {api.base_url.netloc.decode()}. Check --url.") from None
        except httpx.TransportError as error:
            why = f"The connection failed ({type(error).__name__})."
        else:
            if response.is_success:
                return response
            is_problem = "problem+json" in response.headers.get("Content-Type", "")
            why = (
                response.json()["detail"] if is_problem else f"The server answers {response.status_code}. Check --url."
            )
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
        time.sleep(min(2, attempt / 4))
    raise InputError(why)


def caught_up(api: httpx.Client, messages: int) -> Json:
    """The fleet's state, once telemetry has handled so many messages."""
    handled, deadline = -1, 0.0
    while (state := dict(ask(api, "GET", "telemetry").json()))["messages"] < messages:
        if state["messages"] > handled:
            handled, deadline = state["messages"], time.monotonic() + _PATIENCE_SECONDS
        elif time.monotonic() > deadline:
            raise InputError("The messages are stored, but nothing handles them. Start 'extraboard serve telemetry'.")
        time.sleep(0.2)
    return state


def _client(url: str, agency: str, key: str) -> httpx.Client:
    key = (read_document(Path(key[1:]), "file with the key")[1] if key.startswith("@") else key).strip()
    if not (key.isascii() and key.isprintable() and key):
        raise InputError("That is no key. Give what 'extraboard keys create' printed.")
    try:
        base = httpx.URL(f"{url.rstrip('/')}/v1/agencies/{quote(agency, safe='')}/")
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host:
        raise InputError(f"{url!r} is not a gateway's URL. Give one such as http://127.0.0.1:8080.")
    headers = {"Authorization": f"Bearer {key}"}
    return httpx.Client(base_url=base, headers=headers, timeout=60, trust_env=base.host not in _LOOPBACK)


def _require_clock(messages: Sequence[Recorded], clock: int) -> None:
    """By the middle message, since the first or the last may have a wild timestamp."""
    middle = messages[len(messages) // 2].at
    if not -_BEHIND <= middle - clock <= 24 * 3600:
        start = next(one.at for one in messages if one.at >= middle - 24 * 3600)
        raise InputError(
            f"The capture begins at {_spoken(start)}, and the server's clock says {_spoken(clock)}. "
            f"Start the server with --clock {_spoken(start)} --speed 0."
        )


def _spoken(instant: int) -> str:
    return dt.datetime.fromtimestamp(min(instant, 2**33), dt.UTC).isoformat()


def _send(api: httpx.Client, messages: Sequence[Recorded], speed: float | None) -> None:
    """A message that is dated over a day from the capture's middle is sent in its turn, and never waited for."""
    middle = messages[len(messages) // 2].at
    sound = range(middle - 24 * 3600, middle + 24 * 3600)
    first, started = next(one.at for one in messages if one.at in sound), time.monotonic()
    for message in messages:
        if message.at in sound and speed:
            time.sleep(max(0, started + (message.at - first) / speed - time.monotonic()))
        elif message.at in sound:
            _await_clock(api, message.at)
        content = message.read()
        kind = "application/json" if content.startswith(b"{") else "application/x-protobuf"
        ask(api, "POST", "telemetry", content=content, headers={"Content-Type": kind})


def _await_clock(api: httpx.Client, instant: int) -> None:
    seen, since = None, 0.0
    while (clock := ask(api, "GET", "telemetry").json()["clock"]) < instant:
        if clock != seen:
            seen, since = clock, time.monotonic()
        elif time.monotonic() - since > 5:
            raise InputError("The server's clock stands still. Give --speed, to play ahead of it.")
        time.sleep(0.1 if instant - clock < 10 * MINUTE else 0.5)


def _show_counts(before: Json, after: Json) -> None:
    messages, entities, matched = (after[name] - before[name] for name in ("messages", "entities", "matched"))
    say(f"Played {counted(messages, 'message')} with {counted(entities, 'entity', 'entities')}: {matched:,} matched.")
    earlier = {count["reason"]: count["count"] for count in before["left_out"]}
    counts = ((count["count"] - earlier.get(count["reason"], 0), count) for count in after["left_out"])
    lines = (
        f"{one['reason']}: {number:,}, such as {one['example'] or 'one unnamed'}" for number, one in counts if number
    )
    say_list("Left out", lines)


def _show_incidents(api: httpx.Client, now: int) -> None:
    """The service date is that of UTC, or one beside it."""
    today, lines = dt.datetime.fromtimestamp(now, dt.UTC).date(), list[str]()
    for days in (-1, 0, 1):
        response = api.get(f"days/{today + dt.timedelta(days)}/incidents")
        if response.is_error:  # The key may have no scope but telemetry.
            return
        lines += map(_described, reversed(response.json()["incidents"]))
    say_list("Incidents", lines or ["none"])


def _described(incident: Json) -> str:
    state = f"{incident['state']} at {incident['closed_at']}" if incident["closed_at"] else "open"
    job = f"; job {incident['jobs'][-1]['id']} is {incident['jobs'][-1]['state']}" if incident["jobs"] else ""
    return f"{incident['opened_at']} {incident['cause']} ({state}{job}): {incident['text']}"
