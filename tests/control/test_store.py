import hashlib
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from extraboard.control.keys import create_key
from extraboard.control.store.database import Access
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import FeedRow, Row
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.errors import NotFoundError
from tests.builders import DATE, small_plan
from tests.control.rig import FINE, results_of, rows_of


def test_the_migrations_give_the_tables(rig):
    with rig.store.connection(Access.READ) as connection:
        assert compare_metadata(MigrationContext.configure(connection), Row.metadata) == []


def test_a_newer_store_is_refused(rig, database):
    with rig.store.connection(Access.WRITE) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="9999, from a newer Extraboard"):
        open_store(database)


def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "store").write_text("notes " * 100)
    with pytest.raises(InputError, match="not a database"):
        open_store(path)
    assert path.read_text() == "notes " * 100


def test_keys_are_not_stored(rig):
    key = create_key(rig.store, "metro")
    assert len(rows_of(rig.store)["keys"]) == 1
    assert key.removeprefix("xb_") not in str(rows_of(rig.store))


def test_an_agencys_name_must_fit_in_a_url(rig):
    for agency in ("", "a/b", "..", "a b", "a\n", "x" * 65):
        with pytest.raises(InputError, match="letters, digits"):
            create_key(rig.store, agency)


def test_the_feed_is_kept(rig):
    rig.plan()
    with rig.store.reading() as ledger:
        assert ledger.one(FeedRow, hashlib.sha256(b"zip").hexdigest()).archive == b"zip"


def test_a_migration_that_fails_leaves_nothing_behind(rig, database):
    with rig.store.connection(Access.WRITE) as connection:
        Row.metadata.drop_all(connection)
        connection.exec_driver_sql("DROP TABLE alembic_version")
        connection.exec_driver_sql("CREATE TABLE outbox (letter TEXT)")
    with pytest.raises(InputError, match=r"outbox.* already exists"):
        open_store(database)
    with rig.store.connection(Access.READ) as connection:
        assert inspect(connection).get_table_names() == ["outbox"]


def test_a_reader_sees_one_moment_and_holds_up_no_writer(rig):
    with rig.store.reading() as ledger:
        assert ledger.latest_jobs("metro", DATE, 10) == []
        job_id = rig.plan()
        assert ledger.latest_jobs("metro", DATE, 10) == []
    assert rig.states(job_id) == ["applied"]


def test_any_text_can_be_stored_and_looked_up(rig):
    odd = "Val-d'Été \U0001f68c %s \\ \0"
    results = results_of(small_plan())
    results[Stage.CREW] = replace(results[Stage.CREW], outcome=replace(FINE, notes=(odd,)))
    plan_id = rig.post_plan()
    rig.finish(rig.next_round("plan"), results)
    assert rig.job(plan_id).summary["notices"] == [odd]
    job_id = rig.report("7:00", Delay("T1", 60), key=odd)
    assert rig.report("7:00", Delay("T1", 60), key=odd) == job_id
    rig.fail(rig.next_round(), odd)
    assert odd.replace("\0", "\N{REPLACEMENT CHARACTER}") in rig.job(job_id).reason
    with pytest.raises(NotFoundError):
        rig.job(odd)
