"""Finds the changes to an OpenAPI document that could break a program written against the earlier one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

type Json = Mapping[str, Any]

_UPPER_BOUNDS = "maximum", "exclusiveMaximum", "maxLength", "maxItems"
_LOWER_BOUNDS = "minimum", "exclusiveMinimum", "minLength", "minItems"
_ANY_TYPE = ("string", "number", "integer", "boolean", "array", "object", "null")


def breaking_changes(old: Json, new: Json) -> list[str]:
    found = []
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            after = new["paths"].get(path, {}).get(method)
            faults = _Comparison(old, new).operation(before, after) if after else ["the route is gone"]
            found += [f"{method.upper()} {path}: {fault}" for fault in faults]
    return found


@dataclass(frozen=True)
class _Comparison:
    """A request must still be allowed all that it was, and an answer must still promise all that it did."""

    old: Json
    new: Json
    _seen: dict[tuple[int, int, bool], tuple[Json, Json]] = field(default_factory=dict)
    """Holds each pair too, so that no later object can have the same id."""

    def operation(self, before: Json, after: Json) -> Iterator[str]:
        if before["operationId"] != after["operationId"]:
            yield "its operationId has changed"
        if any(option not in after.get("security", [{}]) for option in before.get("security", [{}])):
            yield "a key that could use it no longer can"
        if after.get("x-max-body-mib", math.inf) < before.get("x-max-body-mib", math.inf):
            yield "it takes a smaller body"
        yield from self._schema("the request", _request(before), _request(after), is_input=True)
        yield from self._schema("the answer", _answers(before), _answers(after), is_input=False)

    def _schema(self, where: str, before: Json, after: Json, is_input: bool) -> Iterator[str]:
        was, now = _options(self.old, before), _options(self.new, after)
        if is_input and (lost := was.keys() - now.keys() - ({"integer"} if "number" in now else set())):
            yield f"{where} may no longer be {' or '.join(sorted(lost))}"
        if not is_input and (added := now.keys() - was.keys() - ({"integer"} if "number" in was else set())):
            yield f"{where} may now be {' or '.join(sorted(added))}"
        if is_input and "default" in before and before["default"] != after.get("default"):
            yield f"{where} has another default"
        for kind in sorted(was.keys() & now.keys()):
            yield from _values(where, was[kind], now[kind], is_input)
            yield from self._parts(where, was[kind], now[kind], is_input)

    def _parts(self, where: str, before: Json, after: Json, is_input: bool) -> Iterator[str]:
        if (pair := (id(before), id(after), is_input)) in self._seen:  # A schema may hold itself.
            return
        self._seen[pair] = before, after
        was, now = set(before.get("required", ())), set(after.get("required", ()))
        for name in sorted(now - was if is_input else was - now):
            yield f"{where} > {name} is {'now required' if is_input else 'no longer always there'}"
        for name, part in before.get("properties", {}).items():
            if name in after.get("properties", ()):
                yield from self._schema(f"{where} > {name}", part, after["properties"][name], is_input)
            else:
                yield f"{where} > {name} is gone"
        for name in ("items", "additionalProperties"):
            if isinstance(part := before.get(name), dict):
                other = after.get(name)
                yield from self._schema(f"{where} > each", part, other if isinstance(other, dict) else {}, is_input)


def _values(where: str, before: Json, after: Json, is_input: bool) -> Iterator[str]:
    """An enumeration may grow in either direction: clients are told to expect that."""
    if "enum" in after and (lost := [value for value in before.get("enum", ()) if value not in after["enum"]]):
        yield f"{where} has lost the values {lost}"
    stricter, looser = (after, before) if is_input else (before, after)
    changed = [name for name in ("pattern", "format", "const") if stricter.get(name) not in (None, looser.get(name))]
    if is_input:
        changed += [name for name in _UPPER_BOUNDS if after.get(name, math.inf) < before.get(name, math.inf)]
        changed += [name for name in _LOWER_BOUNDS if after.get(name, -math.inf) > before.get(name, -math.inf)]
        changed += ["enum"] * ("enum" in after and "enum" not in before)
    for name in changed:
        yield f"{where} has {'a stricter' if is_input else 'another'} {name}"


def _options(document: Json, schema: Json) -> dict[str, Json]:
    """What a schema says of each JSON type that it allows."""
    if "$ref" in schema:
        return _options(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return {kind: part for option in options for kind, part in _options(document, option).items()}
    kinds = schema.get("type", _ANY_TYPE)
    return dict.fromkeys([kinds] if isinstance(kinds, str) else kinds, schema)


def _object(parts: Mapping[str, Json], required: list[str] | None = None) -> Json:
    return {"type": "object", "properties": parts, "required": required or []}


def _bodies(holder: Json) -> Json:
    """A stream goes by the data of its events."""
    content = holder.get("content", {})
    return _object({name: one.get("x-data", one.get("schema", {})) for name, one in content.items()})


def _request(operation: Json) -> Json:
    """Its parameters and its body, as if they were the fields of one object."""
    given = {f"{one['in']} {one['name'].lower()}": one for one in operation.get("parameters", ())}
    parts = {name: one["schema"] for name, one in given.items()}
    if body := operation.get("requestBody"):
        given["body"], parts["body"] = body, _bodies(body)
    return _object(parts, [name for name, one in given.items() if one.get("required")])


def _answers(operation: Json) -> Json:
    def answer(one: Json) -> Json:
        headers = {name.lower(): header["schema"] for name, header in one.get("headers", {}).items()}
        return _object({"body": _bodies(one), **headers})

    return _object({status: answer(one) for status, one in operation["responses"].items()})
