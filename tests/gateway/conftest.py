"""The gateway and control, over real HTTP and gRPC. No stage runs, so a new job stays queued."""

import datetime as dt
from contextlib import closing

import httpx
import pytest

from extraboard.cli.installation import running
from extraboard.control import conclusion
from extraboard.control.keys import create_key
from extraboard.core.runtime.clock import Clock
from extraboard.v1.events_pb2 import CascadeEvent
from tests.builders import DATE
from tests.control.rig import Rig


class Door(httpx.Client):
    """A client with every scope of the agency metro, whose day has an applied, a proposed and a failed plan."""

    def __init__(self, rig):
        super().__init__(trust_env=False, timeout=120)
        self.rig, self.applied, self.proposed = rig, rig.plan(), rig.plan()
        rig.post_plan()
        failure = {"stage": "STAGE_CREW", "reason": "<img src=x>"}
        conclusion.handle(rig.desk, CascadeEvent(cascade=rig.next_round("plan"), stage_failed=failure))
        self.headers.update(self.key())

    def key(self, *scopes, agency="metro"):
        return {"Authorization": f"Bearer {create_key(self.rig.store, agency, scopes)}"}


@pytest.fixture(scope="module")
def door(tmp_path_factory):
    data, clock = tmp_path_factory.mktemp("data"), Clock(dt.datetime.combine(DATE, dt.time(7)), speed=0)
    with closing(Rig(data)) as rig, Door(rig) as door, running(["control", "gateway"], data, clock) as url:
        door.url, door.base_url = url, f"{url}/v1/agencies/metro"
        yield door
