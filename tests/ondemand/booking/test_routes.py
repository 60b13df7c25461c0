"""Booking over HTTP, as a rider's app and a dispatcher do."""

import pytest

from benchmarks.stack.waiting import eventually
from tests.ondemand.booking.office import DAY, VAN, with_buses


def refusal(answer):
    problem = answer.json()
    return answer.status_code, problem["code"], problem.get("nearest_time")


def calls(office):
    buses = office.read("ondemand/buses")["buses"]
    return {
        bus["id"]: [(one["action"], one["place_id"], one["time"][:5], one["done"]) for one in bus["calls"]]
        for bus in buses
    }


def test_a_ride_is_quoted_booked_and_followed_to_its_end(office):
    """A minute to board, and 10 to drive. The longest ride is 1.5 times that, and 10 minutes more."""
    office.open_day(VAN)
    quote = office.ask("BC", "8:00", what="quotes").json()
    promise = {"pick_up_from": "08:00:00", "pick_up_by": "08:10:00", "arrive_by": "08:36:00"}
    assert quote == {"bus": "van", "pick_up_at": "08:00:00", "arrive_at": "08:11:00", "promise": promise}
    assert office.bookings() == []
    booking = office.book("BC", "8:00", reference="<b>Mrs Li</b>")
    assert booking.items() >= {**quote, "state": "booked", "reference": "<b>Mrs Li</b>"}.items()
    for time, state in (("7:59", "booked"), ("8:05", "on_board"), ("8:11", "completed")):
        office.rig.set_clock(time)
        assert office.read(f"bookings/{booking['id']}") == booking | {"state": state}
    assert calls(office)["van"] == [
        ("pull_out", "depot", "07:50", True),
        ("pick_up", "B", "08:00", True),
        ("drop_off", "C", "08:11", True),
        ("pull_in", "depot", "20:00", False),
    ]
    assert office.post(f"{DAY}/bookings/{booking['id']}/cancel").status_code == 409


def test_a_ride_for_now_and_one_that_must_arrive_by_a_time(office):
    office.open_day(VAN)
    assert office.book("BC")["pick_up_at"] == "07:10:00"
    later = office.book("AC", arrive_by="12:00", riders=2, wheelchairs=1)
    assert later["promise"] == {"pick_up_from": "11:26:00", "pick_up_by": "11:36:00", "arrive_by": "12:00:00"}


@pytest.mark.parametrize(
    ("way", "fields", "expected", "words"),
    [
        (("A", "Bb"), {}, (422, "unknown-stop", None), "Did you mean 'B'?"),
        ("AC", {}, (422, "unknown-stop", None), "not served on demand"),
        ("AA", {}, (422, "same-stop", None), "same stop"),
        ("AB", {"riders": 5}, (422, "party-too-large", None), "more than 4"),
        ("AB", {"riders": 2, "wheelchairs": 2}, (422, "party-too-large", None), "more than 1"),
        ("BA", {"after": "6:00"}, (422, "in-the-past", "07:10:00"), "06:00 is in the past"),
        ("AB", {"arrive_by": "7:05"}, (422, "in-the-past", "07:11:00"), "takes 11 min"),
        ("AB", {"after": "21:00"}, (409, "no-room", "19:38:00"), "their shifts"),
        ("AB", {"after": "noon"}, (422, "invalid-request", None), "pick_up_after is not a time"),
        ("AB", {"after": "8:00", "arrive_by": "9:00"}, (422, "invalid-request", None), "Give one"),
        ("AB", {"wheelchairs": 2}, (422, "invalid-request", None), "more wheelchairs than riders"),
        ("AB", {"riders": 0}, (422, "invalid-request", None), "riders"),
        ("AB", {"seats": 2}, (422, "invalid-request", None), "seats"),
    ],
)
def test_a_refusal_gives_the_reason(office, way, fields, expected, words):
    office.open_day(VAN, stops=["A", "B"])
    for what in ("quotes", "bookings"):
        answer = office.ask(way, what=what, **fields)
        assert refusal(answer) == expected
        assert words in answer.json()["detail"]
    assert office.bookings() == []


@pytest.mark.parametrize("field", ["pick_up_after", "arrive_by"])
def test_a_full_bus_refuses_with_a_time_that_works_and_a_cancellation_frees_it(office, field):
    office.open_day(VAN, max_wait_minutes=5)
    first = office.book("AC", riders=4, **{field: "9:00"})
    status, kind, nearest = refusal(office.ask("AC", **{field: "9:00"}))
    assert (status, kind) == (409, "no-room")
    assert office.ask("AC", what="quotes", **{field: nearest}).is_success
    for _ in range(2):
        assert office.post(f"{DAY}/bookings/{first['id']}/cancel").json()["state"] == "cancelled"
    office.book("AC", **{field: "9:00"})
    with office.rig.store.reading() as ledger:
        events = [row.type for row in ledger.events_after(office.rig.agency, 0, 100) if "booking" in row.type]
    assert events == ["booking.confirmed", "booking.cancelled", "booking.confirmed"]


