"""Rule sets that ship with the product, as parts of a [crew] section. docs/labour.md gives their sources."""

from collections.abc import Iterable
from typing import Any, Literal

Preset = Literal["eu-561", "eu-working-time", "gb-domestic", "germany", "germany-one-sixth", "north-american"]
_Settings = dict[str, Any]


def _breaks_in_all(law: str, minutes: int, work_hours: int) -> _Settings:
    return {
        "name": f"{law}: {minutes} min of breaks above {work_hours} h of work",
        "measure": "break_time",
        "min": minutes,
        "part_minutes": 15,
        "when": [{"measure": "work", "above": 60 * work_hours}],
    }


def _working_time(law: str) -> _Settings:
    return {
        "breaks_count_as_work": False,
        "min_break_minutes": 15,
        "breaks": [{"name": f"{law}: a break after 6 h", "counts": "work", "after_minutes": 360, "parts": [[15]]}],
        "limits": [_breaks_in_all(law, 30, 6), _breaks_in_all(law, 45, 9)],
    }


def merged(*sets: _Settings, strictest: bool = False) -> _Settings:
    """Tables add up, and replace one of the same name. A later value wins, or with `strictest` the tighter limit."""
    result: _Settings = {}
    for settings in sets:
        for key, value in settings.items():
            had = result.get(key)
            if isinstance(had, list | tuple):
                replaced = [_name(table) for table in value]
                value = (*(table for table in had if _name(table) not in replaced), *value)
            elif strictest and had is not None and key.startswith(("max_", "min_")):
                value = min(had, value) if key.startswith("max_") else max(had, value)
            result[key] = value
    return result


def _name(table: object) -> object:
    return table.get("name") if isinstance(table, dict) else getattr(table, "name", None)


# Eleven hours of rest in every 24 leave 13 for the duty.
_EU_DAY = {"max_driving_minutes": 540, "max_spread_minutes": 780, "min_rest_minutes": 660, "min_break_minutes": 15}

_EU_BREAK = {"name": "561/2006: break", "after_minutes": 270, "parts": [[45], [15, 30]]}
_NIGHT_WORK = [
    {"name": f"2002/15/EC: 10 h with night work {when}", "measure": "work", "max": 600, "when": [condition]}
    for when, condition in (
        ("at its start", {"measure": "sign_on", "max": "3:59:59"}),
        ("at its end", {"measure": "sign_off", "above": "24:00"}),
    )
]

_GB_BREAK = {
    "name": "GB domestic: break",
    "after_minutes": 330,
    "parts": [[30]],
    "unless": [{"measure": "spread", "max": 510}, {"measure": "break_time", "min": 45, "part_minutes": 1}],
}

_GERMAN_DAY = merged(
    _EU_DAY,
    _working_time("ArbZG"),
    {"layover_counts_as": "free", "limits": [{"name": "ArbZG: 10 h of work", "measure": "work", "max": 600}]},
)
_GERMAN_BREAK = {"name": "FPersV: break", "after_minutes": 270, "parts": [[30], [20, 20], [15, 15, 15]]}
_ONE_SIXTH = [
    _GERMAN_BREAK | {"unless": [{"measure": "driving_to_breaks", "max": 6, "part_minutes": 10}]},
    # Four and a half hours without an interruption would call for 45 minutes, so a duty stays short of that.
    {"name": "FPersV: unbroken driving", "after_minutes": 269, "parts": [[10]]},
]

_RUN_CUT = {
    "sign_on_minutes": 10,
    "sign_off_minutes": 5,
    "max_spells": 2,
    "max_driving_minutes": 600,
    "max_stretch_minutes": 600,
    "max_spread_minutes": 840,
    "min_rest_minutes": 540,
    "guarantee_minutes": 480,
    "unpaid_break_minutes": 60,
    "split_pay_minutes": 60,
    "split_pay_share": 0.5,
    "premiums": [
        {"name": "overtime", "measure": "work", "above": 480, "rate": 0.5},
        {"name": "spread premium", "measure": "spread", "above": 660, "rate": 0.5},
    ],
    "quotas": [
        {"name": "runs within 12:30", "when": [{"measure": "spread", "max": 750}], "min_share": 0.75},
        {"name": "runs within 13:00", "when": [{"measure": "spread", "max": 780}], "min_share": 0.9},
    ],
}

PRESETS: dict[Preset, _Settings] = {
    "eu-561": _EU_DAY | {"max_stretch_minutes": 270, "breaks": [_EU_BREAK]},
    "eu-working-time": merged(_working_time("2002/15/EC"), {"limits": _NIGHT_WORK}),
    "gb-domestic": {
        "max_driving_minutes": 600,
        "max_stretch_minutes": 465,
        "max_spread_minutes": 960,
        "min_rest_minutes": 600,
        "breaks": [_GB_BREAK],
    },
    "germany": merged(_GERMAN_DAY, {"max_stretch_minutes": 270, "breaks": [_GERMAN_BREAK]}),
    "germany-one-sixth": merged(_GERMAN_DAY, {"max_stretch_minutes": 540, "breaks": _ONE_SIXTH}),
    "north-american": _RUN_CUT,
}


def combined(names: Iterable[Preset]) -> _Settings:
    return merged(*(PRESETS[name] for name in names), strictest=True)
