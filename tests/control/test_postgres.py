"""What can go wrong only with a database server."""

import math
from contextlib import closing, suppress
from types import SimpleNamespace

import psycopg
import pytest
from prometheus_client import REGISTRY

from benchmarks.stack.waiting import eventually
from extraboard.control.keys import create_key
from extraboard.control.metrics import Gauges
from extraboard.control.outbox import Relay
from extraboard.control.store import postgres as adapter
from extraboard.control.store.database import Access
from extraboard.control.store.opening import open_store
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import UnavailableError
from tests.builders import DATE
from tests.control.outage import unreachable
from tests.control.rig import rows_of


@pytest.fixture
def database(postgres_url):
    return postgres_url


def test_a_store_that_is_down_at_the_start_is_migrated_when_it_answers(postgres, database):
    with unreachable(postgres, database):
        store = open_store(database)
        assert not store.is_reachable()
        with pytest.raises(UnavailableError, match="is not available"):
            create_key(store, "metro")
    with closing(store):
        create_key(store, "metro")
        assert len(rows_of(store)["keys"]) == 1


def test_the_first_request_after_an_outage_works(rig, postgres, database):
    job_id = rig.plan()
    with unreachable(postgres, database):
        pass
    assert rig.states(job_id) == ["applied"]


def test_an_outage_before_the_commit_is_reported_and_stores_nothing(rig, postgres, database):
    with pytest.raises(UnavailableError), rig.desk.changing("metro", DATE), unreachable(postgres, database):
        pass
    assert rows_of(rig.store)["heads"] == []


def test_the_gauges_are_not_a_number_during_an_outage(rig, postgres, database):
    with unreachable(postgres, database), pytest.raises(UnavailableError):
        Gauges(rig.desk).read()
    assert math.isnan(REGISTRY.get_sample_value("extraboard_outbox_events"))


def test_a_server_that_does_not_answer_is_given_up(rig, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(adapter, "_ANSWER_SECONDS", 0.2)
        with pytest.raises(UnavailableError, match="no answer"), rig.store.connection(Access.READ) as connection:
            connection.exec_driver_sql("SELECT pg_sleep(60)")
    assert rig.store.is_reachable()


def test_a_day_that_is_being_changed_holds_up_no_other(rig, replica):
    rig.plan()
    replica.agency = "other"
    with rig.desk.changing("metro", DATE):
        assert replica.states(replica.plan()) == ["applied"]


def test_a_replica_that_freezes_loses_the_day_to_another(rig, replica, monkeypatch):
    def post_plan():
        with suppress(UnavailableError):
            return replica.post_plan()

    def freeze():
        monkeypatch.setattr(adapter, "_SILENCE_SECONDS", 1)
        with rig.desk.changing("metro", DATE):
            monkeypatch.undo()
            eventually(post_plan, "the day to be free", 60)

    rig.plan()
    with pytest.raises(UnavailableError):
        freeze()
    assert len(rows_of(rig.store)["jobs"]) == 2


def test_two_relays_send_each_event_once(rig, replica):
    def publish_while_the_other_relays(topic, key, payload):
        sent.append(key)
        Relay(replica.store, SimpleNamespace(publish=lambda _, key, __: sent.append(key))).flush()

    sent = []
    for rig.agency in "abc":
        rig.post_plan()
    Relay(rig.store, SimpleNamespace(publish=publish_while_the_other_relays)).flush()
    assert sent == [f"{agency}/{DATE}" for agency in "abc"]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("postgresql://extraboard:secret@{server}/postgres", "password authentication failed"),
        ("postgresql+psycopg://extraboard:secret@{server}/postgres", "password authentication failed"),
        ("{url}_missing", "does not exist"),
        ("{url}?sslmode=require", "does not support SSL"),
        ("{url}?secret=1", "not a valid URL"),
        ("postgresql://extraboard:a@secret@{server}/postgres", "%40 for @"),
        ("postgresql://extraboard:secret/b@{server}/postgres", "%2F for /"),
        ("mysql://extraboard:secret@{server}/postgres", "names no store"),
        ("sqlite:///:memory:", "names no store"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cause_and_no_password(postgres, url, words):
    with pytest.raises(InputError, match=words) as refusal:
        open_store(url.format(url=postgres.url, server=f"127.0.0.1:{postgres.port}"))
    password = psycopg.conninfo.conninfo_to_dict(postgres.url)["password"]
    assert not any(secret in str(refusal.value) for secret in ("secret", password))


def test_a_database_that_cannot_hold_every_name_is_refused(postgres):
    with (
        postgres.fresh_database("TEMPLATE template0 ENCODING 'LATIN1'") as url,
        pytest.raises(InputError, match="UTF8"),
    ):
        open_store(url)
