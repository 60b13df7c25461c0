"""The EXTRABOARD_ environment variables. docs/operations.md gives the meaning of each."""

import os
import re
import ssl
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, FilePath, ValidationError

from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.runtime.access import is_private_link
from extraboard.core.runtime.addresses import Allowance

_PREFIX = "EXTRABOARD_"
_OIDC = ("oidc_issuer", "oidc_audience")
_ADDRESS = re.compile(r"(?:[A-Za-z0-9][\w.-]*|\[[0-9A-Fa-f:.]+\]):(\d{1,5})", re.ASCII)
_SERVICE_LINK = re.compile(r"\w*_(SERVICE_HOST=|SERVICE_PORT\w*=|PORT_\d+_\w+=|PORT=(tcp|udp|sctp)://)")
"""Kubernetes gives every pod such variables for each Service, and so for one named extraboard-control."""


def _address(text: str) -> str:
    if not (match := _ADDRESS.fullmatch(text)) or int(match[1]) > 65535:
        raise ValueError
    return text


def _issuer(url: str) -> str:
    if not is_private_link(url):
        raise ValueError
    return url


_Count = Annotated[int, Field(ge=1, le=10**9, description="a whole number from 1 to 1000000000")]
_Address = Annotated[str, AfterValidator(_address)]
_Addresses = Annotated[
    tuple[_Address, ...],
    BeforeValidator(lambda value: [part.strip() for part in value.split(",")] if isinstance(value, str) else value),
    Field(description="HOST:PORT, or several with commas between them"),
]
_Pem = Annotated[FilePath | None, Field(description="the path of a PEM file")]


class Settings(BaseModel):
    """A field's description completes the sentence "Give ...". No error repeats a value, which may be a secret."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    database: str | None = Field(
        None,
        repr=False,
        pattern=r"^(postgres(ql)?|sqlite)(\+\w+)?://",
        description="a URL such as postgresql://USER:PASSWORD@HOST/DATABASE",
    )
    retention_days: int | None = Field(None, ge=1, le=36_500, description="a whole number of days from 1 to 36500")
    log_format: Literal["json", "text"] | None = Field(None, description="json or text")
    feeds_file: FilePath | None = Field(None, description="the path of a TOML file that lists the feeds to poll")
    outbound_allow: Annotated[tuple[Allowance, ...], BeforeValidator(Allowance.parse_list)] = Field(
        (), description="names and networks with commas between them, such as *.example.org:443,10.2.0.0/16"
    )

    oidc_issuer: Annotated[str, AfterValidator(_issuer)] | None = Field(None, description="the issuer's https URL")
    oidc_audience: str | None = None
    oidc_agency_claim: str = "agency"
    oidc_scopes_claim: str = "scope"
    oidc_scope_prefix: str = ""
    limit_requests_per_second: _Count = 1000
    limit_public_requests_per_second: _Count = 1000
    limit_body_mib: int = Field(200, ge=1, le=200, description="a whole number from 1 to 200")
    limit_queued_jobs: _Count = 400
    limit_solver_seconds: _Count = 8 * 3600

    control: _Addresses = ()
    ondemand: _Addresses = ()
    grpc_listen: _Address = Field("127.0.0.1:0", description="HOST:PORT, such as 0.0.0.0:9090")
    stream_listen: _Address | None = Field(None, description="HOST:PORT, such as 0.0.0.0:9091")
    grpc_ca_file: _Pem = None
    grpc_cert_file: _Pem = None
    grpc_key_file: _Pem = None

    kafka: _Addresses = ()
    kafka_topic_prefix: str = Field(
        "", pattern=r"^[A-Za-z0-9._-]{0,200}$", description="up to 200 letters, digits, dots, hyphens and underscores"
    )
    kafka_session_seconds: float = Field(10, ge=1, le=120, description="a number of seconds from 1 to 120")
    kafka_partitions: int = Field(12, ge=1, le=1000, description="a whole number from 1 to 1000")
    kafka_replication: int | None = Field(None, ge=1, le=9, description="a whole number from 1 to 9")
    kafka_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = Field(
        "PLAINTEXT", description="PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL"
    )
    kafka_ca_file: _Pem = None
    kafka_cert_file: _Pem = None
    kafka_key_file: _Pem = None
    kafka_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = Field(
        None, description="PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512"
    )
    kafka_username: str | None = None
    kafka_password: str | None = Field(None, repr=False)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """An empty variable counts as unset, since that is what templates make of an unset value."""
        known, given = {_variable(field): field for field in cls.model_fields}, {}
        for name, value in sorted(environment.items()):
            if not name.startswith(_PREFIX) or not value or _SERVICE_LINK.match(f"{name}={value}"):
                continue
            if name not in known:
                raise InputError(f"{name} is not a setting.{did_you_mean(name, known) or ' Unset it.'}")
            given[known[name]] = value
        try:
            settings = cls.model_validate(given)
        except ValidationError as error:
            field = str(error.errors()[0]["loc"][0])
            raise InputError(f"{_variable(field)} is not valid. Give {cls.model_fields[field].description}.") from None
        settings._check_together()
        return settings

    @property
    def logs_json(self) -> bool:
        return self.log_format == "json" if self.log_format else bool(self.kafka or self.database)

    def tls_context(self, peer: Literal["grpc", "kafka"]) -> ssl.SSLContext:
        """A client's view of the certificates. With no CA file it trusts the system's authorities."""
        ca, cert, key = (f"{peer}_{part}_file" for part in ("ca", "cert", "key"))
        try:
            context = ssl.create_default_context(cafile=getattr(self, ca))
        except OSError:
            raise InputError(f"{_variable(ca)} cannot be read as a certificate. Give a PEM file.") from None
        if getattr(self, ca):
            # Strimzi's certificates have no Authority Key Identifier. Chain, dates and name are still checked.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        try:
            if getattr(self, cert):
                context.load_cert_chain(getattr(self, cert), getattr(self, key), password="")
        except OSError:
            raise InputError(
                f"{_variable(cert)} and {_variable(key)} cannot be read as a certificate and its key. "
                "Give PEM files, and a key with no passphrase."
            ) from None
        return context

    def _check_together(self) -> None:
        """A setting that would be ignored is refused, so that nobody believes a connection safer than it is."""
        given, credentials = self.model_fields_set, ("kafka_mechanism", "kafka_username", "kafka_password")
        groups = ("grpc_ca_file", "grpc_cert_file", "grpc_key_file"), ("kafka_cert_file", "kafka_key_file"), credentials
        needs = [(field, other) for group in groups for field in group for other in group]
        needs += [(field, "kafka") for field in sorted(given) if field.startswith("kafka_")]
        needs += [(field, other) for field in sorted(given) if field.startswith("oidc_") for other in _OIDC]
        if "SASL" in self.kafka_protocol:
            needs += [("kafka_protocol", field) for field in credentials]
        for field, other in needs:
            if field in given and other not in given:
                raise InputError(f"{_variable(field)} needs {_variable(other)}. Set both, or neither.")
        for field, layer in (("kafka_ca_file", "SSL"), ("kafka_cert_file", "SSL"), ("kafka_mechanism", "SASL")):
            if field in given and layer not in self.kafka_protocol:
                raise InputError(f"{_variable(field)} needs {layer}. Set {_variable('kafka_protocol')} to one with it.")
        if self.grpc_ca_file:
            self.tls_context("grpc")
        if "SSL" in self.kafka_protocol:
            self.tls_context("kafka")


def _variable(field: str) -> str:
    return f"{_PREFIX}{field.upper()}"
