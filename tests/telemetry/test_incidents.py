"""Findings become jobs in control, and the real engines repair them."""

from contextlib import closing
from dataclasses import replace

import pytest

from extraboard.control.live import LiveServicer
from extraboard.core.model.disruptions import Breakdown, Delay
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.model.times import MINUTE, parse_time
from extraboard.core.runtime.wire import encode
from extraboard.v1 import live_pb2
from tests.builders import DATE, make_rules, small_plan
from tests.control.rig import Rig


class Book(Rig):
    def tell(self, time, cause, subject_id, state="open", **facts):
        self.set_clock(time)
        facts = {name: parse_time(value) if name in ("since", "until") else value for name, value in facts.items()}
        finding = Finding(DATE, Cause(cause), subject_id, parse_time(time), "Trouble.", IncidentState(state), **facts)
        request = live_pb2.RecordRequest(agency="metro", findings=[encode(finding, live_pb2.Finding)])
        LiveServicer(self.desk).Record(request, None)

    def late(self, time, minutes, state="open"):
        self.tell(time, "late", "V1", state, trip_id="T1", until=f"8:{30 + minutes}", seconds=minutes * MINUTE)

    @property
    def incidents(self):
        request = live_pb2.ListIncidentsRequest(agency="metro", date=f"{DATE}")
        return LiveServicer(self.desk).ListIncidents(request, None).incidents

    @property
    def jobs(self):
        return [self.job(job.id) for incident in reversed(self.incidents) for job in incident.jobs]

    def repair(self):
        while started := self.next_round():
            self.finish(started, self.solve(started))
        return self.jobs[-1]

    def apply(self):
        job = self.repair()
        assert (job.state, job.violations) == ("proposed", ()), job.reason
        self.decide(job.id)
        return self.revision(self.job(job.id).revision)


@pytest.fixture
def book(tmp_path):
    with closing(Book(tmp_path)) as book:
        book.plan()
        yield book


def test_what_is_told_again_after_a_restart_opens_nothing_twice(book):
    for _ in range(2):
        book.late("8:20", 16)
        book.late("8:20", 16)
        book.late("8:25", 16, "cleared")
    assert (len(book.incidents), [job.state for job in book.jobs]) == (1, ["rejected"])
    assert "cleared" in book.jobs[0].reason
    book.late("8:28", 17)
    assert len(book.incidents) == 2


def test_a_later_estimate_replaces_a_proposal_and_corrects_an_applied_delay(book):
    book.late("8:20", 16)
    book.repair()
    book.late("8:22", 22)
    assert book.apply().runs["T1"][1].end == parse_time("8:52")
    book.late("8:30", 28)
    assert book.apply().runs["T1"][1].end == parse_time("8:58")
    book.late("8:35", 15)
    assert book.apply().circumstances.delays() == {"T1": 15 * MINUTE}
    assert [job.state for job in book.jobs] == ["rejected", "applied", "applied", "applied"]


def test_a_dispatcher_who_said_no_is_asked_again_only_when_it_is_worse(book):
    book.late("8:20", 16)
    book.decide(book.repair().id, approve=False)
    book.late("8:22", 20)
    assert len(book.jobs) == 1
    book.late("8:24", 21)
    assert len(book.jobs) == 2


def test_a_bus_that_is_late_beyond_its_next_departure_is_still_on_its_trip(book):
    book.late("8:45", 25)
    assert book.apply().circumstances.standing(Delay)[0].event == Delay("T1", 25 * MINUTE)


@pytest.mark.parametrize(
    ("cause", "subject_id", "facts"),
    [
        ("stalled", "V1", {"trip_id": "T1", "since": "8:05", "disabling": True}),
        ("fault", "V1", {"since": "8:15", "disabling": True}),
        ("no_pull_out", "V2", {"trip_id": "U1", "since": "8:00", "disabling": True, "begun": False}),
        ("cancelled", "T3", {"trip_id": "T3"}),
        ("no_sign_on", "D2", {"since": "7:50", "until": "8:30"}),
    ],
)
def test_each_cause_is_repaired_and_taken_back_when_it_clears(book, cause, subject_id, facts):
    book.tell("8:15", cause, subject_id, **facts)
    repaired = book.apply()
    kind = type(repaired.repairs[-1].disruption.reports[0].events[0])
    assert repaired.circumstances.standing(kind, subject_id)
    book.tell("8:20", cause, subject_id, "cleared", **facts)
    assert not book.apply().circumstances.standing(kind)


def test_a_stall_is_first_a_delay_and_then_a_breakdown_where_it_stands(book):
    facts = {"trip_id": "T1", "since": "8:05", "until": "8:40"}
    book.tell("8:10", "stalled", "V1", **facts)
    book.apply()
    book.tell("8:15", "stalled", "V1", disabling=True, **facts)
    repaired = book.apply()
    assert (repaired.runs["T1"][1].to_id, len(repaired.circumstances.standing(Breakdown))) == ("A", 1)


def test_a_cause_that_is_not_to_be_proposed_is_only_listed(tmp_path):
    with closing(Book(tmp_path)) as book:
        rules = make_rules(repair={"spare_vehicles": 1, "standby_drivers": 1}, telemetry={"propose": ["fault"]})
        book.plan(replace(small_plan(), rules=rules))
        book.late("8:20", 16)
        assert (len(book.incidents), book.jobs) == (1, [])


@pytest.mark.parametrize("is_late_first", [True, False])
def test_a_cancellation_is_not_lost_to_a_delay_of_the_same_trip(book, is_late_first):
    steps = [lambda time: book.late(time, 16), lambda time: book.tell(time, "cancelled", "T1", trip_id="T1")]
    for time, step in zip(("8:20", "8:21"), steps if is_late_first else steps[::-1], strict=True):
        step(time)
    assert "T1" not in book.apply().runs
    assert [job.state for job in book.jobs] == ["rejected"] * is_late_first + ["applied"]


def test_trouble_that_returns_calls_off_the_job_that_would_take_its_repair_back(book):
    book.tell("8:15", "cancelled", "T3", trip_id="T3")
    book.apply()
    book.tell("8:17", "cancelled", "T3", "cleared", trip_id="T3")
    book.tell("8:19", "cancelled", "T3", trip_id="T3")
    assert (len(book.incidents), [job.state for job in book.jobs]) == (1, ["applied", "rejected"])
    book.tell("8:21", "cancelled", "T3", "cleared", trip_id="T3")
    assert "T3" in book.apply().runs


@pytest.mark.parametrize(("disabling", "state"), [(False, "rejected"), (True, "queued")])
def test_a_stall_that_lapses_keeps_a_breakdown_and_drops_a_delay(book, disabling, state):
    facts = {"trip_id": "T1", "since": "8:05", "until": "8:40", "disabling": disabling}
    book.tell("8:15", "stalled", "V1", **facts)
    book.tell("8:27", "stalled", "V1", "lapsed", **facts)
    assert [job.state for job in book.jobs] == [state]
