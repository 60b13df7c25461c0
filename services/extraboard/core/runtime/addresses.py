"""Which addresses a tenant may make this installation call. Nothing here opens a connection."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Self

import httpx

from extraboard.core.model.errors import InputError

type Address = IPv4Address | IPv6Address
type Resolver = Callable[[str], Sequence[str]]
"""Gives a name's addresses, and none if it has none."""

_PORTS = {"http": 80, "https": 443}
_WITH_PORT = re.compile(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})", re.ASCII)
_NAME = re.compile(r"\*|(\*\.)?([a-z0-9_-]+\.)*[a-z][a-z0-9_-]*")
_NAT64 = IPv6Network("64:ff9b::/96")
_ASK = "Ask the operator to add it to EXTRABOARD_OUTBOUND_ALLOW."


class AddressError(InputError):
    """It names the host at most, since the rest of a URL may be a secret."""


@dataclass(frozen=True, slots=True)
class Allowance:
    """An entry of the allow-list: a network, or a pattern for names that lead to public addresses."""

    target: IPv4Network | IPv6Network | str
    port: int | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """ValueError unless it is like 10.2.0.0/16, [fd00::1]:8443, hooks.example.org, *.example.org or *:443."""
        target, port = text.strip().lower(), None
        if match := _WITH_PORT.fullmatch(target):
            target, port = match[1] or match[2], int(match[3])
            if not 0 < port < 2**16:
                raise ValueError(text)
        return cls(target if _NAME.fullmatch(target) else ip_network(target), port)

    @classmethod
    def parse_list(cls, value: object) -> object:
        return [cls.parse(entry) for entry in value.split(",")] if isinstance(value, str) else value

    def may_cover(self, host: str, port: int) -> bool:
        """As far as can be told without resolving the host."""
        return self.port in (None, port) and (not isinstance(self.target, str) or fnmatchcase(host, self.target))

    def covers(self, address: Address) -> bool:
        """Whoever owns a name can point it anywhere, so only a network opens a private address."""
        return _is_public(address) if isinstance(self.target, str) else address in self.target


def checked_addresses(url: str | httpx.URL, allowed: Sequence[Allowance], resolve: Resolver) -> list[Address]:
    """Where the URL leads, if every such address is allowed. A caller must connect to these, and not resolve again.

    A name that has no address is refused in the same words, so that a tenant cannot explore the operator's names.
    """
    host, port = _host_and_port(url)
    refusal = AddressError(f"{host}, port {port}, does not lead to an address that this installation may call. {_ASK}")
    if not (entries := [entry for entry in allowed if entry.may_cover(host, port)]):
        raise refusal
    try:
        found = [ip_address(host)]
    except ValueError:
        found = [ip_address(text) for text in resolve(host)]
    addresses = list(dict.fromkeys(getattr(address, "ipv4_mapped", None) or address for address in found))
    if not addresses or not all(any(entry.covers(address) for entry in entries) for address in addresses):
        raise refusal
    return addresses


def origin(url: str) -> str:
    """The part of a checked URL that may be shown."""
    parts = httpx.URL(url)
    return f"{parts.scheme}://{parts.netloc.decode()}"


def _host_and_port(text: str | httpx.URL) -> tuple[str, int]:
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii").removesuffix(".")
    except httpx.InvalidURL, UnicodeError:
        raise AddressError("The URL cannot be read. Give one such as https://HOST/PATH.") from None
    if url.scheme not in _PORTS or not host or "%" in host or not (url.port is None or 0 < url.port < 2**16):
        raise AddressError("The URL must begin with https:// or http://, and name a host and perhaps a port.")
    if url.userinfo:
        raise AddressError("The URL holds a user name or a password, which would not be sent. Leave them out.")
    return host, url.port or _PORTS[url.scheme]


def _is_public(address: Address) -> bool:
    """An IPv6 address that a translator would turn into an IPv4 one is judged as that."""
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return _is_public(IPv4Address(address.packed[-4:]))
        if address.is_site_local:
            return False
    return address.is_global and not (address.is_multicast or address.is_reserved)
