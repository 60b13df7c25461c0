from contextlib import closing

import pytest

from tests.control.rig import Rig


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(tmp_path)) as rig:
        yield rig


@pytest.fixture(params=["sqlite", "postgresql"])
def replicas(request, tmp_path):
    """Two controls on one store, of either kind."""
    database = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    with closing(Rig(tmp_path, database=database)) as one, closing(Rig(tmp_path, database=database)) as other:
        yield one, other
