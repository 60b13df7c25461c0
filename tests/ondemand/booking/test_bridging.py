"""From a cancelled trip to a booked bus, with the real engines. U3, at 12:00, is the day's last trip from B to A."""

import json
from dataclasses import replace

import pytest

from benchmarks.stack.waiting import eventually
from extraboard.cli.main import main
from extraboard.core.formats.folder import write_folder
from extraboard.core.model.bookings import BusReport, BusReportKind, RideRequest
from extraboard.core.model.bridging import Bridge, BridgeState, Stranding
from extraboard.core.model.disruptions import Cancel, SubjectKind, Withdrawal
from extraboard.core.model.times import HOUR
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking.bridges import settle
from extraboard.ondemand.booking.schedule import Schedule
from tests.ondemand.booking.office import VAN, open_office, with_buses

MINIBUS = VAN | {"seats": 6}
STRANDED = "Riders of the 12:00 on route 2 have no later trip from Stop B to Stop A."
RIDE = "On-demand bus van takes 6 from Stop B between 12:00 and 12:10, and reaches Stop A at about 12:11."


def cancel(office, trip_id="U3", at="7:00", what_if=False):
    job_id = office.rig.report(at, Cancel(trip_id), what_if=what_if)
    office.rig.drain("what_if" if what_if else "repair")
    return job_id


def live(office):
    return [one for one in office.bookings() if one["state"] != "cancelled"]


def test_an_offer_takes_effect_on_approval_and_is_withdrawn_by_an_undo(office):
    job_id = cancel(office.open_day(MINIBUS))
    [offer] = office.bridges(job_id, "offered")
    assert (offer["text"], offer["carried"], offer["bookings"]) == (f"{STRANDED} {RIDE}", 6, [])
    assert office.get(f"jobs/{job_id}").json()["options"][0]["bridges"] == [offer]
    assert office.bookings() == []
    office.post(f"jobs/{job_id}/approve").raise_for_status()
    [booked] = office.bridges(job_id, "booked")
    [booking] = office.bookings()
    assert booked == offer | {"state": "booked", "bookings": [booking["id"]]}
    assert (booking["bridges"], booking["riders"], booking["pick_up_at"]) == ("U3", 6, "12:00:00")
    office.rig.undo(job_id)
    office.bridges(job_id, "withdrawn")
    assert live(office) == []


def test_a_new_plan_withdraws_a_bridge_but_sets_nobody_down(office):
    job_id = cancel(office.open_day(MINIBUS, auto_apply=True), "T2")
    [booked] = office.bridges(job_id, "booked")
    assert "have no trip until 10:00 from Stop C to Stop A" in booked["text"]
    office.rig.set_clock("8:45")
    office.rig.decide(office.rig.plan())
    assert "finish their ride" in office.bridges(job_id, "withdrawn")[0]["text"]
    assert [one["state"] for one in office.bookings()] == ["on_board"]


def test_an_undo_does_not_abandon_riders_whose_bus_broke_down_on_the_way():
    plan = with_buses(MINIBUS | {"count": 2}, dwell_seconds=0)
    schedule = Schedule(Area(plan.day, plan.rules), 7 * HOUR, {}, {})
    who = Stranding("T1", "A", "C", 8 * HOUR, 9 * HOUR, 2, None)
    [booked] = settle(schedule, [Bridge("bridge", "revision", BridgeState.APPROVED, who, "")])
    schedule.book("other", RideRequest("A", "B", 8 * HOUR))
    schedule.advance(8 * HOUR + 60)
    [party] = booked.booking_ids
    schedule.report(schedule.booking(party).bus, BusReport("report", BusReportKind.BREAKDOWN))
    assert (schedule.booking(party).state, schedule.booking(party).origin) == ("booked", "B")
    [withdrawn] = settle(schedule, [replace(booked, state=BridgeState.WITHDRAWING)])
    assert "finish their ride" in withdrawn.text
    schedule.advance(12 * HOUR)
    assert schedule.booking(party).state == "completed"


def test_a_rejected_or_recomputed_proposal_drops_its_offer(office):
    rejected = cancel(office.open_day(MINIBUS))
    office.bridges(rejected, "offered")
    assert office.post(f"jobs/{rejected}/reject").json()["bridges"] == []
    overtaken, first = cancel(office), cancel(office, "U1")
    office.bridges(overtaken, "offered")
    office.rig.decide(first)
    assert office.get(f"jobs/{overtaken}").json()["bridges"] == []
    office.rig.drain()
    office.bridges(overtaken, "offered")
    assert "U3" not in [one["bridges"] for one in office.bookings()]


