"""Reaches the brokers as the settings say, and creates the topics that are missing."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from kafka import KafkaAdminClient
from kafka.errors import KafkaError, MessageSizeTooLargeError, TopicAlreadyExistsError, UnknownTopicOrPartitionError
from kafka.net.compat import KafkaNetClient

from extraboard.core.runtime.bus import DEAD_LETTERS, TELEMETRY, TELEMETRY_STATE
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.settings import Settings

REQUEST_MS = 10_000
LARGEST_MESSAGE = 32 * 2**20
"""That of a dead letter. An event may be half of it, so that any event can be parked."""

_REFUSAL = "If the brokers are up, their log says whether they refuse our certificate or password"
"""kafka-python drops a refusal that arrives together with the end of the connection."""
_DAY_MS = 24 * 3600 * 1000
_EVENTS = {"retention.ms": 7 * _DAY_MS, "cleanup.policy": "delete", "max.message.bytes": LARGEST_MESSAGE // 2}
_DEAD_LETTERS = {"retention.ms": 30 * _DAY_MS, "cleanup.policy": "compact,delete", "max.message.bytes": LARGEST_MESSAGE}
_CONFIGS = {
    DEAD_LETTERS: _DEAD_LETTERS,
    TELEMETRY: {**_EVENTS, "retention.ms": _DAY_MS // 4, "segment.ms": _DAY_MS // 24},
    # Only closed segments are compacted, and a start reads all that is left.
    TELEMETRY_STATE: {**_EVENTS, "cleanup.policy": "compact,delete", "segment.bytes": LARGEST_MESSAGE // 2},
}


class Cluster:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._options = {
            "bootstrap_servers": list(settings.kafka),
            "client_id": "extraboard",
            "security_protocol": settings.kafka_protocol,
            "sasl_mechanism": settings.kafka_mechanism,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password,
            "ssl_context": settings.tls_context("kafka") if "SSL" in settings.kafka_protocol else None,
            "bootstrap_timeout_ms": 3000,
            "request_timeout_ms": REQUEST_MS,
            "reconnect_backoff_max_ms": 1000,
            "metadata_max_age_ms": 30_000,
        }

    def name(self, topic: str) -> str:
        """The topic's name on the brokers, which is also that of its consumer group."""
        return self.settings.kafka_topic_prefix + topic

    def connect(self, kind: type, **options: object) -> Any:
        """A kafka-python client. One whose constructor fails leaves its network thread running, so that is ended."""
        networks = []

        def network(**configs: object) -> KafkaNetClient:
            networks.append(KafkaNetClient(**configs))
            return networks[-1]

        try:
            return kind(**self._options, **options, kafka_client=network)
        except BaseException as error:
            for opened in networks:
                opened.close()
            if isinstance(error, KafkaError) and self.settings.kafka_protocol != "PLAINTEXT":
                raise KafkaError(f"{error}. {_REFUSAL}") from error
            raise

    def ensure(self, topic: str, partitions: int | None = None) -> int:
        """Gives its number of partitions. One that exists is left as it is, so an operator may make them all."""
        name = self.name(topic)
        with closing(self.connect(KafkaAdminClient)) as admin:
            if admin.describe_topics([name])[0]["error_code"] == UnknownTopicOrPartitionError.errno:
                with suppress(TopicAlreadyExistsError):
                    admin.create_topics({name: self._layout(topic, partitions)})
            admin.wait_for_topics([name], REQUEST_MS)
            return len(admin.describe_topics([name])[0]["partitions"])

    def _layout(self, topic: str, partitions: int | None) -> dict[str, object]:
        copies = self.settings.kafka_replication
        partitions = 1 if topic == DEAD_LETTERS else partitions or self.settings.kafka_partitions
        configs = _CONFIGS.get(topic, _EVENTS)
        quorum = {"min.insync.replicas": (copies + 1) // 2} if copies else {}
        return {
            "num_partitions": partitions,
            "replication_factor": copies or -1,
            "configs": {key: str(value) for key, value in {**configs, **quorum}.items()},
        }


@contextmanager
def reachable() -> Iterator[None]:
    try:
        yield
    except MessageSizeTooLargeError as error:
        raise ValueError("The message is larger than its topic's max.message.bytes.") from error
    except KafkaError as error:
        raise UnavailableError(f"Kafka is down or refuses us ({error}).") from error
