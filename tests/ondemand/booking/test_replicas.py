"""Races, retries and crashes, with two replicas of the service."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace

import pytest

from benchmarks.stack.waiting import eventually
from extraboard.cli.connections import control_client
from extraboard.control import backups
from extraboard.control.retention import prune
from extraboard.control.store.schedule_tables import SCHEDULE_TABLES
from extraboard.core.model.bookings import BusReport, BusReportKind, RideRequest
from extraboard.core.model.disruptions import Cancel
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import HOUR
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.settings import Settings
from extraboard.ondemand.booking.keeper import Keeper
from extraboard.ondemand.booking.terms import RefusedError
from extraboard.v1.schedules_pb2 import AgencyDay
from tests.builders import DATE
from tests.control.rig import rows_of
from tests.ondemand.booking.office import VAN, open_office

RIDE = RideRequest("A", "C", pick_up_after=9 * HOUR)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def office(request, tmp_path_factory):
    with ExitStack() as stack:
        database = None
        if request.param == "postgresql":
            database = stack.enter_context(request.getfixturevalue("postgres").fresh_database())
        yield stack.enter_context(open_office(tmp_path_factory.mktemp("data"), database))


def replica(office):
    """All that a process of the service holds of a day."""
    control = control_client(Settings(), DataFolder(office.data))
    return Keeper(control, AgencyDay(agency=office.rig.agency, date=f"{DATE}"))


def book(keeper, name, ride=RIDE):
    try:
        return keeper.change(lambda schedule: schedule.book(name, ride))
    except RefusedError:
        return None


def test_two_replicas_that_both_see_the_last_seat_sell_it_once(office):
    office.open_day(VAN | {"seats": 1}, max_wait_minutes=5)
    both_have_booked = threading.Barrier(2, timeout=120)

    def race(name):
        def work(schedule):
            schedule.book(name, RIDE)
            both_have_booked.wait()

        with suppress(RefusedError):
            replica(office).change(work)
            return name

    with ThreadPoolExecutor() as pool:
        winners = list(filter(None, pool.map(race, "xy")))
    assert len(winners) == 1
    assert [one["id"] for one in office.bookings()] == winners


def test_a_crowd_on_three_replicas_fills_the_bus_exactly(office):
    office.open_day(VAN | {"seats": 7}, max_wait_minutes=0, dwell_seconds=0, window_minutes=1)
    keepers = [replica(office) for _ in range(3)]
    with ThreadPoolExecutor(6) as pool:
        booked = list(filter(None, pool.map(lambda number: book(keepers[number % 3], f"r{number}"), range(18))))
    assert sorted(one.id for one in booked) == [one["id"] for one in office.bookings()]
    assert len(booked) == 7


def test_a_request_that_is_repeated_on_another_replica_counts_once(office):
    office.open_day(VAN)
    assert book(replica(office), "x") == book(replica(office), "x")
    with pytest.raises(InputError, match="Idempotency-Key"):
        book(replica(office), "x", RideRequest("A", "B"))
    late = BusReport("y", BusReportKind.LATE, minutes=150)
    answers = [replica(office).change(lambda schedule: schedule.report("van", late)) for _ in range(2)]
    assert answers[0] == answers[1]
    with pytest.raises(InputError, match="Idempotency-Key"):
        replica(office).change(lambda schedule: schedule.report("van", BusReport("y", BusReportKind.BREAKDOWN)))
    assert [one["pick_up_at"] for one in office.bookings()] == ["09:30:00"]


def test_a_post_that_is_sent_many_times_at_once_books_once(office):
    office.open_day(VAN)
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda _: office.ask("AB", headers={"Idempotency-Key": "k"}), range(4)))
    assert {answer.json()["id"] for answer in answers if answer.is_success} == {one["id"] for one in office.bookings()}
    assert len(office.bookings()) == 1


def test_work_in_hand_can_tell_that_a_request_waits(office):
    keeper = replica(office.open_day(VAN))
    with ThreadPoolExecutor(1) as pool:

        def work(schedule):
            assert not keeper.is_wanted()
            waiting = pool.submit(book, keeper, "x")
            eventually(keeper.is_wanted, "a request that waits", 120)
            return waiting

        assert keeper.run(work).result().id == "x"
    assert not keeper.is_wanted()


def test_routes_that_the_checker_refuses_are_not_stored(office):
    keeper = replica(office.open_day(VAN))

    def overbook(schedule):
        booking = schedule.book("x", RIDE)
        schedule.bookings["x"] = replace(booking, request=replace(RIDE, riders=5))

    with pytest.raises(RuntimeError, match="too_few_seats"):
        keeper.change(overbook)
    assert keeper.run(lambda schedule: schedule.bookings) == {}
    assert office.bookings() == []


def test_a_backup_holds_bookings_and_bridges_and_they_go_with_their_day(office, tmp_path):
    office.open_day(VAN, auto_apply=True, improve_seconds=0).book("AB", "9:00")
    job_id = office.rig.report("7:00", Cancel("U3"))
    office.rig.drain()
    office.bridges(job_id, "booked")
    backups.back_up(office.rig.store, tmp_path / "backup.zip")
    with open_office(tmp_path) as copy:
        with backups.opened(tmp_path / "backup.zip") as backup:
            backups.restore(backup, copy.rig.store)
        copy.rig.set_clock("7:00")
        copy.base_url, copy.headers = f"{copy.url}/v1/agencies/{office.rig.agency}", office.headers
        assert copy.bookings() == office.bookings()
        assert copy.bridges(job_id, "booked") == office.bridges(job_id, "booked")
        prune(copy.rig.store, Clock(), kept_days=1)
        assert not any(rows_of(copy.rig.store)[table.__tablename__] for table in SCHEDULE_TABLES)
