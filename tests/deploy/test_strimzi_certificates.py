"""Strimzi signs its brokers' certificates without an Authority Key Identifier, which Python refuses by default."""

import datetime as dt
import ssl
from contextlib import suppress

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from extraboard.core.runtime.settings import Settings

BROKER = "bus-kafka-bootstrap.transit.svc"


def cluster(folder):
    """The settings of a client that trusts a new authority, and a broker that has its certificate from it."""
    authority_key, broker_key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))

    def signed(name, key, extension):
        now, day = dt.datetime.now(dt.UTC), dt.timedelta(days=1)
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={each}") for each in ("cluster-ca", name))
        draft = x509.CertificateBuilder(issuer, subject, key.public_key(), 1, now - day, now + day)
        return draft.add_extension(extension, True).sign(authority_key, hashes.SHA256()).public_bytes(Encoding.PEM)

    folder.mkdir()
    (folder / "ca.crt").write_bytes(signed("cluster-ca", authority_key, x509.BasicConstraints(True, 0)))
    certificate = signed("bus-kafka", broker_key, x509.SubjectAlternativeName([x509.DNSName(BROKER)]))
    private = broker_key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "broker.pem").write_bytes(certificate + private)
    broker = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    broker.load_cert_chain(folder / "broker.pem")
    return Settings(kafka_ca_file=folder / "ca.crt"), broker


def shake_hands(settings, broker, name):
    """In memory. Gives the protocol's version."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = settings.tls_context("kafka").wrap_bio(down, up, server_hostname=name)
    for side in (client, broker.wrap_bio(up, down, server_side=True)):
        with suppress(ssl.SSLWantReadError):
            side.do_handshake()
    client.do_handshake()
    return client.version()


def test_such_a_broker_is_trusted_under_its_own_name_and_authority_alone(tmp_path):
    (settings, broker), (_, stranger) = cluster(tmp_path / "ours"), cluster(tmp_path / "other")
    assert shake_hands(settings, broker, BROKER) == "TLSv1.3"
    for server, name in (broker, "elsewhere"), (stranger, BROKER):
        with pytest.raises(ssl.SSLCertVerificationError):
            shake_hands(settings, server, name)
