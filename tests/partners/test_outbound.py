"""Calls to mocks on loopback."""

import datetime as dt
import gzip
import socket
import ssl
import threading
import time
from dataclasses import replace

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from extraboard.core.runtime.addresses import Allowance
from extraboard.core.runtime.outbound import CallError, Outbound, look_up
from tests.partners.mocks import loopback_only, mock_server


def get(url, outbound=None, seconds=30, most_bytes=1000):
    return (outbound or loopback_only()).send(httpx.Request("GET", url), seconds, most_bytes)


def test_the_call_goes_to_the_address_that_was_checked_and_past_any_proxy(monkeypatch):
    answers = iter([["127.0.0.1"]])
    with mock_server(lambda call: call.reply(200, b"hello")) as server, mock_server() as proxy:
        for name in ("http_proxy", "all_proxy"):
            monkeypatch.setenv(name, proxy.url)
        monkeypatch.setenv("no_proxy", "")
        once = replace(loopback_only(), resolve=lambda name: next(answers))
        assert get(f"http://hooks.test:{server.server_port}/a?b=c", once).content == b"hello"
    [heard] = server.heard
    assert (heard.path, heard.headers["Host"], proxy.heard) == ("/a?b=c", f"hooks.test:{server.server_port}", [])


def test_nothing_reaches_a_port_that_is_not_allowed_and_no_redirect_is_followed():
    with mock_server() as hidden, mock_server(lambda call: call.reply(307, Location=hidden.url)) as server:
        one_port = Outbound([Allowance.parse(f"127.0.0.1:{server.server_port}")], pytest.fail)
        for url, outbound, why in (
            (hidden.url, Outbound(resolve=pytest.fail), "may call"),
            (hidden.url, one_port, "may call"),
            (server.url, loopback_only(), "redirects are not followed"),
        ):
            with pytest.raises(CallError, match=why):
                get(url, outbound)
    assert (len(server.heard), hidden.heard) == (1, [])


def test_a_resolver_that_hangs_is_not_waited_for(monkeypatch):
    release = threading.Event()
    answer = [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", 0))]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: release.wait(60) and answer)
    with monkeypatch.context() as hurried:
        hurried.setattr("extraboard.core.runtime.outbound._RESOLVER_SECONDS", 0.01)
        assert look_up("hooks.test") == []
    release.set()
    assert look_up("hooks.test") == ["127.0.0.1"]


def test_an_answer_is_bounded_in_size_and_never_unpacked():
    packed = gzip.compress(bytes(100_000))
    with mock_server(lambda call: call.reply(200, packed, Content_Encoding="gzip")) as server:
        assert get(server.url).content == packed
        assert get(server.url, most_bytes=0).content == b""
        with pytest.raises(CallError, match="limit of 10 bytes"):
            get(server.url, most_bytes=10)


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.1 200 OK\r\n\r\n"])
def test_an_answer_that_drips_is_cut_off(start):
    def drip(call):
        call.wfile.write(start)
        for _ in range(500):
            call.wfile.write(b"x")
            time.sleep(0.02)

    with mock_server(drip) as server, pytest.raises(CallError, match=r"within 0\.2 s"):
        get(server.url, seconds=0.2)


def test_the_certificate_must_be_for_the_name_and_not_for_the_address(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=hooks.test"), dt.timedelta(days=1)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName("hooks.test")]), critical=False)
    pem, form = tmp_path / "hooks.pem", serialization.Encoding.PEM
    private = key.private_bytes(form, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    pem.write_bytes(draft.sign(key, hashes.SHA256()).public_bytes(form) + private)
    serving, trust = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    serving.load_cert_chain(pem)
    trust.load_verify_locations(pem)
    with mock_server(tls=serving) as server:
        assert get(f"https://hooks.test:{server.server_port}", loopback_only(trust=trust)).status_code == 204
        for host, outbound in (("other.test", loopback_only(trust=trust)), ("hooks.test", loopback_only())):
            with pytest.raises(CallError, match="certificate is not trusted"):
                get(f"https://{host}:{server.server_port}", outbound)
    assert len(server.heard) == 1
