import datetime as dt
from dataclasses import replace
from functools import partial
from typing import get_args

from playwright.sync_api import expect

from benchmarks.stack.incidents import city
from benchmarks.stack.waiting import eventually
from extraboard.core.formats.events import read_report
from extraboard.core.model import disruptions as events
from extraboard.core.model.times import parse_time, spoken_time
from tests.room.desk import busiest_vehicle, button, card, proposed_breakdown, tab_to
from tests.room.site import START, inaccessible

KEEP_FIRST_TOAST = """() => {
  const keep = ([change]) => (window.firstToast ??= change.addedNodes[0].textContent);
  new MutationObserver(keep).observe(document.getElementById("toasts"), { childList: true });
}"""
"""A toast lasts a few seconds, and on a slow machine one page's would go while the other's is awaited."""


def test_from_an_incident_to_its_approval_and_undoing_by_keyboard_alone(agency, visit):
    vehicle, page = busiest_vehicle(agency.plan()), visit(agency.key)
    expect(page.get_by_text("Nothing needs action")).to_be_visible()
    page.keyboard.type(f"r{vehicle.id}\n")
    expect(page.get_by_role("radio", name="Broken down")).to_be_focused()
    assert inaccessible(page) == []
    page.keyboard.press("Enter")

    expect(page.get_by_role("heading", name=f"Vehicle {vehicle.id} has broken down.")).to_be_visible()
    expect(page.locator(".stages .done")).to_have_count(5)
    job = agency.with_options(agency.jobs()[0]["id"])
    expect(page.get_by_role("radio")).to_have_count(len(job["options"]))
    changes = agency.call("GET", f"revisions/{job['revision']}/differences").json()
    expect(page.get_by_text(f"{len(changes['vehicles']) + len(changes['duties'])} changed")).to_be_visible()
    expect(page.locator(".gantt-row.after .trip:not(.same)").first).to_be_visible()
    expect(page.locator(".script li")).to_have_count(len(job["summary"]["instructions"]))
    assert inaccessible(page) == []

    tab_to(page, page.get_by_role("radio", name="Recommended"))
    page.keyboard.press("ArrowUp")
    lost = job["options"][-1]["summary"]["changes"]["cancellations"]
    expect(card(page, "What does not run").get_by_text("Cancelled", exact=True)).to_have_count(len(lost))
    assert not any(trip["trip_id"] in page.inner_text("main") for trip in lost)
    tab_to(page, button(page, "Approve: do nothing"))
    page.keyboard.press("Enter")
    expect(page.get_by_text("In force: read them out")).to_be_visible()
    assert (agency.job(job["id"])["option"], list(agency.plan().broken)) == ("do_nothing", [vehicle.id])

    page.keyboard.press("1")
    gaps = card(page, "Without a vehicle or a driver")
    expect(gaps.get_by_text("Cancelled", exact=True)).to_have_count(len(lost))
    expect(card(page, "In force")).to_contain_text(f"Vehicle {vehicle.id} has broken down.")
    assert inaccessible(page) == []

    page.keyboard.press("2")
    tab_to(page, button(page, "Undo"))
    for key in ("Enter", "Shift+Tab", "Enter"):
        page.keyboard.press(key)
    expect(card(page, "Settled").get_by_text("Undone", exact=True)).to_be_visible()
    assert agency.plan().broken == {}


