"""One distributed installation for all these tests. Each finds it whole, and is judged when it ends."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.stack.incidents import SUNDAY
from benchmarks.stack.installation import SERVICES, distributed
from benchmarks.stack.judge import History, judge
from tests.faults.dispatcher import Dispatcher
from tests.faults.gate import install_gates
from tests.faults.stalls import stop_watching_for_stalls


@pytest.fixture(scope="package")
def installation(tmp_path_factory):
    path = tmp_path_factory.mktemp("faults")
    with distributed(path, SUNDAY, controls=2, kafka_session_seconds=3, kafka_partitions=4) as stack:
        install_gates(stack)
        stop_watching_for_stalls(stack)
        yield stack


@pytest.fixture(scope="package")
def dispatchers(installation):
    """Of the four partitions, north and east each hash to their own."""
    return Dispatcher.for_each(installation, north=True, east=True, careful=False)


@pytest.fixture
def stack(installation, dispatchers):
    yield installation
    for name in installation.processes.keys() - set(SERVICES):
        installation[name].kill()
    installation.postgres.start()
    installation.kafka.start()
    installation.start(*SERVICES)
    for dispatcher in dispatchers.values():
        assert judge(History.of(dispatcher.agency)) == []


@pytest.fixture
def north(stack, dispatchers):
    return dispatchers["north"]


@pytest.fixture
def east(stack, dispatchers):
    return dispatchers["east"]


@pytest.fixture
def careful(stack, dispatchers):
    """Approves each repair by hand."""
    return dispatchers["careful"]


@pytest.fixture
def meanwhile():
    """Runs a call that will block in another thread."""
    pool = ThreadPoolExecutor()
    yield pool.submit
    pool.shutdown(wait=False)
