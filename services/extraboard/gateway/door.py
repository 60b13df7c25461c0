"""Says who is calling and whether they may come in, for HTTP and gRPC alike."""

import datetime as dt
import math
import threading
import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, Self, cast

import grpc
from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from extraboard.core.runtime.access import Caller, KeyState, Scope, key_digest, key_state
from extraboard.core.runtime.errors import LimitError, NotFoundError, UnavailableError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.settings import Settings
from extraboard.gateway.lanes import Lane, Lanes, Rates
from extraboard.gateway.oidc import Issuer, TokenError
from extraboard.v1.access_pb2 import FindKeyRequest, FindPublicRequest, StoredKey
from extraboard.v1.access_pb2_grpc import AccessServiceStub

FRESH_SECONDS = 1
"""How long an answer of control is relied on, and so how long a revoked key may still work."""

_MOST_KNOWN = 10_000
_NO_KEY = "The request has no key. Send the header 'Authorization: Bearer KEY'."


@dataclass(frozen=True)
class Key:
    """All that is known of a key. `replaced_by` is the key that it was rotated to."""

    id: str
    name: str
    scopes: tuple[Scope, ...]
    state: KeyState
    created_at: dt.datetime
    expires_at: dt.datetime | None
    revoked_at: dt.datetime | None
    replaced_by: str | None

    @classmethod
    def of(cls, key: StoredKey) -> Self:
        expires = key.expires_at.ToDatetime(dt.UTC) if key.HasField("expires_at") else None
        revoked = key.revoked_at.ToDatetime(dt.UTC) if key.HasField("revoked_at") else None
        scopes = tuple(scope for scope in sorted(Scope) if scope in key.scopes)
        times = key.created_at.ToDatetime(dt.UTC), expires, revoked
        return cls(key.id, key.name, scopes, key_state(expires, revoked), *times, key.replaced_by or None)


class _Known[T](NamedTuple):
    value: T
    asked_at: float


class Door:
    """Its refusals are HTTPExceptions and LimitErrors. Its coroutines take a thread only when they must ask."""

    def __init__(self, control: ControlClient, settings: Settings) -> None:
        self.calls, self.settings = AccessServiceStub(cast(grpc.Channel, control)), settings
        self.lanes = Lanes()
        self.rates = Rates(settings.limit_requests_per_second)
        self._public_rates = Rates(settings.limit_public_requests_per_second)
        self._issuer = Issuer(settings) if settings.oidc_issuer else None
        self._callers: dict[str, _Known[Caller]] = {}
        self._public: _Known[frozenset[str]] = _Known(frozenset(), -math.inf)
        self._changed_at, self._lock = -math.inf, threading.Lock()

    def identify(self, authorization: str) -> Caller:
        secret = _bearer(authorization)
        if remembered := self._remembered(digest := key_digest(secret)):
            return remembered
        asked_at = time.monotonic()
        caller = _token_holder(self._issuer, secret) if self._issuer and "." in secret else self._key_holder(digest)
        with self._lock:
            self._callers.pop(digest, None)
            self._callers[digest] = _Known(caller, asked_at)
            if len(self._callers) > _MOST_KNOWN:
                del self._callers[next(iter(self._callers))]
        return caller

    async def recognize(self, authorization: str) -> Caller:
        """Strangers queue apart, so that a flood of wrong keys holds up nobody who has been here before."""
        secret = _bearer(authorization)
        if remembered := self._remembered(digest := key_digest(secret)):
            return remembered
        known = self._callers.get(digest)
        queue = known.value.agency if known else "(tokens)" if "." in secret else "(keys)"
        async with self.lanes.turn(queue, Lane.SIGN_IN):
            return self._remembered(digest) or await run_in_threadpool(self.identify, authorization)

    def admit(self, authorization: str, scopes: Collection[Scope], agency: str | None = None) -> Caller:
        caller = self.identify(authorization)
        self.count(caller)
        authorize(caller, scopes, agency)
        return caller

    def pace(self, caller: Caller) -> None:
        """Waits for the key's rate, where `count` would refuse."""
        while wait := self.rates.take((caller.agency, caller.id)):
            time.sleep(wait)

    def count(self, caller: Caller) -> None:
        if wait := self.rates.take((caller.agency, caller.id)):
            cause = f"A key may make {self.rates.per_second} requests a second."
            raise LimitError.of("requests_per_second", cause, wait)

    def count_visitor(self, address: str) -> None:
        if wait := self._public_rates.take(address):
            cause = f"A client with no key may make {self._public_rates.per_second} requests a second."
            raise LimitError.of("public_requests_per_second", cause, wait)

    async def is_public(self, agency: str) -> bool:
        if not self._is_fresh(self._public.asked_at):
            async with self.lanes.turn("(visitors)", Lane.SIGN_IN):
                if not self._is_fresh(self._public.asked_at):
                    await run_in_threadpool(self._ask_who_is_public)
        return agency in self._public.value

    def forget(self) -> None:
        """A change of access has been made through this gateway, and holds here at once."""
        self._changed_at = time.monotonic()

    def _is_fresh(self, asked_at: float) -> bool:
        return asked_at > max(self._changed_at, time.monotonic() - FRESH_SECONDS)

    def _remembered(self, digest: str) -> Caller | None:
        known = self._callers.get(digest)
        if known and self._is_fresh(known.asked_at) and key_state(known.value.expires_at) is KeyState.ACTIVE:
            return known.value
        return None

    def _ask_who_is_public(self) -> None:
        asked_at = time.monotonic()
        self._public = _Known(frozenset(self.calls.FindPublic(FindPublicRequest()).agencies), asked_at)

    def _key_holder(self, digest: str) -> Caller:
        try:
            stored = self.calls.FindKey(FindKeyRequest(digest=digest)).key
        except NotFoundError:
            raise _refusal("The key is not known. Make one with 'extraboard keys create' on the same store.") from None
        if (key := Key.of(stored)).state is not KeyState.ACTIVE:
            with self._lock:
                self._callers.pop(digest, None)
            raise _refusal(f"The key is {key.state}. Ask the agency's administrator for a new one.")
        return Caller(stored.agency, key.id, key.name, key.scopes, key.expires_at)


def authorize(caller: Caller, scopes: Collection[Scope], agency: str | None = None) -> None:
    """Nothing is looked up, so the answer is the same whether or not the other agency exists."""
    if agency not in (None, caller.agency):
        raise HTTPException(403, f"This key belongs to the agency {caller.agency!r}. Use that name in the path.")
    if not scopes:
        raise HTTPException(403, "This route has no access rule, so it lets nobody in.")
    if not any(scope in caller.scopes for scope in scopes):
        raise HTTPException(403, f"This needs a key with the scope {' or '.join(scopes)}. Use or create such a key.")


def _bearer(authorization: str) -> str:
    scheme, _, secret = authorization.partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise _refusal(_NO_KEY)
    return secret.strip()


def _token_holder(issuer: Issuer, token: str) -> Caller:
    try:
        return issuer.caller(token)
    except TokenError as error:
        raise _refusal(f"The token is refused: {error}. Get a new one from the issuer.") from None
    except UnavailableError as error:
        raise HTTPException(503, f"{error} Try again shortly.", {"Retry-After": "5"}) from None


def _refusal(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
