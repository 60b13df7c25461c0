"""Makes any write safe to repeat: control keeps the answer under the request's Idempotency-Key."""

import asyncio
import hashlib
import hmac
import json
import os
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import cast

import grpc
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.types import Message

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError
from extraboard.gateway.problems import Refusal, refusal_for
from extraboard.v1.journal_pb2 import ClaimWriteRequest, SettleWriteRequest, WriteAttempt
from extraboard.v1.journal_pb2_grpc import JournalServiceStub

LONGEST_KEY = 255
REPLAYED = "Idempotent-Replayed"

_VERSION = b"\x01"
_NONCE_BYTES = 12
_POLL_SECONDS = 0.2


async def once(request: Request, handle: Callable[[Request], Awaitable[Response]]) -> Response:
    """A repeat that comes while the first is being handled waits for its answer. A refusal is not remembered."""
    if not (key := request.headers.get("Idempotency-Key")):
        return await handle(request)
    if len(key) > LONGEST_KEY:
        raise InputError(f"The Idempotency-Key has {len(key):,} characters. Keep it within {LONGEST_KEY}.")
    journal, body = JournalServiceStub(cast(grpc.Channel, request.app.state.control)), await request.body()
    digest = hashlib.sha256(key.encode()).hexdigest()
    attempt = WriteAttempt(agency=request.state.caller.agency, key_digest=digest, id=uuid.uuid4().hex)
    claim = ClaimWriteRequest(attempt=attempt, fingerprint=_fingerprint(request, body))
    while not (claimed := await run_in_threadpool(journal.ClaimWrite, claim)).WhichOneof("outcome"):
        await asyncio.sleep(_POLL_SECONDS)
    if claimed.answer:
        return _opened(claimed.answer, _cipher(request))

    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    request.state.request_id, ending = claimed.request_id, SettleWriteRequest(attempt=attempt)
    try:
        response = await handle(Request(request.scope, receive))
        ending.answer = _sealed(response, _cipher(request))
    except Exception as error:
        ending.refused = refusal_for(error).status_code < 500
        raise
    finally:
        with suppress(UnavailableError):  # The caller must still hear what happened. The claim lapses by itself.
            await run_in_threadpool(journal.SettleWrite, ending)
    return response


def _fingerprint(request: Request, body: bytes) -> str:
    """A client draws a new boundary each time that it sends a form."""
    if boundary := request.headers.get("Content-Type", "").partition("boundary=")[2].strip('"'):
        body = body.replace(boundary.encode(), b"")
    line = json.dumps([request.method, request.scope["path"], sorted(request.query_params.multi_items())])
    return hashlib.sha256(f"{line}\n".encode() + body).hexdigest()


def _cipher(request: Request) -> AESGCM:
    """An answer may hold a secret, so it is sealed with the caller's credential, of which the store has no copy."""
    credential = request.headers["Authorization"].partition(" ")[2].strip()
    return AESGCM(hmac.digest(b"extraboard: a remembered answer", credential.encode(), "sha256"))


def _sealed(response: Response, cipher: AESGCM) -> bytes:
    head, nonce = json.dumps([response.status_code, dict(response.headers)]), os.urandom(_NONCE_BYTES)
    return _VERSION + nonce + cipher.encrypt(nonce, f"{head}\n".encode() + response.body, _VERSION)


def _opened(answer: bytes, cipher: AESGCM) -> Response:
    sealed = answer.removeprefix(_VERSION)
    try:
        head, _, body = cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], _VERSION).partition(b"\n")
    except InvalidTag:
        detail = "This request has been carried out, with another key or token. Only that one gets the answer again."
        raise Refusal(409, "already-done", detail) from None
    status, headers = json.loads(head)
    return Response(body, status, headers | {REPLAYED: "true"})
