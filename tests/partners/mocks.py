"""Servers on loopback, which stand for subscribers, feeds and other installations."""

import threading
from collections import namedtuple
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from extraboard.core.runtime.addresses import Allowance
from extraboard.core.runtime.outbound import Outbound

Heard = namedtuple("Heard", "path headers body")


def loopback_only(**options):
    """Every name leads to 127.0.0.1, and no real resolver is ever asked."""
    return Outbound([Allowance.parse("127.0.0.1")], lambda name: ["127.0.0.1"], **options)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.heard.append(Heard(self.path, dict(self.headers), body))
        with suppress(OSError):
            self.server.answer(self)

    def do_GET(self):
        self.do_POST()

    def reply(self, status=204, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def mock_server(answer=_Handler.reply, tls=None):
    """It keeps what it has `heard`. `answer` is given the handler, and can be replaced."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.heard, server.answer, server.url = [], answer, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