def test_every_kind_of_event_can_be_reported_and_a_refusal_keeps_the_form(agency, visit):
    plan, page = agency.plan(), visit(agency.key, allow=[409, 422])
    trip = next(trip for trip in plan.day.trips if trip.route_id == "8" and trip.departure > 13 * 3600)
    vehicle, duty, named = plan.vehicles[0].id, plan.duties[0].id, f"route 8 {spoken_time(trip.departure)} trip"
    typed = {
        f"{named}\n112": events.Delay(trip.id, 720),
        f"{named}\n2": events.Cancel(trip.id),
        f"{named}\n4{vehicle}\n\t{duty}\n": events.Assignment(trip.id, vehicle, duty),
        f"{vehicle}\n1": events.Breakdown(vehicle),
        f"{vehicle}\n25": events.VehicleDelay(vehicle, 300),
        f"{vehicle}\n3 ": events.VehicleBack(vehicle, at_depot=False),
        f"{vehicle}\n4": events.Lock(events.SubjectKind.VEHICLE, vehicle),
        f"{duty}\n1": events.Absence(duty),
        f"{duty}\n2+20": events.DriverLate(duty, START + 1200),
        f"{duty}\n3": events.DriverBack(duty),
        f"{duty}\n4\t9\tAl\tFog": events.Overrun(duty, "max_overtime_minutes", 540, "Al", "Fog"),
        f"{duty}\n6": events.Withdrawal("absence", events.SubjectKind.DUTY, duty),
        "libr\n1\t1500\t3\tstad\n": events.Closure("library", "stadium", detour_seconds=180, until=15 * 3600),
        "route 2\n125\t11:00": events.Slowdown("2", 25, start=11 * 3600),
        "depot\n1": events.DepotClosure("depot"),
    }
    button(page, "Report").click()
    for keys in [*typed, f"{named}\n314:05"]:
        for number, part in enumerate(keys.split("\t")):
            if number:
                page.keyboard.press("Tab")
            page.keyboard.type(part)
        button(page, "Add another").dispatch_event("click")
    with page.expect_request("**/disruptions") as sent:
        button(page.get_by_role("dialog"), "Report").click()

    *others, extra = read_report(sent.value.post_data_buffer).events
    assert others == list(typed.values())
    assert (extra.like_trip_id, extra.departure) == (trip.id, parse_time("14:05"))
    assert {type(event) for event in (*others, extra)} == set(get_args(events.Event))
    expect(page.get_by_role("dialog").get_by_role("alert")).to_be_visible()
    expect(button(page, "Remove")).to_have_count(len(typed) + 1)


def test_of_two_dispatchers_who_approve_at_once_only_one_wins(agency, visit):
    job, held = proposed_breakdown(agency), []
    pages = [visit(agency.key, "incidents", allow=[412]) for _ in range(2)]
    for page in pages:
        page.route("**/approve*", lambda route: held.append(route), times=1)
        page.evaluate(KEEP_FIRST_TOAST)
        button(page, "Approve").click()
    eventually(lambda: pages[0].wait_for_timeout(20) or len(held) == 2, "both approvals to be on their way")
    for route in held:
        route.continue_()

    told = sorted(eventually(partial(page.evaluate, "window.firstToast"), "the answer") for page in pages)
    assert [text.partition(":")[0] for text in told] == [
        "Approved. Read out the instructions.",
        "Your decision came too late",
    ]
    assert agency.job(job["id"])["state"] == "applied"


def test_a_stale_proposal_says_so_and_is_worked_out_again_and_can_be_rejected(site, agency, visit):
    job = proposed_breakdown(agency)
    site.time = parse_time(job["approve_by"]) + 60
    page = visit(agency.key, "incidents", allow=[409, 412])
    expect(page.get_by_text("This is out of date.")).to_be_visible()
    expect(button(page, "Approve")).to_have_count(0)
    expect(page.locator(".gantt")).to_be_visible()

    button(page, "Work it out again").click()
    expect(page.get_by_text("This is a new one.")).to_be_visible()
    assert agency.job(job["id"])["revision"] != job["revision"]
    expect(page.locator(".gantt")).to_be_visible()
    button(page, "Reject").click()
    expect(page.locator(".job-head")).to_contain_text("The proposal was turned down by you")
    assert agency.plan().repairs == ()


def test_the_address_of_another_days_report_leads_to_its_day_and_puts_nothing_among_todays(agency, visit):
    other = replace(agency, date=agency.date + dt.timedelta(days=7))
    other.first_plan(city(), b"", time_limit=0.5)
    job = proposed_breakdown(other)
    page = visit(agency.key, "incidents", job=job["id"])
    expect(page.get_by_text(f"This report is of Sun {other.date.day} ")).to_be_visible()
    expect(page.get_by_text("Nothing waits for a decision.")).to_be_visible()
    page.get_by_role("link", name="Go to that day").click()
    expect(button(page, "Approve")).to_be_visible()
