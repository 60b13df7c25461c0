"""The tables and settings that the file may have, as JSON schemas and in words."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from extraboard.core.model.repair_rules import RepairRules
from extraboard.core.model.rules import Rules, TravelRules
from extraboard.core.model.sections import Name
from extraboard.core.model.timetabling import TimetablingRules

Schema = dict[str, Any]

_KINDS = {"integer": "a whole number", "number": "a number", "boolean": "true or false", "string": "text in quotes"}
_BOUNDS = {
    "minimum": "at least {:,.10g}",
    "exclusiveMinimum": "above {:,.10g}",
    "maximum": "at most {:,.10g}",
    "minLength": "not empty",
}


class _Travel(TravelRules):
    driver_times_file: Name | None = None
    """A CSV file with more rows for [[travel.driver_times]], found from the configuration's folder."""
    deadhead_times_file: Name | None = None
    """Likewise, for [[travel.deadhead_times]]."""


class _Timetabling(TimetablingRules):
    links_file: Name | None = None
    """A CSV file with more rows for [[timetabling.links]], found from the configuration's folder."""


class _Repair(RepairRules):
    boardings_file: Name | None = None
    """A CSV file with more rows for [[repair.boardings]], found from the configuration's folder."""


class Document(Rules):
    """The rules as a file states them, before the files that it names are folded in."""

    travel: _Travel = _Travel()
    timetabling: _Timetabling = _Timetabling()
    repair: _Repair = _Repair()


@cache
def tables() -> dict[str, dict[str, Schema]]:
    """The settings of each table, by its dotted path. The path of the whole file is empty."""
    root = Document.model_json_schema()

    def walk(path: str, table: Schema) -> Iterator[tuple[str, dict[str, Schema]]]:
        settings = {name: _resolved(setting, root["$defs"]) for name, setting in table["properties"].items()}
        yield path, settings
        for name, setting in settings.items():
            if inner := table_in(setting):
                yield from walk(f"{path}.{name}".lstrip("."), inner)

    return dict(walk("", root))


def table_in(setting: Schema) -> Schema | None:
    """The table that a setting is, or is a list of."""
    inner: Schema = setting.get("items", setting)
    return inner if "properties" in inner else None


def heading(path: str) -> str:
    parent, _, name = path.rpartition(".")
    return f"[[{path}]]" if "items" in tables()[parent][name] else f"[{path}]"


def allowed(setting: Schema) -> str:
    """The values that a setting takes, in words."""
    if choices := choices_of(setting):
        *others, last = map(json.dumps, choices)
        return f"{', '.join(others)} or {last}" if others else last
    if "items" in setting:
        least, most = setting.get("minItems"), setting.get("maxItems")
        size = f" of {least} to {most}" if least and most else f" of at most {most}" if most else ""
        return f"a list{size} in square brackets, each {allowed(setting['items'])}"
    if "properties" in setting:
        return "a table"
    bounds = " and ".join(words.format(setting[bound]) for bound, words in _BOUNDS.items() if bound in setting)
    clock = ', or minutes as text such as "7:30"' if setting.get("format") == "clock" else ""
    return _KINDS[setting["type"]] + (f", {bounds}" if bounds else "") + clock


def choices_of(setting: Schema) -> list[str]:
    return [setting["const"]] if "const" in setting else setting.get("enum", [])


def _resolved(setting: Schema, definitions: dict[str, Schema]) -> Schema:
    """With its references written out, and without the choice of null, which TOML does not have."""
    if "anyOf" in setting:
        setting = setting["anyOf"][0] | setting
    if "$ref" in setting:
        setting = definitions[setting["$ref"].rpartition("/")[2]] | setting
    if "items" in setting:
        setting = setting | {"items": _resolved(setting["items"], definitions)}
    if "exclusiveMinimum" in setting:
        setting = {key: value for key, value in setting.items() if key != "minimum"}
    return setting
