"""An RPC's request, as the HTTP request that its route would have got."""

import json
import re
from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import quote, unquote

import httpx
from starlette.types import Scope

from extraboard.gateway.rpc.table import Operation

_FORWARDED = "authorization", "idempotency-key", "if-match", "if-none-match", "last-event-id"
_PARAMETER = re.compile(r"\{(\w+)\}")


def http_request(
    operation: Operation, fields: dict[str, Any], metadata: Mapping[str, Any], peer: str, slashed: Collection[str]
) -> tuple[Scope, bytes]:
    """An ASGI scope and the body. Only the path parameters in `slashed` may hold a slash."""

    def segment(match: re.Match[str]) -> str:
        """No value may lead to another route, so an empty one becomes an id that nothing has."""
        text = f"{fields.pop(match[1])}" or " "
        return text if match[1] in slashed else text.replace("/", "%2F")

    path, body = _PARAMETER.sub(segment, operation.path), _body(operation, fields.pop("body", None))
    headers = {name: metadata[name] for name in _FORWARDED if name in metadata}
    encoded = httpx.Request(operation.method, "/", headers=headers | body.pop("headers", {}), **body)
    scope = {
        "type": "http",
        "asgi": {"version": "3.0"},
        "http_version": "2",
        "scheme": "http",
        "method": operation.method,
        "path": path,
        "raw_path": quote(path).encode(),
        "query_string": str(httpx.QueryParams(fields)).encode(),
        "headers": [(name.lower(), value) for name, value in encoded.headers.raw],
        "client": (unquote(peer).partition(":")[2].rpartition(":")[0].strip("[]"), 0),
    }
    return scope, encoded.read()


def _body(operation: Operation, body: Any) -> dict[str, Any]:
    """As httpx takes it."""
    if body is None:
        return {}
    if operation.body_type == "multipart/form-data":
        files = {name: part for name, part in body.items() if isinstance(part, bytes)}
        return {"files": files, "data": {name: part for name, part in body.items() if name not in files}}
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    return {"content": content, "headers": {"content-type": operation.body_type}}
