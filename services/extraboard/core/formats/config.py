"""Reads the configuration file, and says which defaults stand in for what it leaves out."""

import json
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from extraboard.core.formats.text import read_document
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.rules import Depot, Rules, busiest_origin

_Schema = dict[str, Any]

_KINDS = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text in quotes"}
_BOUNDS = {
    "minimum": "at least {:g}",
    "exclusiveMinimum": "above {:g}",
    "maximum": "at most {:g}",
    "minLength": "not empty",
}
_MISTAKES_SHOWN = 10

_WEIGHTY_DEFAULTS = {
    "crew": (
        "labour rules",
        ("max_driving_minutes", "max_spread_minutes", "max_stretch_minutes", "min_break_minutes", "guarantee_minutes"),
    ),
    "vehicles": ("vehicle rules", ("min_layover_minutes",)),
    "travel": ("speeds", ("deadhead_kmh", "driver_kmh")),
    "repair": ("reserves for repairs", ("spare_vehicles", "standby_drivers")),
}


def read_rules(source: Path | bytes | None) -> Rules:
    """The rules in a TOML file; with none, the defaults. One error lists all of the file's mistakes."""
    if source is None:
        return Rules()
    name, text = read_document(source, "configuration")
    try:
        # JSON's strict mode takes a list for a tuple and a table for a section, but never true or "5" for a number.
        document = json.dumps(tomllib.loads(text, parse_float=_number), default=str)
        return Rules.model_validate_json(document, strict=True)
    except ValidationError as error:
        mistakes = [_explain(mistake) for mistake in error.errors()[:_MISTAKES_SHOWN]]
        raise InputError(f"{name}: " + ("\n  " if len(mistakes) > 1 else "") + "\n  ".join(mistakes)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Write each setting once, on its own line, "
            'as name = 12.5, name = true or name = "text".'
        ) from None


def assumptions(day: Day, rules: Rules) -> list[str]:
    """The defaults that shape a plan most, for rules as `read_rules` gave them."""
    said = []
    if not rules.depots:
        stop_id = busiest_origin(day)
        said.append(
            f"The depot is assumed to be at {day.place_name(stop_id)} (stop {stop_id}), where most trips start. "
            "It sets all pull-outs and drivers' travel: give the real one as [[depots]] with id, lat and lon."
        )
    for section, (subject, names) in _WEIGHTY_DEFAULTS.items():
        given = getattr(rules, section)
        if defaults := [f"{name} = {getattr(given, name):g}" for name in names if name not in given.model_fields_set]:
            said.append(f"Default {subject} apply: [{section}] {', '.join(defaults)}.")
    if rules.repair.min_layover_minutes > rules.vehicles.min_layover_minutes:
        said.append(
            "[repair] min_layover_minutes is above that of [vehicles], so the first repair will retime or cancel "
            "every tighter turn of the day. Lower it, unless that is what you want."
        )
    return said


def settings() -> dict[str, dict[str, _Schema]]:
    """The JSON schema of every setting, by section and name."""
    models = {section: field.annotation for section, field in Rules.model_fields.items()} | {"depots": Depot}
    return {section: model.model_json_schema()["properties"] for section, model in models.items() if model}


def allowed(setting: _Schema) -> str:
    """The values that a setting takes, in words."""
    if "enum" in setting:
        return " or ".join(map(json.dumps, setting["enum"]))
    limits = {bound: setting[bound] for bound in _BOUNDS if bound in setting}
    if "exclusiveMinimum" in limits:
        limits.pop("minimum", None)
    bounds = " and ".join(_BOUNDS[bound].format(limit) for bound, limit in limits.items())
    return _KINDS[setting["type"]] + (f", {bounds}" if bounds else "")


def _number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _heading(section: str) -> str:
    return "[[depots]]" if section == "depots" else f"[{section}]"


def _explain(mistake: ErrorDetails) -> str:
    section, name, *_ = [*(part for part in mistake["loc"] if isinstance(part, str)), "", ""]
    where = " ".join([_heading(section), *(f"number {at + 1}:" for at in mistake["loc"] if isinstance(at, int))])
    value = json.dumps(mistake["input"], ensure_ascii=False, default=str)[:80]
    match mistake["type"]:
        case "json_invalid":
            return "Its tables or lists are nested too deeply. A setting is a number, true, false or text."
        case "extra_forbidden" if name:
            return f"{where} {name} is not a setting.{_suggestion(name, section)}"
        case "extra_forbidden":
            return _explain_stray(section, is_table=isinstance(mistake["input"], dict | list))
        case "value_error":
            subject = f"{where} {name} is {value}, but " if name else ""
            return f"{subject}{mistake['ctx']['error']}."
        case "missing":
            return f"{where} {name} is missing. Give it as {allowed(settings()[section][name])}."
        case _ if name:
            return f"{where} {name} is {value}. It must be {allowed(settings()[section][name])}."
    return f"{section} must be written as the heading {_heading(section)}, with its settings on the lines below."


def _explain_stray(name: str, is_table: bool) -> str:
    if not is_table:
        return f"{name} stands above the first section.{_suggestion(name, '')}"
    sections = ", ".join(map(_heading, settings()))
    return f"[{name}] is not a section.{did_you_mean(name.lower(), settings())} The sections are {sections}."


def _suggestion(name: str, section: str) -> str:
    """The nearest setting of any section, and where it belongs if that is not here."""
    known = settings()
    every_name = sorted({other for names in known.values() for other in names})
    for nearest in get_close_matches(name.lower(), every_name, n=1):
        homes = [home for home, names in known.items() if nearest in names]
        guess = "" if nearest == name else f" Did you mean {nearest!r}?"
        return guess if section in homes else f"{guess} It belongs under {' or '.join(map(_heading, homes))}."
    if section:
        return f" The settings there are {', '.join(known[section])}."
    return " Put it under its section's heading, or remove it."
