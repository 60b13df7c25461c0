"""JSON Schemas in words and tables."""

import json
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from extraboard.core.formats.report.markup import Content, tag
from extraboard.gateway.rpc.schema import JsonSchema

_BOUNDS = {
    "minimum": "At least {}.",
    "exclusiveMinimum": "Over {}.",
    "maximum": "At most {}.",
    "maxLength": "Up to {} characters.",
    "maxItems": "Up to {} items.",
}


def prose(text: str) -> list[Element]:
    """A docstring's paragraphs."""
    return [tag("p", *_inline(paragraph)) for paragraph in text.split("\n\n") if paragraph]


def type_of(schema: JsonSchema) -> Iterator[Content]:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield tag("a", name, href=f"#type-{name}")
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        yield from _either(map(type_of, options))
    elif "enum" in schema:
        yield from _either([tag("code", f"{value}")] for value in schema["enum"])
    elif "items" in schema:
        yield from ("list of ", *type_of(schema["items"]))
    elif schema.get("format") == "binary" or "contentMediaType" in schema:
        yield "bytes"
    else:
        yield schema.get("format") or schema.get("type", "any")


def fields_table(heading: str, rows: Iterable[tuple[str, str, JsonSchema]]) -> Element:
    """Each row has a name, a remark on it, and its schema."""
    head = tag("tr", *(tag("th", column, scope="col") for column in (heading, "Type", "Meaning")))
    cells = [
        ([tag("code", name), " ", tag("small", remark)], type_of(schema), _meaning(schema))
        for name, remark, schema in rows
    ]
    body = (tag("tr", *(tag("td", *cell) for cell in row)) for row in cells)
    return tag("table", tag("thead", head), tag("tbody", *body))


def type_section(name: str, schema: JsonSchema) -> Element:
    required, fields = schema.get("required", ()), schema.get("properties", {})
    rows = [(key, "" if key in required else "optional", part) for key, part in fields.items()]
    shape = fields_table("Field", rows) if rows else tag("p", *type_of(schema))
    return tag("article", tag("h3", name), *prose(schema.get("description", "")), shape, id=f"type-{name}")


def _meaning(schema: JsonSchema) -> Iterator[Content]:
    yield from _inline(schema.get("description", ""))
    for option in schema.get("anyOf", [schema]):
        yield from (f" {words.format(f'{option[name]:,.15g}')}" for name, words in _BOUNDS.items() if name in option)
    if default := schema.get("default"):
        yield from (" By default ", tag("code", json.dumps(default)), ".")


def _inline(text: str) -> Iterator[Content]:
    return (tag("code", part) if number % 2 else part for number, part in enumerate(text.split("`")))


def _either(options: Iterable[Iterable[Content]]) -> Iterator[Content]:
    for number, option in enumerate(options):
        yield from (" | " if number else "", *option)
