"""Turns JSON Schemas into protobuf's messages and enumerations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

STRUCT, VALUE = "google.protobuf.Struct", "google.protobuf.Value"

_SCALARS = {"string": "string", "integer": "int64", "number": "double", "boolean": "bool"}

type JsonSchema = Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    key: str
    """Its name in JSON."""
    number: int
    kind: str | Record | Choice
    is_repeated: bool
    is_optional: bool
    """It may be left out, or be null."""
    description: str

    @property
    def name(self) -> str:
        return snake(self.key)

    @property
    def needs_presence(self) -> bool:
        """A message is known to be set or unset without asking for that."""
        is_message = isinstance(self.kind, Record) or self.kind in (STRUCT, VALUE)
        return self.is_optional and not self.is_repeated and not is_message


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    description: str
    fields: list[Field] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Choice:
    name: str
    description: str
    numbers: dict[str, int]
    """By each value's JSON."""

    def labels(self) -> dict[str, int]:
        return {snake(f"{self.name}_{value}").upper(): n for value, n in {"unspecified": 0, **self.numbers}.items()}


class Types:
    """A member's number is its place in `numbers`, a list that only grows, so no number is ever given twice."""

    def __init__(self, components: Mapping[str, JsonSchema], numbers: Mapping[str, list[str]]) -> None:
        self.components = {pascal(name): schema for name, schema in components.items()}
        self.numbers = {name: list(members) for name, members in numbers.items()}
        self.by_name: dict[str, Record | Choice] = {}

    def record(self, name: str, schema: JsonSchema) -> Record:
        record = self.by_name[name] = Record(name, schema.get("description", ""))
        for key, part in schema.get("properties", {}).items():
            inner, is_nullable = _without_null(part)
            is_repeated = inner.get("type") == "array" and "items" in inner
            kind = self.kind(inner["items"] if is_repeated else inner)
            is_optional = is_nullable or key not in schema.get("required", ())
            description = part.get("description", "")
            record.fields.append(Field(key, self._number(name, key), kind, is_repeated, is_optional, description))
        return record

    def kind(self, schema: JsonSchema) -> str | Record | Choice:
        """What protobuf has no type for, such as a union or a list of lists, travels as JSON does."""
        if "$ref" in schema:
            return self._named(pascal(schema["$ref"].rpartition("/")[2]))
        if schema.get("format") == "binary" or "contentMediaType" in schema:
            return "bytes"
        return STRUCT if schema.get("type") == "object" else _SCALARS.get(schema.get("type", ""), VALUE)

    def _named(self, name: str) -> str | Record | Choice:
        schema = self.components[name]
        if name in self.by_name:
            return self.by_name[name]
        if "properties" in schema:
            return self.record(name, schema)
        if "enum" in schema and schema.get("type") == "string":
            numbers = {value: self._number(name, value) for value in schema["enum"]}
            return self.by_name.setdefault(name, Choice(name, schema.get("description", ""), numbers))
        return self.kind(schema)

    def _number(self, name: str, member: str) -> int:
        if member not in (members := self.numbers.setdefault(name, [])):
            members.append(member)
        return members.index(member) + 1


def pascal(name: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", name))


def snake(name: str) -> str:
    return "_".join(re.findall(r"[A-Z]?[a-z0-9]+|[A-Z]+", name)).lower()


def _without_null(schema: JsonSchema) -> tuple[JsonSchema, bool]:
    options = schema.get("anyOf", [schema])
    others = [option for option in options if option.get("type") != "null"]
    return others[0] if len(others) == 1 else schema, len(others) < len(options)
