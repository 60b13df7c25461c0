"""The contract suite: every test that takes `rig` or `database` runs against both stores."""

from contextlib import closing

import pytest

from tests.control.rig import Rig


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path / "store.sqlite3"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def rig(tmp_path, database):
    with closing(Rig(tmp_path, database=database)) as rig:
        yield rig


@pytest.fixture
def replica(rig, tmp_path, database):
    """A second control on the same store and bus."""
    with closing(Rig(tmp_path, database=database)) as other:
        yield other
