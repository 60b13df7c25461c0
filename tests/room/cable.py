"""A line between the browser and the gateway that a test can cut."""

import socket
import threading
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit


class Cable(ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 64

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.url, self.port = f"http://127.0.0.1:{self.server_address[1]}", urlsplit(url).port
        self.is_cut, self.ends = False, []
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def cut(self):
        self.is_cut = True
        for end in self.ends:
            _hang_up(end)

    def close(self):
        self.cut()
        self.shutdown()
        self.server_close()


class _Relay(BaseRequestHandler):
    def handle(self):
        self.server.ends.append(self.request)
        if not self.server.is_cut:
            with socket.create_connection(("127.0.0.1", self.server.port)) as gateway:
                threading.Thread(target=_copy, args=(gateway, self.request), daemon=True).start()
                _copy(self.request, gateway)


def _copy(source, sink):
    with suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
