"""All the services in this process, on a clock that the tests move, and a browser's watchful tab."""

import datetime as dt
import re
from contextlib import closing, contextmanager
from itertools import count

import httpx

from benchmarks.stack.agency import Agency
from benchmarks.stack.incidents import SUNDAY, city
from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.cli.serve import ServiceName
from extraboard.control.keys import create_key
from extraboard.control.store.opening import open_store
from extraboard.core.model.times import parse_time
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from infra.axe import install_axe

START = parse_time("10:10")


class Site:
    """The clock stands at `time` on the generated city's Sunday. Each test makes an agency of its own."""

    def __init__(self, data, http):
        self.url, self.time = None, 0
        self.clock = Clock(dt.datetime.combine(SUNDAY, dt.time()), ticks=lambda: self.time)
        self._data, self._http, self._numbers = data, http, count(1)

    def key(self, agency, *scopes):
        with closing(open_store(DataFolder(self._data).store)) as store:
            return create_key(store, agency, scopes)

    def new_agency(self):
        name = f"city{next(self._numbers)}"
        return Agency(name, SUNDAY, self.key(name), self.url, self._http)

    def planned_agency(self, feed=None, config=b""):
        agency = self.new_agency()
        agency.first_plan(feed or city(), config, time_limit=0.5)
        return agency


@contextmanager
def open_site(data):
    with httpx.Client(trust_env=False, timeout=120) as http:
        site = Site(data, http)
        with running(list(ServiceName), data, site.clock) as site.url:
            eventually(lambda: http.get(f"{site.url}/readyz").is_success, "the services to be ready")
            yield site


def watch(page, origin, allowed, faults):
    """Adds to `faults` each error in the console and each request to another origin, which is also stopped."""

    def hear(message):
        is_allowed = message.text.startswith("Failed to load") and any(str(text) in message.text for text in allowed)
        if message.type == "error" and not is_allowed:
            faults.append(f"{message.text} ({message.location['url']})")

    page.on("console", hear)
    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    elsewhere = re.compile(f"^(?!(blob:)?{re.escape(origin)}/)")
    page.route(elsewhere, lambda route: (faults.append(f"A request to {route.request.url}"), route.abort()))


def inaccessible(page):
    """What axe-core finds serious or critical on the page as it stands, in the light theme and in the dark."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(install_axe().read_text())
    found = []
    for theme, rules in (("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]})):
        page.emulate_media(color_scheme=theme)
        options = {"resultTypes": ["violations"], "preload": False, **rules}
        found += [
            f"{theme}, {violation['id']}: {node['html'][:200]} {node['failureSummary']}"
            for violation in page.evaluate("async (options) => (await axe.run(options)).violations", options)
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:3]
        ]
    return found
