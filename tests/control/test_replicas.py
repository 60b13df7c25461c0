"""Several controls on one store."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial

import pytest
from sqlalchemy.exc import IntegrityError

from extraboard.control.keys import create_key
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import RevisionRow
from extraboard.core.model.disruptions import Delay
from extraboard.core.runtime.errors import ConflictError
from tests.builders import DATE, small_plan
from tests.control.rig import results_of, rows_of


def together(*calls):
    start = threading.Barrier(len(calls))
    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(lambda call: (start.wait(), call())[1], calls))


def two_proposals(rig):
    rig.plan()
    jobs = rig.report("8:15", Delay("U1", 60)), rig.report("8:15", Delay("T1", 60))
    rig.drain()
    return jobs


def test_replicas_that_start_together_all_open_the_new_store(database):
    def start():
        with closing(open_store(database)) as store:
            create_key(store, "metro")

    together(*[start] * 4)
    with closing(open_store(database)) as store:
        assert len(rows_of(store)["keys"]) == 4


def test_reports_at_the_same_moment_start_one_repair(rig, replica):
    rig.plan()
    trips = enumerate(rig.revision().runs)
    jobs = together(*(partial((rig, replica)[n % 2].report, "7:00", Delay(trip_id, 60)) for n, trip_id in trips))
    assert len(set(jobs)) == 7
    assert len(list(iter(rig.next_round, None))) == 1


def test_one_request_sent_to_both_is_one_job(rig, replica):
    rig.plan()
    one, other = together(*(partial(each.report, "7:00", Delay("T1", 60), key="17") for each in (rig, replica)))
    assert one == other


def test_of_two_first_plans_one_applies_and_the_feed_is_kept_once(rig, replica):
    jobs = together(rig.post_plan, replica.post_plan)
    results = results_of(small_plan())
    together(*(partial(each.finish, rig.next_round("plan"), results) for each in (rig, replica)))
    assert sorted(rig.states(*jobs)) == ["applied", "proposed"]
    assert len(rows_of(rig.store)["feeds"]) == len(rows_of(rig.store)["days"]) == 1


def test_an_event_that_reaches_both_makes_one_revision(rig, replica):
    rig.plan(auto_apply=True)
    job_id, started = rig.report("8:15", Delay("U1", 60)), rig.next_round()
    together(*(partial(each.finish, started, rig.solve(started)) for each in (rig, replica)))
    assert (rig.states(job_id), len(rows_of(rig.store)["revisions"])) == (["applied"], 2)


def test_of_two_children_approved_at_once_one_is_applied_and_one_recomputed(rig, replica):
    def approve(control, job_id):
        with suppress(ConflictError):
            control.decide(job_id)

    jobs = two_proposals(rig)
    together(partial(approve, rig, jobs[0]), partial(approve, replica, jobs[1]))
    assert sorted(rig.states(*jobs)) == ["applied", "queued"]
    assert len(rig.revision().repairs) == 1


def test_the_database_itself_refuses_a_second_child(rig, replica):
    """As if the day's lock had failed, so that a replica applied a proposal that it read too early."""
    one, other = two_proposals(rig)
    outdated = rig.job(other).revision
    rig.decide(one)
    before = rows_of(rig.store)
    with pytest.raises(IntegrityError, match="predecessor_id"), replica.desk.changing("metro", DATE) as dispatch:
        dispatch.apply(dispatch.ledger.one(RevisionRow, outdated), [], "it was approved.")
    assert rows_of(rig.store) == before
