"""A broker of the test's own, with a listener for each way to connect."""

import threading
from contextlib import suppress

import pytest
from kafka import KafkaAdminClient
from kafka.admin import ScramMechanism, UserScramCredentialUpsertion

from benchmarks.stack.waiting import eventually
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.settings import Settings
from infra.kafka import Kafka
from infra.server import free_port
from tests.core.runtime.certificates import Authority
from tests.core.runtime.reading import next_message
from tests.telemetry.test_hosts import Depot, late

PASSWORD = "a,b=c wörd"
LOGIN = "org.apache.kafka.common.security"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broker")
    broker, authority = Kafka(folder), Authority(folder)
    broker.authority = authority
    broker.listeners = {protocol: f"127.0.0.1:{free_port()}" for protocol in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")}
    (folder / "keystore.pem").write_bytes(b"".join(path.read_bytes() for path in authority.issue("broker")))
    broker.properties["listeners"] += "".join(f",{name}://{address}" for name, address in broker.listeners.items())
    protocols = ",".join(f"{name}:{name}" for name in ("PLAINTEXT", *broker.listeners))
    broker.properties |= {
        "listener.security.protocol.map": f"CONTROLLER:PLAINTEXT,{protocols}",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": authority.file.name,
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
    }
    user = f'user_ops="{PASSWORD}"'.replace("ö", r"\u00f6")
    for listener in ("sasl_ssl", "sasl_plaintext"):
        for mechanism in ("plain", "scram-sha-256", "scram-sha-512"):
            module = (
                f"plain.PlainLoginModule required {user}" if mechanism == "plain" else "scram.ScramLoginModule required"
            )
            broker.properties[f"listener.name.{listener}.{mechanism}.sasl.jaas.config"] = f"{LOGIN}.{module};"
    with broker.running():
        with KafkaAdminClient(bootstrap_servers=broker.address) as admin:
            mechanisms = ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512
            for mechanism in mechanisms:
                admin.alter_user_scram_credentials([UserScramCredentialUpsertion("ops", mechanism, PASSWORD)])
        yield broker
        broker.kill()


def settings_for(broker, protocol, mechanism=None):
    environment = {
        "EXTRABOARD_KAFKA": broker.listeners[protocol],
        "EXTRABOARD_KAFKA_PROTOCOL": protocol,
        "EXTRABOARD_KAFKA_TOPIC_PREFIX": f"{protocol}-{mechanism}-",
        "EXTRABOARD_KAFKA_PARTITIONS": "1",
    }
    if protocol == "SSL":
        return environment | broker.authority.environment("KAFKA", "client")
    return environment | {
        "EXTRABOARD_KAFKA_CA_FILE": str(broker.authority.file) if protocol == "SASL_SSL" else "",
        "EXTRABOARD_KAFKA_MECHANISM": mechanism,
        "EXTRABOARD_KAFKA_USERNAME": "ops",
        "EXTRABOARD_KAFKA_PASSWORD": PASSWORD,
    }


@pytest.mark.parametrize(
    ("protocol", "mechanism"),
    [("SSL", None), ("SASL_SSL", "PLAIN"), ("SASL_SSL", "SCRAM-SHA-512"), ("SASL_PLAINTEXT", "SCRAM-SHA-256")],
)
def test_each_way_to_connect_carries_a_message(connect, broker, protocol, mechanism):
    bus, payload = connect(settings_for(broker, protocol, mechanism)), bytes(range(256)) * 2000

    def is_published():
        """A new broker's first handshake can outlast the client's patience, and a service would try again."""
        with suppress(UnavailableError):
            return bus.publish("t", "k", payload) is None

    eventually(is_published, "the write", seconds=60)
    assert next_message(bus).payload == payload


@pytest.mark.parametrize(("protocol", "mechanism"), [("SSL", None), ("SASL_SSL", "SCRAM-SHA-512")])
def test_telemetry_reads_its_topic_and_its_table_over_a_secured_listener(broker, tmp_path, protocol, mechanism):
    """Faust has a Kafka client of its own. After the restart, only the table tells which trip the bus is on."""
    with Depot(tmp_path, Settings.from_environment(settings_for(broker, protocol, mechanism))) as depot:
        for time, named in (("8:18", True), ("8:18:30", False)):
            payload = late(time, named=named)
            eventually(lambda payload=payload: depot.post(payload).is_success, "the write", seconds=60)
            with depot.run("telemetry"):
                assert depot.state(time)["vehicles"][0]["trip_id"] == "T1"


@pytest.mark.parametrize("fault", ["password", "no certificate", "another authority", "another name"])
def test_a_wrong_credential_is_an_outage_that_leaks_neither_threads_nor_secrets(
    connect, broker, tmp_path, caplog, fault
):
    secure, mutual = settings_for(broker, "SASL_SSL", "PLAIN"), settings_for(broker, "SSL")
    environment = {
        "password": secure | {"EXTRABOARD_KAFKA_PASSWORD": f"{PASSWORD}?"},
        "no certificate": mutual | {"EXTRABOARD_KAFKA_CERT_FILE": "", "EXTRABOARD_KAFKA_KEY_FILE": ""},
        "another authority": secure | {"EXTRABOARD_KAFKA_CA_FILE": str(Authority(tmp_path, "stranger").file)},
        "another name": secure | {"EXTRABOARD_KAFKA": secure["EXTRABOARD_KAFKA"].replace("127.0.0.1", "localhost")},
    }[fault]
    threads, earlier = set(threading.enumerate()), broker.log.stat().st_size
    with pytest.raises(UnavailableError, match="certificate or password") as refusal:
        connect(environment).publish("t", "k", b"")
    assert set(threading.enumerate()) <= threads
    if told := {"password": b"Invalid username or password", "no certificate": b"SSL handshake failed"}.get(fault):
        eventually(lambda: told in broker.log.read_bytes()[earlier:], "the broker's refusal", seconds=60)
    else:
        assert "CERTIFICATE_VERIFY" in caplog.text
    assert PASSWORD not in f"{caplog.text}{refusal.value}"
