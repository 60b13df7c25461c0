"""A desk that takes bookings, in the browser."""

from playwright.sync_api import expect

from benchmarks.stack.incidents import report
from tests.room.desk import button, card
from tests.room.site import START, inaccessible

FLEX = b'[[ondemand.buses]]\nid = "flex"\ncount = 1\nstart = "12:00"\n'


def test_a_refused_ride_is_booked_at_its_nearest_time_and_cancelled(site, visit):
    agency = site.planned_agency(config=FLEX)
    path = f"days/{agency.date}"
    page = visit(agency.key, "ondemand", allow=[409])
    expect(page.get_by_text("No bookings yet")).to_be_visible()
    for label, steps in (("From", 1), ("To", 7)):
        for key in ["ArrowDown"] * steps + ["Enter"]:
            page.get_by_role("combobox", name=label, exact=True).press(key)
    page.get_by_label("Name or reference").fill("<b>Ada</b>")
    for next_step in ("instead", "Book this ride"):
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name=next_step)).to_be_focused()
    page.keyboard.press("Enter")

    row = page.get_by_role("row", name="<b>Ada</b>")
    expect(row).to_contain_text("Booked")
    [booking] = agency.call("GET", f"{path}/bookings").json()["bookings"]
    [bus] = agency.call("GET", f"{path}/ondemand/buses").json()["buses"]
    assert booking["pick_up_at"] >= "12:00"
    expect(row).to_contain_text(booking["pick_up_at"][:5])
    calls = page.get_by_role("list", name="Calls of").get_by_role("listitem")
    expect(calls).to_contain_text(
        [call["time"][:5] + call["place_name"].replace("depot", "Depot") for call in bus["calls"]]
    )
    expect(page.locator(".map .marker")).to_have_count(len({call["place_id"] for call in bus["calls"]}))
    assert inaccessible(page) == []

    onlooker = visit(site.key(agency.name, "read"), "ondemand")
    expect(onlooker.get_by_text("This key cannot book")).to_be_visible()
    expect(onlooker.get_by_role("button", name="Cancel")).to_have_count(0)
    row.get_by_role("button", name="Cancel").press("Enter")
    page.get_by_role("button", name="Withdraw").press("Enter")
    expect(onlooker.get_by_role("row", name="<b>Ada</b>")).to_contain_text("Cancelled")
    expect(calls.filter(has_text="Pick up")).to_have_count(0)


def test_a_day_without_on_demand_buses_says_where_they_come_from(agency, visit):
    page = visit(agency.key, "ondemand")
    expect(page.get_by_role("link", name="Go to planning")).to_be_visible()


def test_a_bridge_is_offered_and_booked_and_its_bus_is_reported_late_broken_down_and_back(site, visit):
    agency = site.planned_agency(config=FLEX)
    last = agency.plan().day.trips[-1]
    job = agency.with_options(agency.post_report(report(START, type="cancel", trip_id=last.id)))
    page = visit(agency.key, "incidents", job=job["id"])
    expect(card(page, "What does not run")).to_contain_text("On demand: offered")
    button(page, "Approve").click()
    expect(card(page, "What does not run")).to_contain_text("On demand: booked")

    page.get_by_role("link", name="On demand").click()
    ride = page.get_by_role("row", name="In place of").first
    button(page, "10 min late").click()
    expect(page.locator(".toast", has_text="is 10 min late.")).to_be_visible()
    button(page, "Breakdown").click()
    button(page, "Report it").click()
    expect(ride).to_contain_text("No bus")
    expect(page.get_by_text("It takes no rides until it is back in service.")).to_be_visible()
    button(page, "Back in service").click()
    expect(button(page, "Breakdown")).to_be_visible()
