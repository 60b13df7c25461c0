"""Reads an events file: what went wrong, and when."""

import json
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from extraboard.core.formats import values
from extraboard.core.formats.text import read_document
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Event, Report
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.times import MINUTE

_EXAMPLE = '{"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]}'
_MAX_DELAY_MINUTES = 24 * 60
_LONE_SURROGATE = re.compile(r"[\ud800-\udfff]")
_FIELDS = {
    "delay": ("trip_id", "minutes"),
    "cancel": ("trip_id",),
    "breakdown": ("vehicle_id",),
    "absence": ("duty_id",),
}


def read_report(source: Path | bytes) -> Report:
    """The report in a JSON file. Whether it fits a plan is for `admit` to say."""
    name, text = read_document(source, "events file")
    try:
        return _report(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. It should look like {_EXAMPLE}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"{_shown(key)} is given {count} times in one object. Keep the one that is true.")
    return dict(pairs)


def _report(document: Any) -> Report:
    if not isinstance(document, dict):
        raise InputError(f"it must hold one object, such as {_EXAMPLE}")
    _require_fields(document, ("at", "events"), "the report")
    at, events = document["at"], document["events"]
    time = values.time(at.strip()) if isinstance(at, str) else None
    if time is None:
        raise InputError(f'"at" is {_shown(at)}. Write a time of the service day, such as "13:05:00" or "25:10:00".')
    if not isinstance(events, list) or not events:
        raise InputError(f'"events" must be a list of one or more events, as in {_EXAMPLE}')
    return Report(time, tuple(_event(event, f"event {number}") for number, event in enumerate(events, start=1)))


def _event(event: Any, where: str) -> Event:
    types = ", ".join(map(_shown, _FIELDS))
    if not isinstance(event, dict) or "type" not in event:
        raise InputError(f'{where} must be an object with a "type", which is one of {types}.')
    kind = str(event["type"]).strip().lower()
    if kind not in _FIELDS:
        raise InputError(
            f"{where} has the type {_shown(event['type'])}.{did_you_mean(kind, _FIELDS)} Use one of {types}."
        )
    where = f"{where} ({kind})"
    _require_fields(event, ("type", *_FIELDS[kind]), where)
    subject = _id(event, _FIELDS[kind][0], where)
    match kind:
        case "delay":
            return Delay(subject, _seconds(event["minutes"], where))
        case "cancel":
            return Cancel(subject)
        case "breakdown":
            return Breakdown(subject)
    return Absence(subject)


def _require_fields(given: dict[str, Any], fields: Collection[str], where: str) -> None:
    listed = ", ".join(map(_shown, fields))
    for field in given:
        if field not in fields:
            hint = did_you_mean(field.lower(), set(fields) - given.keys())
            raise InputError(f"{where} has the unknown field {_shown(field)}.{hint} Its fields are {listed}.")
    for field in fields:
        if field not in given:
            raise InputError(f"{where} has no {_shown(field)}. Give all of {listed}.")


def _id(event: dict[str, Any], field: str, where: str) -> str:
    """An id that is all digits is often typed without its quotes."""
    value = event[field]
    if type(value) not in (str, int) or not str(value).strip() or _LONE_SURROGATE.search(str(value)):
        raise InputError(f"{where}: {field} is {_shown(value)}. Write the id in quotes, as the plan's tables have it.")
    return str(value).strip()


def _seconds(minutes: Any, where: str) -> int:
    if type(minutes) not in (int, float) or not 0 <= minutes <= _MAX_DELAY_MINUTES:
        raise InputError(
            f"{where}: minutes is {_shown(minutes)}. Write a number from 0 to {_MAX_DELAY_MINUTES}, without quotes."
        )
    return round(float(minutes) * MINUTE)


def _shown(value: Any) -> str:
    return json.dumps(value)[:80]
