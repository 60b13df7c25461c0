"""The OpenAPI document. FastAPI describes each route's own part, and this adds what all routes share."""

import copy
from typing import Any

from fastapi import FastAPI
from pydantic import TypeAdapter

from extraboard.gateway import report_schema
from extraboard.gateway.guard import SCHEME
from extraboard.gateway.idempotency import LONGEST_KEY, REPLAYED
from extraboard.gateway.problems import MEDIA_TYPE, Problem

REFUSALS: dict[int | str, Any] = {
    "default": {
        "description": "A refusal",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
}

_DESCRIPTION = """\
Plan a transit agency's service day, and repair the plan when the day goes wrong.

Send `Authorization: Bearer KEY`. A list takes `limit` and `cursor`, and gives `next_cursor` until it ends. \
A read gives an `ETag`, and takes `If-None-Match`. A write takes `Idempotency-Key`, which makes it safe to repeat. \
A refusal is an RFC 9457 problem, whose `code` is stable.

Later releases may add routes, fields and the values of an enumeration, so pass over those that you do not know."""
_TEXT = {"type": "string"}


class Api(FastAPI):
    _described: dict[str, Any] | None = None
    _document: dict[str, Any]

    def openapi(self) -> dict[str, Any]:
        if (described := super().openapi()) is not self._described:
            self._document, self._described = _completed(copy.deepcopy(described)), described
        return self._document


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    document["info"]["description"] = _DESCRIPTION
    document["components"]["securitySchemes"] = {SCHEME: {"type": "http", "scheme": "bearer"}}
    document["components"]["schemas"] |= report_schema.SCHEMAS | {"Problem": TypeAdapter(Problem).json_schema()}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for content in operation["responses"].get("200", {}).get("content", {}).items():
                if content[0] in ("application/zip", "application/x-protobuf"):
                    content[1]["schema"] = {"type": "string", "format": "binary"}
            if path.startswith("/v1/agencies/"):
                (_complete_read if method == "get" else _complete_write)(operation)
    return document


def _complete_read(operation: dict[str, Any]) -> None:
    answer = operation["responses"].get("200")
    if answer and "text/event-stream" not in answer.get("content", ()):
        _add_header(operation, "if-none-match", "An ETag. If it is still current, the answer is 304.", _TEXT)
        answer["headers"] = {"ETag": {"required": True, "schema": _TEXT}}
        operation["responses"]["304"] = {"description": "Not modified"}


def _complete_write(operation: dict[str, Any]) -> None:
    meaning = f"A repeat with this key does nothing more, and gets the first answer with `{REPLAYED}: true`."
    _add_header(operation, "idempotency-key", meaning, _TEXT | {"maxLength": LONGEST_KEY})


def _add_header(operation: dict[str, Any], name: str, meaning: str, schema: object) -> None:
    if all(parameter["name"].lower() != name for parameter in operation.setdefault("parameters", [])):
        header = {"name": name, "in": "header", "required": False, "description": meaning, "schema": schema}
        operation["parameters"].append(header)
