import pytest

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.settings import Settings
from tests.core.runtime.certificates import Authority

SECRET = "hunter2"
KAFKA = {"KAFKA": "broker:9092"}
LOGIN = {"KAFKA_MECHANISM": "PLAIN", "KAFKA_USERNAME": "ops", "KAFKA_PASSWORD": SECRET}


def read(variables):
    return Settings.from_environment({f"EXTRABOARD_{name}": value for name, value in variables.items()})


def test_addresses_are_lists_and_secrets_stay_out_of_sight():
    given = {"KAFKA": "a:1, [::1]:2", "KAFKA_PROTOCOL": "SASL_PLAINTEXT", "DATABASE": f"postgresql://u:{SECRET}@h/d"}
    settings = read(given | LOGIN)
    assert (settings.kafka, settings.kafka_password) == (("a:1", "[::1]:2"), SECRET)
    assert SECRET not in repr(settings)


def test_empty_variables_and_those_that_kubernetes_adds_are_ignored():
    links = {"CONTROL_PORT": "tcp://10.0.0.1:9090", "CONTROL_SERVICE_HOST": "10.0.0.1", "CREW_PORT_80_TCP_PORT": "80"}
    assert read(links | {"KAFKA": ""}) == Settings()


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"KAFAK": "a:1"}, "Did you mean 'EXTRABOARD_KAFKA'"),
        ({"KAFKA": "broker"}, "EXTRABOARD_KAFKA is not valid. Give HOST:PORT"),
        ({"CONTROL": "a:1,b:65536"}, "EXTRABOARD_CONTROL is not valid"),
        ({"DATABASE": f"mysql://u:{SECRET}@h/d"}, "EXTRABOARD_DATABASE is not valid"),
        ({"RETENTION_DAYS": "0"}, "from 1 to 36500"),
        (KAFKA | {"KAFKA_SESSION_SECONDS": "nan"}, "from 1 to 120"),
        ({"KAFKA_PARTITIONS": "4"}, "needs EXTRABOARD_KAFKA."),
        (KAFKA | {"KAFKA_PROTOCOL": "SASL_SSL"}, "needs EXTRABOARD_KAFKA_MECHANISM"),
        (KAFKA | LOGIN, "needs SASL"),
        (KAFKA | {"KAFKA_CA_FILE": __file__}, "needs SSL"),
        (KAFKA | {"KAFKA_PROTOCOL": "SSL", "KAFKA_CA_FILE": __file__}, "cannot be read as a certificate"),
        ({"GRPC_CA_FILE": __file__}, "needs EXTRABOARD_GRPC_CERT_FILE"),
        ({"GRPC_CA_FILE": "no-such-file"}, "the path of a PEM file"),
    ],
)
def test_a_bad_setting_names_itself_and_its_remedy_but_not_its_value(variables, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(variables)
    assert SECRET not in str(refusal.value)


def test_a_key_that_is_not_the_certificates_is_refused(tmp_path):
    authority = Authority(tmp_path)
    environment = authority.environment("GRPC", "one") | {"EXTRABOARD_GRPC_KEY_FILE": str(authority.issue("other")[1])}
    with pytest.raises(InputError, match="a certificate and its key"):
        Settings.from_environment(environment)
