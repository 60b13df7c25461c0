"""Accepts the bearer tokens of one OpenID Connect issuer."""

import datetime as dt
import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import httpx
import jwt

from extraboard.core.runtime.access import AGENCY_NAME, Caller, Scope, is_private_link
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.settings import Settings

_ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA")
"""With a symmetric one, anybody could sign with the public key."""
_LEEWAY_SECONDS = 30
_REFRESH_SECONDS = 300
_RETRY_SECONDS = 5
"""The least time between two fetches, however many tokens name a key that is not known."""
_STALE_SECONDS = 6 * 3600
"""How long the keys in hand are trusted while the issuer is down."""
_LONGEST_CLAIM = 255

_log = logging.getLogger(__name__)


class TokenError(Exception):
    """Says what is wrong with a token, and repeats none of it."""


class Issuer:
    def __init__(self, settings: Settings, now: Callable[[], float] = time.monotonic) -> None:
        self._settings, self._url, self._now = settings, settings.oidc_issuer or "", now
        self._keys: list[dict[str, Any]] = []
        self._fetched = self._tried = -math.inf
        self._fetching = threading.Lock()

    def caller(self, token: str) -> Caller:
        claims, settings = self._claims(token), self._settings
        agency, subject = _claim(claims, settings.oidc_agency_claim), claims["sub"]
        if isinstance(agency, list) and len(agency) == 1:
            [agency] = agency
        if not isinstance(agency, str) or not AGENCY_NAME.fullmatch(agency):
            raise TokenError(f"its claim {settings.oidc_agency_claim!r} does not name one agency")
        if not _is_label(subject):
            raise TokenError(f"its subject is not up to {_LONGEST_CLAIM} printable characters")
        granted = _claim(claims, settings.oidc_scopes_claim)
        words = granted.split() if isinstance(granted, str) else granted if isinstance(granted, list) else []
        scopes = tuple(scope for scope in sorted(Scope) if f"{settings.oidc_scope_prefix}{scope}" in words)
        name = next(filter(_is_label, (claims.get(one, "") for one in ("name", "preferred_username", "email"))), "")
        try:
            expires_at = dt.datetime.fromtimestamp(int(claims["exp"]), dt.UTC)
        except ValueError, OverflowError, OSError:
            raise TokenError("its expiry is not a time in seconds") from None
        return Caller(agency, f"oidc:{subject}", name, scopes, expires_at)

    def _claims(self, token: str) -> dict[str, Any]:
        try:
            header = jwt.get_unverified_header(token)
            if (algorithm := header.get("alg")) not in _ALGORITHMS:
                raise TokenError(f"its algorithm is not one of {', '.join(_ALGORITHMS)}")
            return jwt.decode(
                token,
                jwt.PyJWK(self._key(header.get("kid"), algorithm), algorithm),
                algorithms=[algorithm],
                audience=self._settings.oidc_audience,
                issuer=self._url,
                leeway=_LEEWAY_SECONDS,
                options={"require": ["exp", "iss", "aud", "sub"], "enforce_minimum_key_length": True},
            )
        except jwt.ExpiredSignatureError:
            raise TokenError("it has expired") from None
        except (jwt.InvalidAudienceError, jwt.InvalidIssuerError, jwt.ImmatureSignatureError) as error:
            raise TokenError(str(error).lower()) from None
        except jwt.MissingRequiredClaimError as error:
            raise TokenError(f"it lacks the claim {error.claim!r}") from None
        except jwt.PyJWTError, ValueError:
            raise TokenError("it is malformed, or its signature is wrong") from None

    def _key(self, kid: str | None, algorithm: str) -> dict[str, Any]:
        """An unknown name may be that of a new key. A token that names none must fit only one."""

        def fitting() -> list[dict[str, Any]]:
            keys = self._keys if self._now() < self._fetched + _STALE_SECONDS else []
            return [key for key in keys if kid in (None, key.get("kid")) and key.get("alg", algorithm) == algorithm]

        is_known = bool(fitting())
        is_due = not is_known or self._now() > self._fetched + _REFRESH_SECONDS
        if is_due and self._fetching.acquire(blocking=not is_known):
            try:
                self._refresh()
            finally:
                self._fetching.release()
        if len(found := fitting()) == 1:
            return found[0]
        if self._fetched < self._tried:
            raise UnavailableError("The issuer's keys cannot be fetched.")
        raise TokenError("it is not signed with one of the issuer's keys")

    def _refresh(self) -> None:
        if self._now() < self._tried + _RETRY_SECONDS:
            return
        try:
            document = _fetch(f"{self._url.rstrip('/')}/.well-known/openid-configuration")
            if document["issuer"] != self._url:
                raise ValueError(f"it calls itself {document['issuer']!r}")
            self._keys = [key for key in _fetch(document["jwks_uri"])["keys"] if key.get("use", "sig") == "sig"]
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, LookupError, TypeError, AttributeError) as error:
            _log.warning("The keys of the issuer %s cannot be fetched: %r", self._url, error)
            self._tried = self._now()
        else:
            self._fetched = self._tried = self._now()


def _fetch(url: str) -> Any:
    if not is_private_link(url):
        raise ValueError(f"{url} does not use https")
    return httpx.get(url, timeout=5, trust_env=url.startswith("https:")).raise_for_status().json()


def _claim(claims: Mapping[str, Any], name: str) -> object:
    """A name may itself hold dots, as a URL does, or lead into an object, as `realm_access.roles` does."""
    if name in claims:
        return claims[name]
    outer, _, inner = name.partition(".")
    return _claim(claims[outer], inner) if isinstance(claims.get(outer), dict) else None


def _is_label(value: object) -> bool:
    return isinstance(value, str) and 0 < len(value) <= _LONGEST_CLAIM and value.isprintable()
