"""Entity tags, as in RFC 9110."""

import hashlib

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

_KEPT_IN_304 = ("ETag", "Cache-Control", "Vary")


def tag_of(content: bytes | memoryview) -> str:
    return f'"{hashlib.sha256(content).hexdigest()[:32]}"'


def listed(header: str) -> list[str]:
    """The tags in an If-Match or If-None-Match. None of ours holds a comma."""
    return [tag for part in header.split(",") if (tag := part.strip())]


def tagged(request: Request, response: Response) -> Response:
    """The answer with a tag, which is that of its bytes unless the route has set one; 304 if the client has it."""
    if response.status_code != 200 or isinstance(response, StreamingResponse):
        return response
    if "ETag" not in response.headers:
        response.headers["ETag"] = tag_of(response.body)
    held = {tag.removeprefix("W/") for tag in listed(request.headers.get("If-None-Match", ""))}
    if held.isdisjoint(("*", response.headers["ETag"])):
        return response
    return Response(None, 304, {name: response.headers[name] for name in _KEPT_IN_304 if name in response.headers})
