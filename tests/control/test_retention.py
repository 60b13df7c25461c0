import datetime as dt
from dataclasses import replace

import pytest

from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.control import retention
from extraboard.control.keys import create_key
from extraboard.core.model.disruptions import Delay
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.settings import Settings
from tests.builders import DATE, small_plan
from tests.control import rig as rigs


def rows_of(store):
    """All but the count of each agency's events, which never goes back."""
    return {table: rows for table, rows in rigs.rows_of(store).items() if table != "event_counts"}


def days_later(days):
    return dt.datetime.combine(DATE + dt.timedelta(days), dt.time(12))


@pytest.fixture(autouse=True)
def _a_year_later(monkeypatch):
    monkeypatch.setattr(retention, "real_time", lambda: days_later(365))


def prune(rig, days):
    """Keep a week, on the given day after `DATE`."""
    retention.prune(rig.store, Clock(days_later(days), speed=0), 7)
    return rows_of(rig.store)


def plan_the_next_day(rig):
    plan = small_plan()
    rig.plan(replace(plan, day=replace(plan.day, date=DATE + dt.timedelta(1))))


def test_an_old_day_goes_whole_with_its_undecided_proposal_and_nothing_else_does(rig):
    create_key(rig.store, "metro")
    plan_the_next_day(rig)
    only_the_next_day = rows_of(rig.store)
    rig.plan()
    rig.plan(feed=b"another feed")
    applied = rig.report("8:15", Delay("U1", 60))
    rig.drain()
    rig.decide(applied)
    both = rows_of(rig.store)
    assert prune(rig, 7) == both
    assert prune(rig, 8) == only_the_next_day
    with pytest.raises(NotFoundError):
        rig.job(applied)
    assert [table for table, rows in prune(rig, 9).items() if rows] == ["audit", "keys"]


def test_a_day_stays_while_a_cascade_is_in_flight(rig):
    rig.post_plan()
    before = rows_of(rig.store)
    assert prune(rig, 30) == before
    rig.fail(rig.next_round("plan"))
    assert not any(prune(rig, 30).values())


def test_a_clock_that_is_set_ahead_deletes_nothing_early(rig, monkeypatch):
    rig.plan()
    monkeypatch.setattr(retention, "real_time", lambda: days_later(7))
    assert len(prune(rig, 1000)["revisions"]) == 1


def test_the_setting_makes_the_service_prune(rig, database, tmp_path):
    rig.plan()
    settings = Settings(database=database if isinstance(database, str) else None, retention_days=7)
    with running(["control"], tmp_path, Clock(days_later(8)), settings=settings):
        eventually(lambda: not any(rows_of(rig.store).values()), "the day to be pruned", 60)
