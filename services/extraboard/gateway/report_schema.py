"""The events file as JSON Schema. It is for the OpenAPI document: `read_report` does the reading, in its own words."""

from typing import Any

_TYPES = [
    *("delay", "cancel", "extra_trip", "breakdown", "vehicle_back", "absence", "driver_late", "driver_back"),
    *("closure", "slowdown", "depot_closure", "lock", "assignment", "overrun", "withdrawal"),
]
_SUBJECTS = "trip_id", "vehicle_id", "duty_id", "stop_id", "route_id", "depot_id"
_TIME = {"type": "string", "description": "A time of the service day, such as 13:05:00 or 25:10:00."}
_AMOUNT = {"type": "number", "minimum": 0}

SCHEMAS: dict[str, dict[str, Any]] = {
    "Report": {
        "description": "An events file: what has gone wrong or been decided, and when.",
        "type": "object",
        "properties": {"at": _TIME, "events": {"type": "array", "items": {"$ref": "#/components/schemas/ReportEvent"}}},
        "required": ["at", "events"],
    },
    "ReportEvent": {
        "description": "One fact or decision. Each type takes a few of these fields, which docs/events.md lists.",
        "type": "object",
        "properties": {
            **{name: {"type": "string", "enum": _TYPES} for name in ("type", "of")},
            **{name: {"type": "string"} for name in (*_SUBJECTS, "like_trip_id", "to_stop_id", "rule", "by", "reason")},
            **dict.fromkeys(("minutes", "detour_minutes", "percent"), _AMOUNT),
            **dict.fromkeys(("departure", "from", "until"), _TIME),
            **{name: {"type": "boolean"} for name in ("at_depot", "blocked", "corrects")},
        },
        "required": ["type"],
    },
}
