from contextlib import ExitStack, closing

import pytest

from extraboard.cli.connections import open_bus
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.settings import Settings
from tests.topics import own_topics


@pytest.fixture
def on_kafka(kafka_address):
    with own_topics(kafka_address) as environment:
        yield environment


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
