from contextlib import ExitStack, closing
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from benchmarks.stack.browser import chromium
from tests.room.site import START, open_site, watch

_PATIENCE_MS = 60_000
expect.set_options(timeout=_PATIENCE_MS)


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    with open_site(tmp_path_factory.mktemp("data")) as site:
        yield site


@pytest.fixture(scope="package")
def browser(site):
    with chromium() as browser:
        yield browser


@pytest.fixture(autouse=True)
def _clock_at_start(site):
    site.time = START


@pytest.fixture
def agency(site):
    """It has a plan for today, and `agency.key` has every scope."""
    return site.planned_agency()


@pytest.fixture
def visit(site, browser):
    """Opens a view in a browser of its own. An error in its console, or a request off its origin, fails the test.

    Chromium logs each refused request as an error, so `allow` names the statuses that a test means to provoke.
    """
    faults = []
    with ExitStack() as stack:

        def visit(key=None, view="now", allow=(), origin=None, **params):
            origin = origin or site.url
            context = stack.enter_context(closing(browser.new_context(viewport={"width": 1440, "height": 900})))
            context.set_default_timeout(_PATIENCE_MS)
            watch(page := context.new_page(), origin, allow, faults)
            page.goto(f"{origin}/#/{view}?{urlencode(params | ({'key': key} if key else {}))}")
            return page

        yield visit
    assert faults == []
