"""An OpenID Connect issuer on the loopback."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa

DISCOVERY = "/.well-known/openid-configuration"


class MockIssuer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Answers)
        self.url, self.asked, self.is_down = f"http://127.0.0.1:{self.server_port}", [], False
        self.discovery = {"issuer": self.url, "jwks_uri": f"{self.url}/keys"}
        self.keys = {"rsa": ("RS256", rsa.generate_private_key(65537, 2048))}

    def add_key(self, kid):
        self.keys[kid] = "ES256", ec.generate_private_key(ec.SECP256R1())

    def claims(self, **changes):
        """A claim that is set to None is left out."""
        claims = {"iss": self.url, "aud": "extraboard", "sub": "u17", "exp": int(time.time()) + 3600}
        claims |= {"agency": "metro", "scope": "openid read dispatch", "name": "Night desk"} | changes
        return {name: value for name, value in claims.items() if value is not None}

    def token(self, kid="rsa", named=None, **changes):
        algorithm, key = self.keys[kid]
        return jwt.encode(self.claims(**changes), jwt.Key.load(key, algorithm), algorithm, {"kid": named or kid})

    def published(self):
        return [
            jwt.get_algorithm_by_name(algorithm).to_jwk(key.public_key(), as_dict=True) | {"kid": kid}
            for kid, (algorithm, key) in self.keys.items()
        ]


class _Answers(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server
        issuer.asked.append(self.path)
        self.send_response(503 if issuer.is_down else 200)
        self.end_headers()
        answer = issuer.discovery if self.path == DISCOVERY else {"keys": issuer.published()}
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@contextmanager
def mock_issuer():
    with MockIssuer() as issuer:
        threading.Thread(target=issuer.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield issuer
        finally:
            issuer.shutdown()
