"""A certificate authority for one test."""

import datetime as dt
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat


class Authority:
    def __init__(self, folder, name="authority"):
        self._folder, self._name, self._key = folder, name, ec.generate_private_key(ec.SECP256R1())
        self.file = folder / f"{name}.pem"
        self.file.write_bytes(self._sign(name, self._key, x509.BasicConstraints(ca=True, path_length=0)))

    def issue(self, name, address="127.0.0.1"):
        """The files of a certificate and its key."""
        key, names = ec.generate_private_key(ec.SECP256R1()), [x509.IPAddress(ip_address(address))]
        certificate_file, key_file = self._folder / f"{name}.pem", self._folder / f"{name}.key"
        certificate_file.write_bytes(self._sign(name, key, x509.SubjectAlternativeName(names)))
        key_file.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
        return certificate_file, key_file

    def environment(self, peer, name, **options):
        files = zip(("CA", "CERT", "KEY"), (self.file, *self.issue(name, **options)), strict=True)
        return {f"EXTRABOARD_{peer}_{part}_FILE": str(path) for part, path in files}

    def _sign(self, name, key, extension):
        now, day = dt.datetime.now(dt.UTC), dt.timedelta(days=1)
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={each}") for each in (self._name, name))
        builder = x509.CertificateBuilder(
            issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
        )
        builder = builder.add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        builder = builder.add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), False
        )
        if is_authority := key is self._key:
            signs_certificates = x509.KeyUsage(*[False] * 5, True, *[False] * 3)
            builder = builder.add_extension(signs_certificates, True)
        return (
            builder.add_extension(extension, is_authority).sign(self._key, hashes.SHA256()).public_bytes(Encoding.PEM)
        )
