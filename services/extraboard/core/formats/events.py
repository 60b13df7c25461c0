"""The events file: what went wrong or was decided, and when."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, get_args

from extraboard.core.formats import limits, values
from extraboard.core.formats.text import read_document, syntax_fault
from extraboard.core.model.disruptions import Event, Report, SubjectKind, withdrawal_of
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.times import MINUTE, format_time

_EXAMPLE = '{"at": "13:05:00", "events": [{"type": "delay", "trip_id": "T1", "minutes": 18}]}'
_MAX_DELAY_MINUTES = 24 * 60
_MAX_TEXT = 1000
_LONE_SURROGATE = re.compile(r"[\ud800-\udfff]")
_NOT_SPACE = re.compile(r"\S")
_CLASSES: dict[str, Any] = {kind.__dataclass_fields__["type"].default: kind for kind in get_args(Event)}
_TYPES = [name for name in _CLASSES if name != "vehicle_delay"]
"""In a file, that one is a delay with a vehicle_id."""
_KEYS = {"seconds": "minutes", "detour_seconds": "detour_minutes", "start": "from"}
"""The fields that a file calls by another name."""
_CORRECTABLE = "delay", "vehicle_delay", "driver_late", "closure", "slowdown", "depot_closure", "overrun"


def read_report(source: Path | bytes) -> Report:
    """The report in a JSON file. Whether it fits a plan is for `admit` to say."""
    name, text = read_document(source, "events file")
    with _reading(name):
        return _report(json.loads(text, object_pairs_hook=_without_repeats))


def read_reports(source: Path | bytes) -> list[Report]:
    """Those in a file that has a JSON list of them, or one after another, as in JSON Lines."""
    name, text = read_document(source, "events file")
    decoder, documents, reports = json.JSONDecoder(object_pairs_hook=_without_repeats), [], []
    with _reading(name):
        if text.isspace():
            raise InputError(f"it is empty. Give it reports, such as {_EXAMPLE}")
        end = 0
        while start := _NOT_SPACE.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents += document if isinstance(document, list) else [document]
    for number, document in enumerate(documents, 1):
        with _reading(f"{name}, report {number}"):
            reports.append(_report(document))
    return reports


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise limits.too_deep(name) from None
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {syntax_fault(error)}. It should look like {_EXAMPLE}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    pairs = [(key.strip().lower(), value) for key, value in pairs]
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"{_shown(key)} is given {count} times in one object. Keep the one that is true.")
    return dict(pairs)


def report_as_json(report: Report) -> dict[str, Any]:
    """What an events file would hold."""
    return {"at": format_time(report.at), "events": [_event_as_json(event) for event in report.events]}


def _event_as_json(event: Event) -> dict[str, Any]:
    given = {field.name: value for field in fields(event) if (value := getattr(event, field.name)) != field.default}
    if "kind" in given:
        given[f"{given.pop('kind')}_id"] = given.pop("id")
    written: dict[str, Any] = {"type": "delay" if event.type == "vehicle_delay" else event.type}
    for name, value in given.items():
        if name in ("start", "until", "departure"):
            value = format_time(value)
        elif name.endswith("seconds"):
            value = value / MINUTE if value % MINUTE else value // MINUTE
        written[_KEYS.get(name, name)] = "delay" if (name, value) == ("of", "vehicle_delay") else value
    return written


def _report(document: Any) -> Report:
    limits.require_shallow(document, "it")
    if not isinstance(document, dict):
        raise InputError(f"it must hold one object, such as {_EXAMPLE}")
    _require_fields(document, ("at", "events"), (), "the report")
    at, events = _time(document["at"], '"at"'), document["events"]
    if not isinstance(events, list) or not events:
        raise InputError(f'"events" must be a list of one or more events, as in {_EXAMPLE}')
    return Report(at, tuple(one for number, event in enumerate(events, 1) for one in _events(event, f"event {number}")))


def _events(given: Any, where: str) -> Iterator[Event]:
    """A correction is two events."""
    if not isinstance(given, dict) or "type" not in given:
        raise InputError(f'{where} must be an object with a "type", which is one of {_listed(_TYPES)}.')
    name = _type(given, "type", where)
    where, kind = f"{where} ({str(given['type']).strip().lower()})", _CLASSES[name]
    known = {_KEYS.get(field.name, field.name): field for field in fields(kind) if field.name != "type"}
    stated: dict[str, Any] = {}
    needed = ["type", *(key for key, field in known.items() if field.default is MISSING and key not in ("kind", "id"))]
    if "kind" in known:
        key = _subject_key(given, where)
        stated = {"kind": SubjectKind(key.removesuffix("_id")), "id": _value(key, given[key], where)}
        needed.append(key)
    optional = [key for key, field in known.items() if field.default is not MISSING]
    _require_fields(given, needed, optional + ["corrects"] * (name in _CORRECTABLE), where)
    for key, field in known.items():
        if key in given and (key in needed or given[key] is not None):
            stated[field.name] = _type(given, key, where) if key == "of" else _value(key, given[key], where)
    event = kind(**stated)
    if _value("corrects", given.get("corrects", False), where):
        yield withdrawal_of(event)
    yield event


def _type(given: dict[str, Any], key: str, where: str) -> str:
    name = str(given[key]).strip().lower()
    if name not in _TYPES:
        hint = did_you_mean(name, _TYPES)
        raise InputError(f"{where} has the type {_shown(given[key])}.{hint} Use one of {_listed(_TYPES)}.")
    return "vehicle_delay" if name == "delay" and "vehicle_id" in given and "trip_id" not in given else name


def _subject_key(given: dict[str, Any], where: str) -> str:
    keys = [f"{kind}_id" for kind in SubjectKind]
    if len(named := [key for key in keys if key in given]) != 1:
        raise InputError(f"{where} must name one subject. Give just one of {_listed(keys)}.")
    return named[0]


def _require_fields(given: dict[str, Any], needed: Collection[str], optional: Collection[str], where: str) -> None:
    for key in given:
        if key not in needed and key not in optional:
            hint = did_you_mean(key, {*needed, *optional} - given.keys())
            listed = _listed([*needed, *optional])
            raise InputError(f"{where} has the unknown field {_shown(key)}.{hint} Its fields are {listed}.")
    for key in needed:
        if key not in given:
            raise InputError(f"{where} has no {_shown(key)}. Give all of {_listed(needed)}.")


def _value(key: str, value: Any, where: str) -> Any:
    if key in ("from", "until", "departure"):
        return _time(value, f"{where}: {key}")
    if key.endswith("minutes"):
        return round(_number(value, f"{where}: {key}", _MAX_DELAY_MINUTES) * MINUTE)
    if key == "percent":
        return _number(value, f"{where}: {key}", 1000)
    if key in ("at_depot", "blocked", "corrects"):
        if type(value) is not bool:
            raise InputError(f"{where}: {key} is {_shown(value)}. Write true or false, without quotes.")
        return value
    # An id that is all digits is often typed without its quotes.
    text = str(value).strip()
    if type(value) not in (str, int) or not text or _LONE_SURROGATE.search(text) or "\0" in text:
        remedy = "the id in quotes, as the plan's tables have it" if key.endswith("_id") else "some text, in quotes"
        raise InputError(f"{where}: {key} is {_shown(value)}. Write {remedy}.")
    if len(text) > _MAX_TEXT and not key.endswith("_id"):
        raise InputError(f"{where}: {key} has {len(text):,} characters. Keep it within {_MAX_TEXT:,}.")
    return text


def _time(value: Any, what: str) -> int:
    time = values.time(value.strip()) if isinstance(value, str) else None
    if time is None:
        raise InputError(
            f'{what} is {_shown(value)}. Write a time of the service day, such as "13:05:00" or "25:10:00".'
        )
    return time


def _number(value: Any, what: str, most: int) -> float:
    if type(value) not in (int, float) or not 0 <= value <= most:
        raise InputError(f"{what} is {_shown(value)}. Write a number from 0 to {most}, without quotes.")
    return float(value)


def _listed(names: Collection[str]) -> str:
    return ", ".join(map(_shown, names))


def _shown(value: Any) -> str:
    return json.dumps(value)[:80]
