import io
import zipfile
from contextlib import closing

from playwright.sync_api import expect

from benchmarks.stack.incidents import city, report
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.live import LiveDay
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.runtime.access import key_digest, key_id
from extraboard.telemetry.simulator import Mishap, Noise, Simulator, Trouble
from tests.room.cable import Cable
from tests.room.desk import button, card, figure, proposed_breakdown
from tests.room.site import START, inaccessible

HOSTILE = "<img src=x onerror=alert(1)><b>"


def test_a_jam_shows_as_a_late_vehicle_and_a_relief_at_risk_until_the_positions_go_stale(site, visit):
    agency = site.planned_agency(config=b"[telemetry]\npropose = []\n")
    plan = agency.plan()
    spells = [spell for duty in plan.duties for spell in duty.spells]
    reliefs = [(off, on) for off in spells for on in spells if on.vehicle_id == off.vehicle_id and on.start >= off.end]
    off, _ = min(reliefs, key=lambda pair: (not plan.legs_in(pair[0])[-1].trip_id, pair[1].start - pair[0].end))
    vehicle_id, leg = off.vehicle_id, plan.legs_in(off)[-1]
    jam = Mishap(Trouble.JAM, vehicle_id, leg.start, leg.end + 30 * MINUTE)
    day = LiveDay("", plan, read_references(city(), plan.day))
    fleet = Simulator(day, leg.start, mishaps=[jam], noise=Noise(0, 0, 0, 0, 0))
    site.time = leg.start + 14 * MINUTE
    page = visit(agency.key)
    expect(page.locator(".freshness")).to_contain_text("no vehicle feed")
    under_way = sum(run.start <= site.time < run.end for _, run in plan.runs.values())
    expect(page.locator(".map .marker.ghost")).to_have_count(under_way)

    while fleet.time < site.time:
        fleet.advance(MINUTE)
        agency.call("POST", "telemetry", content=fleet.report().SerializeToString()).raise_for_status()
    expect(card(page, "Late vehicles")).to_contain_text(f"Vehicle {vehicle_id} ")
    expect(page.locator(".freshness")).to_contain_text("positions 0 s old")
    expect(figure(page, "Late vehicles")).to_have_text("1")
    expect(card(page, "Reliefs at risk")).to_contain_text(f"takes {vehicle_id} over")
    fault = {"type": "fault", "vehicle_id": fleet.buses[vehicle_id].id, "severity": "warning", "text": "A door sticks"}
    agency.call("POST", "telemetry", json=fault).raise_for_status()
    expect(card(page, "Open incidents")).to_contain_text("A door sticks")
    expect(page.locator(".map .marker .note")).to_contain_text("+")
    tag = page.locator(".ladder").first.get_by_role("link", name="min late")
    expect(tag).to_contain_text(f"{vehicle_id} +")
    assert inaccessible(page) == []

    site.time += 3 * MINUTE
    expect(page.locator(".freshness")).to_contain_text("Stalepositions 3 min old")
    expect(figure(page, "Late vehicles")).to_have_text("0")


def test_a_lost_connection_is_shown_and_what_was_missed_arrives_once_it_is_back(site, agency, visit):
    with closing(Cable(site.url)) as cable:
        page = visit(agency.key, origin=cable.url, allow=["net::ERR_"])
        expect(figure(page, "To decide")).to_have_text("0")
        cable.cut()
        expect(page.get_by_role("alert")).to_contain_text("The connection is lost.")
        expect(page.locator(".freshness")).to_contain_text("Offlinedata")
        job = proposed_breakdown(agency)
        assert figure(page, "To decide").inner_text() == "0"

        cable.is_cut = False
        expect(figure(page, "To decide")).to_have_text("1")
        expect(page.get_by_role("alert")).to_have_count(0)
        agency.call("POST", f"jobs/{job['id']}/reject").raise_for_status()
        expect(figure(page, "To decide")).to_have_text("0")
        page.close()


