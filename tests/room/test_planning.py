"""A scheduler at work, in the browser."""

import io
import json
import re
import tomllib
import zipfile

import pytest
from playwright.sync_api import expect

from benchmarks.stack.incidents import SUNDAY, city
from extraboard.core.formats.archive import zipped
from tests.room.site import inaccessible
from tests.scenarios import ask, ended, upload

HOSTILE = "<img src=x> \"\\ ''' ]] #"


def press(page, name, **options):
    page.get_by_role("button", name=name, **options).press("Enter")


def choose_file(page, label, name, content):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def city_with_a_stray_trip():
    with zipfile.ZipFile(io.BytesIO(city())) as feed:
        files = {name: feed.read(name) for name in feed.namelist()}
    header = files["trips.txt"].decode().splitlines()[0].split(",")
    row = ",".join({"trip_id": "<i>stray</i>", "service_id": "never"}.get(column, "1") for column in header)
    return zipped(files | {"trips.txt": files["trips.txt"] + f"{row}\n".encode()})


def figure(page, title):
    """Each scenario's value, and its difference from the first."""
    return page.get_by_role("row", name=title).get_by_role("cell")


def test_from_an_upload_to_a_plan_in_force_beside_the_agencys_own_blocks(site, visit):
    agency = site.new_agency()
    page = visit(agency.key, "planning", allow=[422], day=SUNDAY)
    choose_file(page, "Upload a feed", "notes.zip", b"no zip")
    expect(page.get_by_role("alert")).to_contain_text("zip")
    choose_file(page, "Upload a feed", "city.zip", city_with_a_stray_trip())
    page.get_by_role("radio", checked=True).press("ArrowRight")
    page.get_by_role("radio", name="Sun").first.check()
    expect(page.get_by_role("heading", name="Sun")).to_be_visible()
    page.get_by_text("1 case").press("Enter")
    expect(page.get_by_role("cell", name="<i>stray</i>")).to_be_visible()
    assert inaccessible(page) == []

    page.get_by_role("link", name="Next: depots and rules").press("Enter")
    page.get_by_role("combobox", name="Add a depot").press("ArrowDown")
    page.keyboard.press("Enter")
    page.get_by_role("group", name="Depot 1").get_by_label("Name").fill(HOSTILE)
    page.get_by_label("EU drivers' hours").check()
    expect(page.get_by_label("Longest spread")).to_have_attribute("placeholder", "780")
    page.get_by_label("Guaranteed pay").fill("300")
    page.get_by_label("Scenario's name").fill(HOSTILE)
    page.get_by_label("Time limit").fill("0.5")
    assert inaccessible(page) == []
    press(page, "Plan Sun")

    expect(page.get_by_role("columnheader", name="Ready")).to_have_count(2)
    own, ours = agency.call("GET", "scenarios").json()["scenarios"]
    stated = tomllib.loads(ours["config"])
    assert (ours["name"], stated["depots"][0]["id"], own["keep_blocks"]) == (HOSTILE, HOSTILE, True)
    assert stated["crew"] == {"presets": ["eu-561"], "guarantee_minutes": 300}
    before, after = (scenario["summary"]["figures"]["crew_cost_minutes"] for scenario in (own, ours))
    difference = f"{after - before:+,}".replace("-", "\N{MINUS SIGN}") if after != before else ""
    expect(figure(page, "Crew cost")).to_have_text([f"{before:,}", f"{after:,}{difference}"])
    expect(page.get_by_role("heading", name=HOSTILE, exact=True)).to_be_visible()
    assert [day["revision"] for day in agency.call("GET", "days").json()["days"]] == [None]

    with page.expect_download() as download:
        press(page, "Download plan")
    with zipfile.ZipFile(download.value.path()) as folder:
        assert json.loads(folder.read("summary.json"))["figures"] == ours["summary"]["figures"]
    press(page, "Put in force")
    press(page.get_by_role("dialog"), "Put in force")
    expect(page.get_by_role("columnheader", name="In force")).to_contain_text(HOSTILE)
    assert [day["date"] for day in agency.call("GET", "days").json()["days"] if day["revision"]] == [ours["date"]]


