import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from extraboard.control.keys import create_key
from extraboard.control.store.database import Access
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import FeedRow, Row
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.errors import InputError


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


def test_keys_are_not_stored(rig, tmp_path):
    key = create_key(rig.store, "metro")
    assert not any(key.encode() in path.read_bytes() for path in tmp_path.glob("store*"))


@pytest.mark.parametrize("agency", ["", "a/b", "..", "a b", "a\n", "x" * 65])
def test_an_agencys_name_must_fit_in_a_url(rig, agency):
    with pytest.raises(InputError, match="letters, digits"):
        create_key(rig.store, agency)


def test_the_feed_is_kept(rig):
    rig.plan()
    with rig.store.reading() as ledger:
        assert ledger.one(FeedRow, hashlib.sha256(b"zip").hexdigest()).archive == b"zip"


def test_reports_at_the_same_moment_start_one_repair(rig):
    rig.plan()
    with ThreadPoolExecutor(7) as pool:
        jobs = set(pool.map(lambda trip_id: rig.report("7:00", Delay(trip_id, 60)), rig.revision().runs))
    assert len(jobs) == 7
    assert len(list(iter(rig.next_round, None))) == 1
