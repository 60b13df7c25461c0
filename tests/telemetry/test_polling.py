"""Polling, against servers on loopback."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from extraboard.core.formats.realtime.reading import MAX_MIB
from extraboard.core.model.errors import InputError
from extraboard.telemetry.polling import Poller, Source, read_sources
from tests.telemetry.fleet import Radio

FIRST, SECOND = (Radio().feed(time) for time in ("8:00", "8:01"))


@contextmanager
def server(*answers):
    """Gives each (status, headers, body) in turn. Yields its URL, and the headers of the requests."""
    waiting, asked = list(answers), []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.headers)
            status, headers, body = waiting.pop(0)
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{listening.server_port}/feed?token=secret", asked
        finally:
            listening.shutdown()


def poll(url, times):
    source, published = Source(agency="metro", url=url, seconds=10, headers={"X-Key": "secret"}), []
    with httpx.Client(trust_env=False) as client:
        poller = Poller(source, lambda _, payload: published.append(payload), client)
        return [poller.poll() for _ in range(times)], published


def test_it_asks_only_for_what_is_new():
    stamps = {"ETag": '"1"', "Last-Modified": "Wed, 04 Mar 2026 08:00:00 GMT"}
    with server((200, stamps, FIRST), (304, {}, b""), (200, {}, FIRST), (200, {}, SECOND)) as (url, asked):
        assert poll(url, 4)[1] == [FIRST, SECOND]
    assert [request["If-None-Match"] for request in asked[:2]] == [None, '"1"']
    assert (asked[1]["If-Modified-Since"], asked[1]["X-Key"]) == (stamps["Last-Modified"], "secret")


def test_it_backs_off_and_logs_no_secret(caplog):
    failures = (500, {}, b""), (200, {}, b"<html>"), (200, {}, bytes(MAX_MIB * 2**20 + 1))
    with server(*failures, (429, {"Retry-After": 900}, b""), (200, {}, FIRST)) as (url, _):
        pauses, published = poll(url, 5)
    assert all(0.8 * most <= pause <= most for pause, most in zip(pauses, (20, 40, 80, 900), strict=False))
    assert (pauses[4] <= 10, published) == (True, [FIRST])
    assert (len(caplog.records), "secret" in caplog.text) == (4, False)


def test_its_headers_do_not_follow_a_redirect_to_another_server():
    with server((200, {}, FIRST)) as (other, asked), server((302, {"Location": other}, b"")) as (url, _):
        assert poll(url, 1)[1] == [FIRST]
    assert "X-Key" not in asked[0]


@pytest.mark.parametrize(
    "line", ['url = "file:///secret"', 'url = "http://x"\nheaders = {K = "secret\\n"}', "urll = 1"]
)
def test_a_bad_source_is_named_without_its_values(tmp_path, line):
    (path := tmp_path / "feeds.toml").write_text(f'[[feeds]]\nagency = "metro"\n{line}')
    with pytest.raises(InputError, match="feeds 1") as refusal:
        read_sources(path)
    assert "secret" not in str(refusal.value).replace(str(tmp_path), "")
