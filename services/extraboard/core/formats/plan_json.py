"""plan.json: all that is needed to check or repair a plan, in a form that every later release opens."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from extraboard.core.formats.text import decode
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan

FORMAT = "extraboard-plan"

_Document = dict[str, Any]

_MIGRATIONS: tuple[Callable[[_Document], _Document], ...] = ()
"""The nth turns the plan of a version n file into that of version n + 1. Adding one raises the version.

A new field of the model needs none, provided that its default gives old plans their old meaning.
"""


@dataclass(frozen=True, slots=True)
class _File:
    format: str
    version: int
    plan: Plan


_FILE = TypeAdapter(_File)
_PLAN = TypeAdapter(Plan)


def dump_plan(plan: Plan) -> bytes:
    return _FILE.dump_json(_File(FORMAT, len(_MIGRATIONS) + 1, plan)) + b"\n"


def load_plan(data: bytes, name: str = "plan.json") -> Plan:
    def damaged(cause: object) -> InputError:
        return InputError(f"{name} is damaged: {cause}. Restore it from a copy, or plan the day again.")

    try:
        document = json.loads(decode(data, name).content)
    except (ValueError, RecursionError) as error:
        raise damaged(f"it is not whole JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not an Extraboard plan. Give a folder that 'extraboard plan' wrote.")
    version, content, newest = document.get("version"), document.get("plan"), len(_MIGRATIONS) + 1
    if type(version) is int and version > newest:
        raise InputError(f"{name} has version {version}, and this release reads up to {newest}. Upgrade Extraboard.")
    if type(version) is not int or version < 1 or not isinstance(content, dict):
        raise damaged("it has no version or no plan")
    for migrate in _MIGRATIONS[version - 1 :]:
        content = migrate(content)
    try:
        plan = _PLAN.validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    for cause in _loose_ends(plan):
        raise damaged(cause)
    return plan


def _loose_ends(plan: Plan) -> Iterator[str]:
    """Damage to the day that the plan is for. Faults in its blocks and duties are for the checker to name."""
    day = plan.day
    if not plan.rules.depots or not day.trips:
        yield "it has no depot or no trips"
    if any(not 2 <= len(each.stop_ids) == len(each.arrivals) == len(each.departures) for each in day.patterns):
        yield "a pattern's stops and times do not match"
    stop_ids = {stop_id for pattern in day.patterns for stop_id in pattern.stop_ids}
    stop_ids |= {stop_id for trip in day.trips for stop_id in (trip.origin_id, trip.destination_id)}
    references: dict[str, set[Any]] = {
        "stop": stop_ids - day.stop_by_id.keys(),
        "route": {trip.route_id for trip in day.trips} - day.route_by_id.keys(),
        "pattern": {trip.pattern for trip in day.trips} - set(range(len(day.patterns))),
    }
    yield from (f"it names the unknown {kind} {min(unknown)!r}" for kind, unknown in references.items() if unknown)