def test_bookings_come_in_pages(office):
    office.open_day(VAN)
    booked = [office.book("AB", f"{hour}:00")["id"] for hour in (8, 9, 10)]
    first = office.read("bookings?limit=2")
    rest = office.read(f"bookings?limit=2&cursor={first['next_cursor']}")
    assert [one["id"] for one in first["bookings"] + rest["bookings"]] == sorted(booked)
    assert rest["next_cursor"] is None


def test_a_late_bus_hands_its_rider_to_another_within_the_promise(office):
    office.open_day(VAN | {"count": 2})
    booking = office.book("BC", "7:20")
    [moved] = office.report(booking["bus"], "late", minutes=45).json()["bookings"]
    assert moved["bus"] != booking["bus"]
    assert (moved["promise"], moved["notes"]) == (booking["promise"], [])


def test_with_no_other_bus_the_rider_gets_a_new_promise(office):
    office.open_day(VAN)
    office.book("BC", "7:20")
    [late] = office.report("van", "late", minutes=45).json()["bookings"]
    assert late["promise"]["pick_up_from"] < late["pick_up_at"] == "07:55:00" < late["promise"]["pick_up_by"]
    assert late["notes"] == ["Bus van is late, so the promise is a new one."]


def test_a_breakdown_leaves_its_riders_to_the_rest_of_the_fleet(office):
    office.open_day(VAN | {"count": 2})
    aboard, rider = office.book("AC", "7:00"), office.book("BC", "7:10")
    assert aboard["bus"] == rider["bus"]
    office.rig.set_clock("7:05")
    changed = office.report(aboard["bus"], "breakdown").json()["bookings"]
    assert [(one["state"], one["from_stop"]) for one in changed] == [("booked", "B")] * 2
    assert "Another bus fetches the party from Stop B." in office.read(f"bookings/{aboard['id']}")["notes"][0]
    assert office.report(aboard["bus"], "late", minutes=1).status_code == 409
    last = office.report(changed[0]["bus"], "breakdown").json()["bookings"]
    assert [(one["state"], one["bus"]) for one in last] == [("unserved", None)] * 2
    assert refusal(office.ask("AB", "9:00")) == (409, "no-room", None)
    office.report(aboard["bus"], "back_in_service").raise_for_status()
    assert office.book("AB", "9:00")["bus"] == aboard["bus"]


def test_each_route_needs_its_scope_and_sees_only_its_agency(office):
    other = office.open_day(VAN).book("AB")
    office.open_day(VAN)
    assert office.get(f"{DAY}/bookings/{other['id']}").status_code == 404
    assert office.ask("AB", headers=office.key("read", "dispatch")).status_code == 403
    assert office.report("van", "breakdown", headers=office.key("book")).status_code == 403
    assert "Did you mean 'van'?" in office.report("vans", "breakdown").json()["detail"]


def test_a_day_without_buses_says_so(office):
    office.open_day()
    assert refusal(office.ask("AB")) == (409, "no-service", None)
    assert (office.bookings(), office.read("ondemand/stops"), calls(office)) == ([], {"stops": []}, {})
    assert "has no plan" in office.get("days/2026-03-05/bookings").json()["detail"]


def test_a_new_plan_changes_the_fleet_only_if_it_keeps_every_promise(office):
    booking = office.open_day(VAN).book("BC", "9:00", riders=4)

    def replan(*buses):
        office.rig.decide(office.rig.plan(with_buses(*buses)))
        return office.read("ondemand/buses")

    behind = replan(VAN | {"seats": 2})
    assert ([bus["seats"] for bus in behind["buses"]], len(behind["notes"])) == ([4], 1)
    assert replan(VAN | {"id": "coach"})["notes"] == []
    assert office.bookings() == [booking | {"bus": "coach"}]


@pytest.mark.parametrize("method", ["alns", "milp", "genetic"])
def test_routes_improve_between_requests(office, method):
    """The van is full when the second party books, so the car is sent. Once the van has room, one bus will do."""
    office.open_day(VAN, VAN | {"id": "car", "seats": 1}, method=method, improve_seconds=0.3, max_wait_minutes=5)
    office.book("AC", "9:00", riders=2)
    leaver, last = office.book("AC", "9:00", riders=2), office.book("AC", "9:00")
    assert last["bus"] == "car"
    office.post(f"{DAY}/bookings/{leaver['id']}/cancel").raise_for_status()

    def moved():
        office.post(f"{DAY}/bookings/{leaver['id']}/cancel")  # Asks for another search, if the last had no time.
        return (now := office.read(f"bookings/{last['id']}"))["bus"] == "van" and now

    assert eventually(moved, "the search", 120)["promise"] == last["promise"]
