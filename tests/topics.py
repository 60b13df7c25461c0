"""Keeps tests apart on the broker that they share."""

import uuid
from contextlib import contextmanager

from kafka import KafkaAdminClient


@contextmanager
def own_topics(kafka_address):
    """The environment of an installation with topics of its own, which go afterwards."""
    prefix = f"test-{uuid.uuid4().hex[:8]}."
    try:
        yield {
            "EXTRABOARD_KAFKA": kafka_address,
            "EXTRABOARD_KAFKA_TOPIC_PREFIX": prefix,
            "EXTRABOARD_KAFKA_PARTITIONS": "4",
        }
    finally:
        with KafkaAdminClient(bootstrap_servers=kafka_address) as admin:
            if topics := [name for name in admin.list_topics() if name.startswith(prefix)]:
                admin.delete_topics(topics)
