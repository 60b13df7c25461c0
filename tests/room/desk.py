"""What the tests of several views do."""

from benchmarks.stack.incidents import report
from tests.room.site import START


def busiest_vehicle(plan):
    return max(plan.vehicles, key=lambda vehicle: sum(leg.start > START for leg in vehicle.legs))


def proposed_breakdown(agency):
    """The job, with all its options."""
    event = {"type": "breakdown", "vehicle_id": busiest_vehicle(agency.plan()).id}
    return agency.with_options(agency.post_report(report(START, **event)))


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title, exact=True))


def figure(page, label):
    return page.locator(".tile", has_text=label).locator("b")


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("(node) => node === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"The Tab key never reaches {target}.")
