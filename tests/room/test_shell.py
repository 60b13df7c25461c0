import httpx
import pytest
from playwright.sync_api import expect

from tests.room.site import inaccessible


@pytest.mark.parametrize("path", ["", "page/main.js", "page/charts/gantt.js"])
def test_the_page_needs_no_key_and_allows_no_other_host(site, path):
    answer = httpx.get(f"{site.url}/{path}", trust_env=False)
    policy = answer.headers["Content-Security-Policy"]
    assert answer.status_code == 200
    assert "default-src 'none'" in policy
    assert not any(word in policy for word in ("unsafe", "http", "*"))


@pytest.mark.parametrize("path", ["%2e%2e/room.py", "charts/%2e%2e/page.py", "shell", "%00", "nothing.js"])
def test_only_the_pages_own_files_are_served(site, path):
    assert httpx.get(f"{site.url}/page/{path}", trust_env=False).status_code == 404


def test_signing_in_and_out_of_an_agency_that_has_no_plan(site, visit):
    page = visit(allow=[401])
    page.get_by_label("Key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("key")
    assert inaccessible(page) == []

    page.get_by_label("Key").fill(site.new_agency().key)
    page.keyboard.press("Enter")
    expect(page.get_by_text("No day has a plan yet")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No day has a plan yet")).to_be_visible()
    assert inaccessible(page) == []

    page.get_by_role("button", name="Account and settings").click()
    page.get_by_role("button", name="Sign out").click()
    page.reload()
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()
