import re

import pytest
from playwright.sync_api import expect

from benchmarks.stack.waiting import eventually
from extraboard.core.formats.report.page import render_report
from extraboard.core.model.times import parse_time, spoken_time
from tests.builders import small_plan
from tests.room.desk import button, card, proposed_breakdown, tab_to
from tests.room.site import inaccessible


def row(page, label):
    return page.locator(".gantt-row", has=page.get_by_text(label, exact=True))


def whole_day(page):
    """So that every bar is on the screen."""
    page.set_viewport_size({"width": 1600, "height": 2000})
    button(page, "Fit").click()


def drag(page, bar, target):
    """And hold it there."""
    bar.hover()
    page.mouse.down()
    box = target.bounding_box()
    page.mouse.move(700, box["y"] + box["height"] / 2, steps=2)


def test_a_dragged_trip_that_breaks_a_rule_says_which_and_by_how_much(site, visit):
    agency = site.planned_agency(config=b"[repair]\nmax_overtime_minutes = 0\n")
    plan, page = agency.plan(), visit(agency.key, "plan")
    working = [duty for duty in plan.duties if duty.spells and duty.end > site.time]
    early, late = (pick(working, key=lambda duty: duty.end) for pick in (min, max))
    whole_day(page)
    drag(page, row(page, f"Duty {late.id}").locator(".trip").last, row(page, f"Duty {early.id}"))
    expect(page.locator(".dragged")).to_contain_text(f"Duty {early.id}: overtime too long, by")
    page.mouse.up()

    judged = agency.call("GET", f"days/{agency.date}/what-ifs").json()["jobs"][0]
    finding = re.compile(f"duty {early.id}, `overtime_too_long`, (by [^:]+)")
    (amount,) = (found[1] for found in map(finding.match, judged["violations"]) if found)
    broken = card(page, "Your change").locator(".violations li", has_text=f"{early.id}: overtime too long, {amount}")
    expect(broken).to_be_visible()
    expect(row(page, f"Duty {early.id}").locator(".moved")).to_have_count(1)
    expect(button(page, "Propose")).to_be_disabled()
    assert inaccessible(page) == []

    button(broken, "Allow it").click()
    page.get_by_label("Allowed by").fill("The controller")
    page.get_by_label("Reason").fill("Nobody else")
    button(page, "Add").click()
    expect(card(page, "Your change")).to_contain_text(re.compile(f"Duty {early.id} may run.*It breaks"))
    expect(broken).to_have_count(0)
    assert [job["kind"] for job in agency.jobs()] == ["plan"]


def test_the_keyboard_leads_from_a_trip_to_its_duty_and_moves_work_to_a_standby(site, agency, visit):
    site.time = parse_time("7:30")
    plan, page = agency.plan(), visit(agency.key, "plan")
    vehicle = plan.vehicles[0]
    leg = next(leg for leg in vehicle.legs if leg.trip_id)
    duty_id, standby = plan.drivers[vehicle.id, leg], next(duty.id for duty in plan.duties if duty.standby)
    tab_to(page, page.get_by_role("group", name="Blocks."))
    page.keyboard.press("ArrowDown")
    eventually(lambda: page.locator(".trip:focus").count() or page.keyboard.press("ArrowRight"), "a trip's focus", 60)
    page.keyboard.press("Enter")
    expect(page.get_by_role("complementary").get_by_role("heading")).to_contain_text(spoken_time(leg.start))
    expect(page.get_by_role("link", name=f"Duty {duty_id}", exact=True)).to_be_visible()
    for label in (f"Vehicle {vehicle.id}", f"Duty {duty_id}"):
        expect(row(page, label).locator(".trip.chosen")).to_be_in_viewport()

    tab_to(page, page.get_by_label("With the trips after it"))
    page.keyboard.press("Space")
    tab_to(page, page.get_by_label("Move to duty"))
    page.keyboard.type(f"{standby}\n")
    expect(page.get_by_text("It breaks no rule.")).to_be_visible()
    button(page, "Propose").press("Enter")
    button(page, "Approve").press("Enter")
    expect(page.get_by_text("In force: read them out")).to_be_visible()
    assert leg.trip_id in agency.plan().trips_of(standby)


