"""A gateway and control with chosen settings, for the tests of access. No stage runs."""

import datetime as dt
from contextlib import ExitStack, closing, contextmanager
from unittest.mock import patch

import httpx

from extraboard.cli.installation import running
from extraboard.control.store.columns import real_time
from extraboard.control.store.tables import KeyRow
from extraboard.core.runtime.access import Scope, key_digest, key_id, new_key
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.rpc import channel
from extraboard.core.runtime.settings import Settings
from extraboard.gateway import service
from tests.builders import DATE
from tests.control.rig import Rig

DAY = f"days/{DATE}"
REPORT = {"at": "07:00:00", "events": [{"type": "cancel", "trip_id": "U3"}]}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def id_of(key):
    return key_id(key_digest(key))


class Premises(httpx.Client):
    """Its requests carry no key unless given one, and their paths begin at the agency metro."""

    def key(self, *scopes, agency="metro", **columns):
        """Put straight into the store, so it may have ended already."""
        key, columns = new_key(), {"scopes": list(scopes or Scope)} | columns
        with self.rig.store.writing() as ledger:
            ledger.add(KeyRow(digest=key_digest(key), agency=agency, **columns))
        return key

    def ended_keys(self):
        return {"revoked": self.key(revoked_at=real_time()), "expired": self.key(expires_at=real_time())}

    def at(self, agency, path):
        return f"{self.url}/v1/agencies/{agency}/{path}"

    def plan_for(self, agency):
        with closing(Rig(self.data, agency, self.settings.database)) as rig:
            return rig.plan()

    def whoami(self, key):
        return self.get(f"{self.url}/v1/whoami", headers=bearer(key))


@contextmanager
def premises(data, **settings):
    build, built = service.build, []

    def keeping(*arguments, **options):
        built.append(build(*arguments, **options))
        return built[0]

    with ExitStack() as stack:
        site = stack.enter_context(Premises(trust_env=False, timeout=120))
        site.data, site.settings = data, Settings(**settings)
        site.rig = stack.enter_context(closing(Rig(data, database=site.settings.database)))
        clock = Clock(dt.datetime.combine(DATE, dt.time(7)), speed=0)
        site.first_plan = site.rig.plan()
        with patch.object(service, "build", keeping):
            site.url = stack.enter_context(running(["control", "gateway"], data, clock, settings=site.settings))
        site.app, site.base_url = built[0].app, site.at("metro", "")
        site.channel = channel(DataFolder(data).locate("gateway"))
        yield site
