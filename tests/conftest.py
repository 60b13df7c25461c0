import os

import pytest
from xdist.scheduler import LoadScopeScheduling

from infra import HOME
from infra.kafka import Kafka
from infra.postgres import Postgres

_ONE_INSTALLATION = "tests/faults/", "tests/room/"
_LONG = *_ONE_INSTALLATION, "tests/deploy/", "tests/test_", "tests/crew/", "tests/system/", "tests/core/runtime/"
_ORDER = (*_LONG, "", "tests/control/", "tests/core/formats/", "tests/gateway/")
"""Long files first and short ones last, so that the workers end together. The empty prefix stands for all the rest."""


class _ByFile(LoadScopeScheduling):
    """Tests that share a module's or a package's fixtures go to one worker, which sets those up once."""

    def _split_scope(self, nodeid):
        return next(filter(nodeid.startswith, _ONE_INSTALLATION), nodeid.partition("::")[0])


def pytest_xdist_make_scheduler(config, log):
    return _ByFile(config, log)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _ORDER.index(max(filter(item.nodeid.startswith, _ORDER), key=len)))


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
