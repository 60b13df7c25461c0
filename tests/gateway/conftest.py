"""The gateway and control, over real HTTP and gRPC. No stage runs, so a new job stays queued."""

import datetime as dt
from contextlib import closing, contextmanager

import httpx
import pytest

from extraboard.cli.installation import running
from extraboard.control.keys import create_key
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.settings import Settings
from tests.builders import DATE
from tests.control.rig import Rig


class Door(httpx.Client):
    """A client with every scope of the agency metro, whose day has an applied, a proposed and a failed plan."""

    def __init__(self, rig):
        super().__init__(trust_env=False, timeout=120)
        self.rig, self.applied, self.proposed = rig, rig.plan(), rig.plan()
        rig.post_plan()
        rig.fail(rig.next_round("plan"), "<img src=x>")
        self.headers.update(self.key())

    def key(self, *scopes, agency="metro"):
        return {"Authorization": f"Bearer {create_key(self.rig.store, agency, scopes)}"}


@contextmanager
def open_door(data, database=None, others=(), **settings):
    clock, settings = Clock(dt.datetime.combine(DATE, dt.time(7)), speed=0), Settings(database=database, **settings)
    with (
        closing(Rig(data, database=database)) as rig,
        Door(rig) as door,
        running(["control", "gateway", *others], data, clock, settings=settings) as url,
    ):
        door.url, door.base_url = url, f"{url}/v1/agencies/metro"
        door.grpc_address = DataFolder(data).locate("gateway")
        yield door


@pytest.fixture(scope="module")
def door(tmp_path_factory):
    with open_door(tmp_path_factory.mktemp("data")) as door:
        yield door


@pytest.fixture
def postgres_door(tmp_path, postgres_url):
    with open_door(tmp_path, postgres_url) as door:
        yield door
