"""A booking office: control, `ondemand` and the gateway on real sockets. The test takes the stages' turns.

The day is that of `small_plan`: the stops A, B and C lie 10 minutes apart, and the depot is at A.
"""

import itertools
from contextlib import closing, contextmanager
from dataclasses import replace

import httpx
from sqlalchemy import select

from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.control.keys import create_key
from extraboard.control.store.tables import CascadeRow
from extraboard.core.model.ondemand_rules import OnDemandRules
from extraboard.core.runtime.bus import kind_of
from extraboard.core.runtime.settings import Settings
from extraboard.ondemand.engine import warm_up
from extraboard.v1.events_pb2 import Cascade
from tests.builders import DATE, small_plan
from tests.control.rig import Rig

DAY = f"days/{DATE}"
VAN = {"id": "van", "seats": 4, "start": "6:00", "end": "20:00"}

_AGENCIES = (f"agency-{number}" for number in itertools.count())


def with_buses(*buses, plan=None, **settings):
    plan, rules = plan or small_plan(), {"buses": buses, "improve_seconds": 0.05, **settings}
    return replace(plan, rules=plan.rules.model_copy(update={"ondemand": OnDemandRules.model_validate(rules)}))


def ride(way, after=None, **rest):
    return {"from_stop": way[0], "to_stop": way[1], **({"pick_up_after": after} if after else {}), **rest}


class StoreRig(Rig):
    def next_round(self, kind="repair"):
        """From the store. Control's own relay runs too, so the bus may hold a round twice."""
        with self.store.reading() as ledger:
            stored = ledger.session.scalars(select(CascadeRow.content).filter_by(agency=self.agency))
            return next((one for one in map(Cascade.FromString, stored) if kind_of(one) == kind), None)


class Office(httpx.Client):
    """Each plan is for a new agency, so that tests can share the services."""

    def __init__(self, data, database):
        super().__init__(trust_env=False, timeout=120)
        self.rig, self.data, self._settings = StoreRig(data, database=database), data, Settings(database=database)

    def starting(self, *services):
        return running(services, self.data, self.rig.desk.clock, settings=self._settings)

    def open_day(self, *buses, auto_apply=False, **settings):
        self.rig.agency = next(_AGENCIES)
        self.rig.set_clock("7:00")
        self.rig.plan(with_buses(*buses, **settings), auto_apply)
        self.base_url = f"{self.url}/v1/agencies/{self.rig.agency}"
        self.headers.update(self.key())
        return self

    def key(self, *scopes):
        return {"Authorization": f"Bearer {create_key(self.rig.store, self.rig.agency, scopes)}"}

    def ask(self, way, after=None, what="bookings", headers=None, **rest):
        return self.post(f"{DAY}/{what}", json=ride(way, after, **rest), headers=headers)

    def book(self, way, after=None, **rest):
        answer = self.ask(way, after, **rest)
        assert answer.status_code == httpx.codes.CREATED, answer.text
        return answer.json()

    def read(self, path):
        return self.get(f"{DAY}/{path}").raise_for_status().json()

    def bookings(self):
        return self.read("bookings")["bookings"]

    def report(self, bus, kind, headers=None, **rest):
        return self.post(f"{DAY}/ondemand/buses/{bus}/reports", json={"type": kind, **rest}, headers=headers)

    def bridges(self, job_id, *states):
        """Once they are in these states."""

        def settled():
            found = self.get(f"jobs/{job_id}").json()["bridges"]
            return [bridge["state"] for bridge in found] == list(states) and found

        return eventually(settled, f"bridges that are {states}", 120)


@contextmanager
def open_office(data, database=None, services=("control", "ondemand", "gateway")):
    warm_up()  # On a busy machine, compiling could outlast the deadline of a call.
    with Office(data, database) as office, closing(office.rig), office.starting(*services) as office.url:
        yield office
