"""Lays the reference page out: each route under its tag, with its RPC, and then the types."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, tostring

from extraboard.core.formats.report.markup import Content, section, tag
from extraboard.gateway.reference.schemas import fields_table, prose, type_of, type_section
from extraboard.gateway.rpc.schema import JsonSchema, snake
from extraboard.gateway.rpc.table import Operation, Table

_PREFIX = "/v1/agencies/{agency}"
_SHARED = "agency", "if-none-match", "idempotency-key"
"""The introduction tells of these, so no route repeats them."""
_SET_UP = "API=http://127.0.0.1:8080/v1/agencies/metro\nKEY=$(extraboard keys create --agency metro)"


def render(document: JsonSchema) -> str:
    groups: dict[str, list[tuple[Operation, JsonSchema]]] = defaultdict(list)
    for operation in Table(document).operations:
        spec = document["paths"][operation.path][operation.method.lower()]
        groups[spec.get("tags", ["Other"])[0]].append((operation, spec))
    schemas, title = document["components"]["schemas"], f"{document['info']['title']} API"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        tag("link", rel="stylesheet", href="docs/reference.css"),
    )
    main = tag(
        "main",
        tag("h1", title, " ", tag("small", document["info"]["version"])),
        *prose(document["info"]["description"]),
        *prose(f"Paths are under `{_PREFIX}`, unless they begin with `/v1`. The examples need:"),
        tag("pre", _SET_UP),
        tag("p", "For tools, there is ", tag("a", "openapi.json", href="openapi.json"), "."),
        *(section(snake(name), name, *(_route(*one, schemas) for one in routes)) for name, routes in groups.items()),
        section("types", "Types", *(type_section(name, schema) for name, schema in sorted(schemas.items()))),
    )
    page = tag("html", head, tag("body", tag("nav", *_contents(groups), aria_label="Routes"), main), lang="en")
    return f"<!doctype html>\n{tostring(page, 'unicode', method='html')}"


def _contents(groups: dict[str, list[tuple[Operation, JsonSchema]]]) -> Iterator[Element]:
    for name, routes in groups.items():
        yield tag("a", name, href=f"#{snake(name)}", class_="group")
        yield from (tag("a", *_signature(operation), href=f"#{operation.name}") for operation, _ in routes)
    yield tag("a", "Types", href="#types", class_="group")


def _signature(operation: Operation) -> list[Content]:
    return [tag("b", operation.method, class_=operation.method.lower()), f" {operation.path.removeprefix(_PREFIX)}"]


def _route(operation: Operation, spec: JsonSchema, schemas: JsonSchema) -> Element:
    parameters = [
        (one["name"], one["in"] + ", required" * (one["in"] != "path" and one["required"]), one["schema"])
        for one in spec.get("parameters", ())
        if one["name"] not in _SHARED
    ]
    facts: dict[str, list[Content]] = {
        "Scope": [" or ".join(operation.scopes), "; none if the agency has made it public" * ({} in spec["security"])],
        "Takes": list(_bodies(spec.get("requestBody", {}))),
        **{f"Gives {status}": list(_bodies(one)) for status, one in spec["responses"].items() if status[0] == "2"},
        "RPC": [tag("code", operation.rpc.removeprefix("/"))],
    }
    return tag(
        "article",
        tag("h3", *_signature(operation), class_="route"),
        *prose(operation.description),
        tag("dl", *(part for name, fact in facts.items() if fact for part in (tag("dt", name), tag("dd", *fact)))),
        *([fields_table("Parameter", parameters)] if parameters else []),
        tag("pre", _example(operation, spec, schemas)),
        id=operation.name,
    )


def _bodies(holder: JsonSchema) -> Iterator[Content]:
    for number, (media_type, content) in enumerate(holder.get("content", {}).items()):
        schema = content.get("x-data", content.get("schema", {}))
        yield from (", or " if number else "", *type_of(schema), " ", tag("small", media_type))


def _example(operation: Operation, spec: JsonSchema, schemas: JsonSchema) -> str:
    path = operation.path
    url = path.replace(_PREFIX, "$API") if path.startswith(_PREFIX) else f"http://127.0.0.1:8080{path}"
    method = [] if operation.method == "GET" else ["-X", operation.method]
    words = ["curl", *["-N"] * operation.streams, *method, '-H "Authorization: Bearer $KEY"']
    words.append('"' + re.sub(r"\{(\w+)\}", lambda name: f"${name[1].upper()}", url) + '"')
    if not operation.body_type:
        return " ".join(words)
    content = spec["requestBody"]["content"][operation.body_type]
    if operation.body_type == "multipart/form-data":
        form = schemas[content["schema"]["$ref"].rpartition("/")[2]]
        is_file = {name: list(type_of(form["properties"][name])) == ["bytes"] for name in form.get("required", ())}
        words += (f"-F {name}={'@FILE' if file else f'${name.upper()}'}" for name, file in is_file.items())
    else:
        body = shlex.quote(json.dumps(content["example"])) if "example" in content else "@FILE"
        words.append(f"\\\n  -H 'Content-Type: {operation.body_type}' --data-binary {body}")
    return " ".join(words)
