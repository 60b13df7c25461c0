"""Calls the addresses that tenants supply: only allowed ones, directly, and for a bounded time and answer."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from functools import cache

import httpx

from extraboard import __version__
from extraboard.core.runtime.addresses import Address, AddressError, Allowance, Resolver, checked_addresses

_RESOLVER_SECONDS = 5


class CallError(Exception):
    """No usable answer came. It tells why, and repeats nothing of the request or the answer but the host."""


def look_up(host: str) -> list[str]:
    """The system's resolver takes no time limit, and whoever owns a name can make it slow."""
    found: list[str] = []

    def ask() -> None:
        with suppress(OSError, UnicodeError):
            found.extend([str(address[0]) for *_, address in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)])

    asking = threading.Thread(target=ask, name="resolver", daemon=True)
    asking.start()
    asking.join(_RESOLVER_SECONDS)
    return found.copy()


@cache
def _system_trust() -> ssl.SSLContext:
    return ssl.create_default_context()


@dataclass(frozen=True)
class Outbound:
    """With nothing allowed, it neither resolves nor calls anything."""

    allowed: Sequence[Allowance] = ()
    resolve: Resolver = look_up
    trust: ssl.SSLContext | None = field(default=None, repr=False)

    def check(self, url: str) -> None:
        """For an early refusal. Each call checks again, since a name may come to lead elsewhere."""
        checked_addresses(url, self.allowed, self.resolve)

    def send(self, request: httpx.Request, seconds: float, most_bytes: int = 0) -> httpx.Response:
        """The time runs from connecting to the answer's last byte. With no bytes allowed, the body is not read."""
        try:
            addresses = checked_addresses(request.url, self.allowed, self.resolve)
            return asyncio.run(asyncio.wait_for(self._try_each(request, addresses, seconds, most_bytes), seconds))
        except AddressError as error:
            raise CallError(str(error)) from None
        except TimeoutError, httpx.TimeoutException:
            raise CallError(f"It did not answer within {seconds:g} s.") from None
        except httpx.ConnectError as error:
            is_distrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            why = "Its certificate is not trusted for that name." if is_distrusted else "It takes no connection."
            raise CallError(why) from None
        except httpx.TransportError, OSError:
            raise CallError("It broke the connection, or did not answer in HTTP.") from None

    async def _try_each(
        self, request: httpx.Request, addresses: Sequence[Address], seconds: float, most_bytes: int
    ) -> httpx.Response:
        """A bare transport knows no proxies, redirects or cookies, and logs no URL."""
        async with httpx.AsyncHTTPTransport(verify=self.trust or _system_trust(), trust_env=False) as transport:
            *others, last = (_aimed(request, address, seconds / len(addresses)) for address in addresses)
            for aimed in others:
                try:
                    return await _exchange(transport, aimed, most_bytes)
                except httpx.ConnectError, httpx.ConnectTimeout:
                    continue
            return await _exchange(transport, last, most_bytes)


def _aimed(request: httpx.Request, address: Address, connect_seconds: float) -> httpx.Request:
    """It goes to the address, and keeps the name for the Host header and for the certificate."""
    headers = httpx.Headers(request.headers)
    headers.update({"Host": request.url.netloc.decode(), "Accept-Encoding": "identity"})
    headers["User-Agent"] = f"extraboard/{__version__}"
    extensions = {"sni_hostname": request.url.raw_host.decode(), "timeout": {"connect": connect_seconds}}
    url = request.url.copy_with(host=str(address))
    return httpx.Request(request.method, url, headers=headers, content=request.read(), extensions=extensions)


async def _exchange(transport: httpx.AsyncHTTPTransport, request: httpx.Request, most_bytes: int) -> httpx.Response:
    body = bytearray()
    async with aclosing(await transport.handle_async_request(request)) as answer:
        if answer.is_redirect and answer.status_code != httpx.codes.NOT_MODIFIED:
            raise CallError(f"It answers {answer.status_code}, and redirects are not followed. Give the final URL.")
        if most_bytes and answer.is_success:
            async for chunk in answer.aiter_raw():
                body += chunk
                if len(body) > most_bytes:
                    raise CallError(f"Its answer is larger than the limit of {most_bytes:,} bytes.")
    answer.headers.pop("Content-Encoding", None)  # Nothing is unpacked, so a small answer cannot become a huge one.
    return httpx.Response(answer.status_code, headers=answer.headers, content=bytes(body))