def test_search_the_diagram_the_history_and_the_duty_cards(agency, visit):
    first = agency.plan()
    agency.call("POST", f"jobs/{proposed_breakdown(agency)['id']}/approve").raise_for_status()
    plan, page = agency.plan(), visit(agency.key, "plan")
    on_route = [trip.id for trip in plan.day.trips if trip.route_id == "8"]
    page.get_by_role("searchbox").fill("route 8")
    serving = {plan.runs[trip_id][0].id for trip_id in on_route if trip_id in plan.runs}
    expect(page.get_by_text(f"{len(serving)} of {len(plan.vehicles)} match").first).to_be_visible()
    assert inaccessible(page) == []

    page.get_by_role("link", name="Time and distance").click()
    page.get_by_label("Route", exact=True).select_option("8")
    expect(page.get_by_role("img", name="trips of route 8").locator(".trip-line")).to_have_count(len(on_route))
    assert inaccessible(page) == []

    page.get_by_role("link", name="History").click()
    expect(page.locator("tbody tr")).to_contain_text([re.compile("has broken down.*In force"), "Charts"])
    assert inaccessible(page) == []
    with page.expect_download() as download:
        button(page, "Download").last.click()
    assert download.value.path().read_bytes().startswith(b"PK")
    page.get_by_role("link", name="Charts").last.click()
    expect(page.get_by_text("You are looking at another revision.")).to_be_visible()

    page.get_by_role("link", name="Duty cards").click()
    duty = first.duties[0]
    rides = sum(bool(step.trip_id) for step in duty.activities)
    expect(card(page, f"Duty {duty.id}").locator(".route")).to_have_count(len(first.trips_of(duty.id)) + rides)
    assert inaccessible(page) == []
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == sum(bool(duty.spells) for duty in first.duties)


def test_the_report_draws_with_the_same_charts_on_screen_and_on_paper(browser, tmp_path):
    (path := tmp_path / "report.html").write_text(render_report(small_plan()))
    with browser.new_page() as page:
        page.goto(path.as_uri())
        row(page, "Vehicle V2").locator(".trip").first.click()
        expect(row(page, "Duty D2").locator(".trip").first).to_be_focused()
        page.emulate_media(media="print")
        first, second = (row(page, name).bounding_box() for name in ("Duty D1", "Duty D2"))
        assert first["height"] > 0
        assert second["y"] >= first["y"] + first["height"]


def test_leaving_the_charts_in_the_middle_of_a_drag_ends_it(agency, visit):
    plan, page = agency.plan(), visit(agency.key, "plan")
    late = max((duty for duty in plan.duties if duty.spells), key=lambda duty: duty.end)
    whole_day(page)
    own = row(page, f"Duty {late.id}")
    drag(page, own.locator(".trip").last, own)
    ghost = page.locator(".dragged").element_handle()
    page.keyboard.press("2")
    expect(page.get_by_text("No incident has been reported")).to_be_visible()
    assert ghost.evaluate("(node) => node.parentNode === null")


def test_both_charts_open_an_hour_before_the_present(site, agency, visit):
    site.time = parse_time("12:00")
    page = visit(agency.key, "plan")
    expect(page.locator(".gantt + .gantt .gantt-bar").first).to_be_attached()
    for chart in (page.locator(".gantt-view").first, page.locator(".gantt-view").last):
        label, now = (chart.locator(part).first.bounding_box() for part in (".gantt-label", ".gantt-tick.now"))
        left, whole = label["x"] + label["width"], chart.bounding_box()
        assert (now["x"] - left) / (whole["x"] + whole["width"] - left) == pytest.approx(1 / 7, abs=0.02)
