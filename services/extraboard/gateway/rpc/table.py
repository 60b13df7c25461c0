"""The table of routes and their RPCs.

A request has a field for each parameter of the path and the query, and `body` if the route takes one. A response is the
route's JSON object, or else holds the answer in its one field, `content`.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from extraboard.gateway.rpc.schema import JsonSchema, Record, Types, pascal

PACKAGE = "extraboard.api.v1"
NUMBERS = Path(__file__).with_name("numbers.json")

_BYTES = {"type": "string", "format": "binary"}
_JSON, _FORM = "application/json", "multipart/form-data"


@dataclass(frozen=True)
class Operation:
    name: str
    method: str
    path: str
    description: str
    scopes: tuple[str, ...]
    service: str
    request: Record
    response: Record
    body_type: str
    """The media type in which the route takes `body`."""
    is_wrapped: bool
    """The answer is in `content`."""
    streams: bool

    @property
    def rpc(self) -> str:
        return f"/{PACKAGE}.{self.service}/{pascal(self.name)}"


class Table:
    def __init__(self, document: Mapping[str, Any], numbers: Mapping[str, list[str]] | None = None) -> None:
        """`numbers` are those that have been given out; by default, this release's."""
        numbers = json.loads(NUMBERS.read_text()) if numbers is None else numbers
        self.types = Types(document["components"]["schemas"], numbers)
        self.operations = [self._operation(path, method, spec) for path, method, spec in _routes(document)]

    def services(self) -> dict[str, list[Operation]]:
        names = sorted({operation.service for operation in self.operations})
        return {name: [operation for operation in self.operations if operation.service == name] for name in names}

    def _operation(self, path: str, method: str, spec: JsonSchema) -> Operation:
        name = pascal(spec["operationId"])
        given = [parameter for parameter in spec.get("parameters", ()) if parameter["in"] in ("path", "query")]
        fields = {one["name"]: one["schema"] for one in given}
        body_type, body = _preferred(spec.get("requestBody", {}))
        if body_type:
            fields["body"] = body.get("schema", {}) if body_type in (_JSON, _FORM) else _BYTES
        required = [one["name"] for one in given if one["in"] == "path"]
        request = self._own(f"{name}Request", f"What {name} takes.", fields, required)
        answer_type, answer = _preferred(next(one for status, one in spec["responses"].items() if status[0] == "2"))
        schema = answer.get("x-data", answer.get("schema", {}) if answer_type == _JSON else _BYTES)
        response = self.types.kind(schema)
        if is_wrapped := not isinstance(response, Record):
            fields = {"content": schema} if answer_type else {}
            response = self._own(f"{name}Response", f"What {name} gives.", fields, ["content"])
        assert isinstance(response, Record)
        return Operation(
            name=spec["operationId"],
            method=method.upper(),
            path=path,
            description=spec.get("description", ""),
            scopes=tuple(scope for option in spec.get("security", ()) for own in option.values() for scope in own),
            service=f"{pascal(spec.get('tags', ['Other'])[0])}Service",
            request=request,
            response=response,
            body_type=body_type,
            is_wrapped=is_wrapped,
            streams="x-data" in answer,
        )

    def _own(self, name: str, description: str, fields: JsonSchema, required: list[str]) -> Record:
        """A message that is not one of the document's schemas, and so must not take the name of one."""
        schema = {"description": description, "properties": fields, "required": required}
        return self.types.record(f"{name}Message" if name in self.types.components else name, schema)


def _routes(document: Mapping[str, Any]) -> Iterator[tuple[str, str, JsonSchema]]:
    for path, methods in document["paths"].items():
        if path.startswith("/v1/"):
            yield from ((path, method, spec) for method, spec in methods.items())


def _preferred(holder: JsonSchema) -> tuple[str, JsonSchema]:
    """Of the media types in which a body may come, the one that gRPC carries best."""
    content = holder.get("content", {})
    media_type = min(content, key=lambda name: name != "application/x-protobuf", default="")
    return media_type, content.get(media_type, {})
