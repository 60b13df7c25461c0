import uuid
from contextlib import ExitStack, closing

import pytest
from kafka import KafkaAdminClient

from extraboard.cli.connections import open_bus
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.settings import Settings


@pytest.fixture
def on_kafka(kafka_address):
    """The environment of an installation with topics of its own, which go afterwards."""
    prefix = f"test-{uuid.uuid4().hex[:8]}."
    yield {
        "EXTRABOARD_KAFKA": kafka_address,
        "EXTRABOARD_KAFKA_TOPIC_PREFIX": prefix,
        "EXTRABOARD_KAFKA_PARTITIONS": "4",
    }
    with KafkaAdminClient(bootstrap_servers=kafka_address) as admin:
        if topics := [name for name in admin.list_topics() if name.startswith(prefix)]:
            admin.delete_topics(topics)


@pytest.fixture(params=["sqlite", "kafka"])
def environment(request):
    """A test that takes this, or `bus`, runs on both buses."""
    return request.getfixturevalue("on_kafka") if request.param == "kafka" else {}


@pytest.fixture
def connect(tmp_path):
    """Opens a bus, as one more process would."""
    with ExitStack() as stack:

        def connect(environment, stopping=None):
            bus = open_bus(Settings.from_environment(environment), DataFolder(tmp_path), True, stopping)
            return stack.enter_context(closing(bus))

        yield connect


@pytest.fixture
def bus(connect, environment):
    return connect(environment)