def test_a_read_only_key_sees_all_and_is_offered_no_change_and_is_signed_out_once_revoked(site, agency, visit):
    proposed_breakdown(agency)
    key, writes = site.key(agency.name, "read"), []
    page = visit(key, "incidents", allow=[401])
    page.on("request", lambda request: request.method == "GET" or writes.append(request.url))
    expect(page.get_by_text("Your key cannot decide on repairs.")).to_be_visible()
    expect(page.get_by_text("Read only")).to_be_visible()
    expect(page.get_by_role("radio", name="Do nothing")).to_be_visible()
    assert key not in page.url
    assert [button(page, name).count() for name in ("Approve", "Reject", "Report")] == [0, 0, 0]

    page.keyboard.type("r3")
    page.locator(".gantt-row").first.locator(".trip").last.click()
    expect(page.get_by_role("complementary")).to_contain_text("As planned")
    assert (page.get_by_role("dialog").count(), page.get_by_label("Move to").count(), writes) == (0, 0, [])

    agency.call("POST", f"keys/{key_id(key_digest(key))}/revoke").raise_for_status()
    expect(page.get_by_role("alert")).to_contain_text("You were signed out.")


def hostile_city():
    """Markup in a stop's name, the agency's, and the ids of a route's trips."""
    changes = {"Library": f"Library {HOSTILE}", "Larkhaven Transit": HOSTILE, "sun-1-": f"{HOSTILE}-"}
    changes |= {"University": f"University {HOSTILE}"}
    with zipfile.ZipFile(io.BytesIO(city())) as source, zipfile.ZipFile(feed := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            text = source.read(name).decode()
            for old, new in changes.items():
                text = text.replace(old, new)
            archive.writestr(name, text)
    return feed.getvalue()


def test_markup_in_a_name_an_id_or_a_note_shows_as_text(site, visit):
    config = f'[[depots]]\nid = "{HOSTILE}"\nlat = 43.2\nlon = -95.61\n'
    agency = site.planned_agency(hostile_city(), config.encode())
    plan = agency.plan()
    trip = next(trip for trip in plan.day.trips if HOSTILE in trip.id and trip.departure > START + 3600)
    duty_id = plan.drivers[plan.runs[trip.id][0].id, plan.runs[trip.id][1]]
    reports = report(START, type="cancel", trip_id=trip.id)
    note = {"rule": "max_overtime_minutes", "minutes": 5, "by": HOSTILE, "reason": HOSTILE}
    reports["events"] += [{"type": "overrun", "duty_id": duty_id, **note}]
    job = agency.outcome(agency.post_report(reports))
    page = visit(agency.key, "incidents")

    def shows_as_text(selector, text=HOSTILE):
        expect(page.locator(selector, has_text=text).first).to_be_attached()
        assert page.locator("[onerror], img:not([src$='icon.svg'])").count() == 0

    shows_as_text(".brand")
    shows_as_text(".job-head", f"{HOSTILE} allows duty {duty_id}")
    agency.call("POST", f"jobs/{job['id']}/approve").raise_for_status()
    page.keyboard.press("1")
    shows_as_text(".ladder", f"University {HOSTILE}")
    shows_as_text(".now-lists", f"({HOSTILE})")
    card(page, "Without a vehicle or a driver").get_by_role("link", name=spoken_time(trip.departure)).click()
    shows_as_text("aside", f"Library {HOSTILE}")
    page.locator(".trip.chosen").first.hover()
    shows_as_text(".gantt-tip")
    page.keyboard.type("rlibrary")
    shows_as_text("dialog", f"Library {HOSTILE}")
    for _ in range(2):
        page.keyboard.press("Escape")
    for tab, selector in {"Time and distance": ".diagram", "History": ".history"}.items():
        page.get_by_role("link", name=tab).click()
        shows_as_text(selector)
    page.get_by_role("link", name="Duty cards").click()
    shows_as_text("article", f"Sign on: Depot {HOSTILE}")