def test_each_option_and_a_what_if_have_offers_of_their_own(office):
    question = cancel(office.open_day(MINIBUS), what_if=True)
    office.bridges(question, "offered")
    job_id = cancel(office)
    office.rig.drain("what_if")
    assert [len(option["bridges"]) for option in office.get(f"jobs/{job_id}").json()["options"]] == [1, 1]
    office.rig.decide(job_id, option="do_nothing")
    office.bridges(job_id, "booked")
    assert len(office.bookings()) == 1


def test_an_offer_shrinks_when_a_rider_takes_its_seats(office):
    job_id = cancel(office.open_day(MINIBUS, bridging={"max_wait_minutes": 10}))
    office.bridges(job_id, "offered")
    rider = office.book("BA", "12:00", riders=2)
    office.rig.decide(job_id)
    [booked] = office.bridges(job_id, "booked")
    assert booked["carried"] == 4
    assert booked["text"].endswith("No on-demand bus fetches the other 2 by 12:10.")
    assert office.read(f"bookings/{rider['id']}")["promise"] == rider["promise"]


def test_an_offer_that_loses_all_its_seats_says_so_before_it_is_approved(office):
    job_id = cancel(office.open_day(MINIBUS, bridging={"max_wait_minutes": 10}))
    office.bridges(job_id, "offered")
    office.book("BC", "12:00", riders=6)
    assert office.bridges(job_id, "refused")[0]["text"] == f"{STRANDED} No on-demand bus fetches them by 12:10."
    assert office.post(f"jobs/{job_id}/approve").json()["state"] == "applied"
    assert len(office.bookings()) == 1


def test_a_crowd_is_shared_between_buses(office):
    job_id = cancel(office.open_day(VAN | {"count": 2}, auto_apply=True, bridging={"max_wait_minutes": 5}))
    assert office.bridges(job_id, "booked")[0]["carried"] == 6
    assert sorted((one["riders"], one["bus"][:3]) for one in office.bookings()) == [(2, "van"), (4, "van")]


def test_the_words_follow_the_riders_to_another_bus(office):
    job_id = cancel(office.open_day(MINIBUS | {"count": 2}, auto_apply=True))
    office.bridges(job_id, "booked")
    [moved] = office.report(office.bookings()[0]["bus"], "breakdown").json()["bookings"]
    eventually(lambda: f"bus {moved['bus']} takes 6" in office.bridges(job_id, "booked")[0]["text"], "new words", 120)


def test_an_undo_brings_back_the_bridge_that_a_repair_made_needless(office):
    first = cancel(office.open_day(MINIBUS, auto_apply=True))
    office.bridges(first, "booked")
    reinstated = office.rig.report("7:00", Withdrawal("cancel", SubjectKind.TRIP, "U3"))
    office.rig.drain()
    office.bridges(first, "withdrawn")
    office.bridges(office.rig.undo(reinstated), "booked")
    assert [one["bridges"] for one in live(office)] == ["U3"]


def test_a_repair_never_waits_for_the_service_which_catches_up_when_it_starts(tmp_path):
    with open_office(tmp_path, services=("control", "gateway")) as office:
        job_id = cancel(office.open_day(MINIBUS))
        assert office.bridges(job_id, "asked")[0]["text"] == STRANDED
        assert office.post(f"jobs/{job_id}/approve").json()["state"] == "applied"
        refused = office.ask("AB")
        assert (refused.status_code, "extraboard serve ondemand" in refused.text) == (503, True)
        with office.starting("ondemand"):
            assert office.bridges(job_id, "booked")[0]["text"] == f"{STRANDED} {RIDE}"


def test_replan_shows_the_offer(tmp_path, capsys):
    write_folder(with_buses(MINIBUS), tmp_path / "plan")
    (tmp_path / "events.json").write_text(json.dumps({"at": "7:00", "events": [{"type": "cancel", "trip_id": "U3"}]}))
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["replan", f"{tmp_path}/plan", f"{tmp_path}/events.json", "--out", f"{tmp_path}/repaired"])
    assert f"{STRANDED} {RIDE}" in " ".join(capsys.readouterr().out.split())