def test_pasted_rules_fill_the_fields_and_keep_what_has_no_field(site, visit):
    agency = site.new_agency()
    stops = agency.call("GET", f"feeds/{upload(agency)['id']}/days/{SUNDAY}").json()["stops"]
    page = visit(agency.key, "planning", allow=[422], step="rules", day=SUNDAY)
    text = page.get_by_label("Configuration, in TOML")
    text.fill("[crew]\nmax_spels = 2")
    text.blur()
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'max_spells'?")
    expect(page.get_by_label("Most spells")).to_be_disabled()

    config = """
        crew.max_spells = 2
        crew.limits = [{name = "a\\n\\u007f\\"", measure = "work", max = "7:30", when = [{measure = "work", min = 1}]}]
        crew.breaks = [{name = "meal", after_minutes = 270, parts = [[45], [15, 30]]}]
        vehicles.interline_groups = [["1", "2"]]
    """
    choose_file(page, "Upload TOML", "rules.toml", config.encode())
    expect(page.get_by_label("Most spells")).to_have_value("2")
    page.get_by_role("img", name="The feed's lines").click()
    page.reload()
    expect(text).to_have_value(re.compile("depots"))
    written = tomllib.loads(text.input_value())
    [depot] = written.pop("depots")
    assert written == tomllib.loads(config)
    for axis in ("lat", "lon"):
        degrees = [stop[axis] for stop in stops]
        assert depot[axis] == pytest.approx((min(degrees) + max(degrees)) / 2, abs=(max(degrees) - min(degrees)) / 4)


def test_a_search_is_watched_and_stopped_with_its_best_plan(site, visit):
    agency = site.new_agency()
    scenario_id = ask(agency, date=upload(agency)["busiest_date"], time_limit=900)
    try:
        page = visit(agency.key, "planning")
        expect(page.get_by_role("img", name="The crew cost went from")).to_be_visible()
        press(page, "Stop and keep")
        expect(page.get_by_text("The search was stopped")).to_be_visible()
    finally:
        agency.insist("POST", f"jobs/{scenario_id}/stop")
    cost = ended(agency, scenario_id)["summary"]["figures"]["crew_cost_minutes"]
    expect(figure(page, "Crew cost")).to_have_text([f"{cost:,}"])
    expect(page.get_by_role("img", name=f"to {cost:,} minutes")).to_be_visible()


def test_a_point_of_the_front_is_picked_and_a_key_that_only_reads_may_only_look(site, visit):
    agency = site.new_agency()
    point = ended(agency, ask(agency, trace_front=True, time_limit=1))["front"]["points"][-1]
    page = visit(agency.key, "planning")
    page.get_by_role("radio").last.check()
    assert inaccessible(page) == []
    press(page, f"Plan with {point['vehicles']} vehicles")
    expect(figure(page, "Transfers' weight").last).to_contain_text(f"{point['weight']:,.0f}")
    expect(page.get_by_role("columnheader", name="Ready")).to_have_count(2)
    assert agency.call("GET", "scenarios").json()["scenarios"][0]["point"] == point

    page = visit(site.key(agency.name, "read"), "planning")
    expect(page.get_by_role("main").get_by_role("button")).to_have_text(["Download plan", "Download rules"])


def test_a_scenario_and_its_feed_are_deleted_and_the_rules_line_up_on_a_wall_screen(site, visit):
    agency = site.new_agency()
    ended(agency, ask(agency, time_limit=0.5))
    page = visit(agency.key, "planning", step="rules")
    page.set_viewport_size({"width": 2560, "height": 1440})
    first, wrapped = (page.get_by_label(name).bounding_box() for name in ("Most driving", "Driving between breaks"))
    assert first["y"] == pytest.approx(wrapped["y"], abs=1)

    for step, left in {"Scenarios": "No scenario yet", "Feed and day": "No feed yet"}.items():
        page.get_by_role("link", name=step).click()
        expect(page.get_by_role("link", name=step)).to_have_attribute("aria-current", "page")
        press(page, "Delete")
        press(page.get_by_role("dialog"), "Delete")
        expect(page.get_by_text(left)).to_be_visible()
    assert [agency.call("GET", name).json()[name] for name in ("scenarios", "feeds")] == [[], []]
