import os

import pytest

from infra import HOME
from infra.kafka import Kafka
from infra.postgres import Postgres


def pytest_configure():
    """No test may reach the broker or the database that the user's own settings name."""
    for name in [name for name in os.environ if name.startswith("EXTRABOARD_")]:
        del os.environ[name]


@pytest.fixture(scope="session")
def kafka_address():
    """The broker of `make infra`, which all tests share."""
    with Kafka(HOME / "kafka").running() as kafka:
        yield kafka.address


@pytest.fixture(scope="session")
def postgres():
    """The server of `make infra`, which all tests share."""
    with Postgres(HOME / "postgres").running() as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    """An empty database of the test's own."""
    with postgres.fresh_database() as url:
        yield url
