"""extraboard backup and restore, as an operator runs them."""

import json
import sqlite3
import stat
from contextlib import closing
from zipfile import ZipFile

import pytest
from sqlalchemy import Engine, event

from extraboard.cli.main import main
from extraboard.control.events import JournalServicer
from extraboard.control.keys import create_key
from extraboard.control.stalls import announce_stalled
from extraboard.control.store.opening import open_store
from extraboard.control.store.partner_tables import (
    ConnectionRow,
    DeliveryRow,
    GrantRow,
    HoldRow,
    LinkRow,
    MessageRow,
    PolledFeedRow,
    WebhookRow,
)
from extraboard.control.store.planning_tables import ScenarioRow, TrailRow, UploadRow
from extraboard.control.store.schedule_tables import BookingRow, BridgeRow, BusRow, ScheduleRow
from extraboard.control.store.tables import AgencyRow, FleetRow, IncidentRow, OptionRow
from extraboard.core.model.bridging import BridgeState
from extraboard.core.model.disruptions import Cancel, Delay
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.partners import ConnectionRole, ConnectionState, HoldRequest, HoldState, PartnerMessage
from extraboard.v1.journal_pb2 import ClaimWriteRequest
from tests.builders import DATE
from tests.control.outage import unreachable
from tests.control.rig import Rig, rows_of
from tests.partners.pair import terms_at


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a command on a store, which is a URL or the file in a --data folder, and gives its status and words."""

    def command(name, file, store):
        monkeypatch.setenv("EXTRABOARD_DATABASE", store if isinstance(store, str) else "")
        with pytest.raises(SystemExit) as exited:
            main([name, str(file), *([] if isinstance(store, str) else ["--data", str(store.parent)])])
        return exited.value.code, " ".join("".join(capsys.readouterr()).split())

    return command


@pytest.fixture
def backup(tmp_path_factory, run):
    """Of a store with one plan."""
    data = tmp_path_factory.mktemp("elsewhere")
    with closing(Rig(data)) as rig:
        rig.plan()
    assert run("backup", data / "backup.zip", data / "store.sqlite3")[0] == 0
    return data / "backup.zip"


@pytest.fixture
def before_insert():
    """Calls a function as the copy reaches a table, when others are already copied."""
    listeners = []

    def arrange(table, action):
        def listener(connection, cursor, statement, *_):
            if statement.startswith(f"INSERT INTO {table} ") and not done:
                done.append(True)
                action()

        done = []
        listeners.append(listener)
        event.listen(Engine, "before_cursor_execute", listener)

    yield arrange
    for listener in listeners:
        event.remove(Engine, "before_cursor_execute", listener)


def interrupt():
    raise KeyboardInterrupt


def add_sightings(store):
    """Rows of the tables that a day with no telemetry and no proposal leaves empty."""
    revision_id = rows_of(store)["revisions"][0]["id"]
    with store.writing() as ledger:
        about = {"id": "late-1", "agency": "metro", "date": DATE, "cause": "late", "subject_id": "V1"}
        ledger.add(IncidentRow(**about, is_open=True, opened_at=0, content=b"\x00\xff", job_ids=[], notes=["A note."]))
        ledger.add(FleetRow(agency="metro", content=b"\x00\xff"))
        ledger.add(OptionRow(proposal_id=revision_id, name="least_loss", effect={"loss": 3}, violations=[]))


def add_neighbours(store, feed_id):
    """And of those for partners, bookings and planning."""
    day, blob, url = {"agency": "metro", "date": DATE}, {"content": b"\x00\xff"}, "https://partner.example"
    side, request = {"partner": "@bus", "role": ConnectionRole.FEEDER}, HoldRequest("T1", 2**31, None, 1)
    connection = {"state": ConnectionState.ENDED, "is_our_proposal": True, "terms": terms_at("C")}
    webhook = {"url": url, "events": ["*"], "description": "", "secret": "s", "secret_request_id": "r", "cursor": 2**40}
    with store.writing() as ledger:
        for row in (
            WebhookRow(id="w", agency="metro", **webhook),
            DeliveryRow(lane="w", position=1, message_id="m", type="webhook.ping", body=b"{}"),
            PolledFeedRow(agency="metro", name="avl", url=url, seconds=1.5, headers={"key": "k"}),
            GrantRow(agency="metro", partner="other", route_ids=["1"]),
            LinkRow(agency="metro", name="bus", url=url, key="k", key_id="i"),
            ConnectionRow(agency="metro", id="c", **side, **connection),
            HoldRow(**day, **side, id="h", connection_id="c", state=HoldState.WITHDRAWN, request=request),
            MessageRow(lane="metro/@bus", message=PartnerMessage("c" * 32, request=request)),
            ScheduleRow(**day, timezone="UTC", plan_id="p", latest_plan_id="p"),
            BookingRow(**day, **blob, id="b", version=1),
            BusRow(**day, **blob, id="van", version=1),
            BridgeRow(**day, **blob, id="b", revision_id="r", state=BridgeState.REFUSED),
            UploadRow(**blob, agency="metro", feed_id=feed_id),
            ScenarioRow(**day, **blob, job_id="j", feed_id=feed_id),
            TrailRow(**day, **blob, cascade_id="c", stage="crew"),
        ):
            ledger.add(row)
            ledger.session.flush()


def lasting_rows(store):
    rows = rows_of(store)
    return rows | {"cascades": [row | {"due_at": None} for row in rows["cascades"]]}


def test_a_store_moves_to_postgresql_and_back_with_its_work_in_flight(run, tmp_path, postgres_url):
    file, first, last = tmp_path / "backup.zip", tmp_path / "first", tmp_path / "last"
    with closing(Rig(first)) as rig:
        create_key(rig.store, "metro")
        rig.plan(auto_apply=True)
        rig.report("7:00", Cancel("U3"))
        rig.drain()
        running, started = rig.report("8:15", Delay("U1", 60), key="17"), rig.next_round()
        rig.store_result(started, Stage.TIMETABLING, rig.solve(started)[Stage.TIMETABLING])
        rig.agency = "other"
        rig.post_plan()
        add_sightings(rig.store)
        add_neighbours(rig.store, rows_of(rig.store)["feeds"][0]["id"])
        with rig.store.writing() as ledger:
            ledger.add(AgencyRow(agency="metro", public_feeds=True))
        JournalServicer(rig.desk).ClaimWrite(ClaimWriteRequest(attempt={"agency": "metro"}), None)
        original = lasting_rows(rig.store)
        assert [table for table, rows in original.items() if not rows] == []
        assert run("backup", file, first / "store.sqlite3")[1].startswith("Wrote 1 key, 2 days, 2 revisions and 4 jobs")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert run("restore", file, postgres_url) == (0, "Restored 1 key, 2 days, 2 revisions and 4 jobs.")
    assert run("backup", file, postgres_url)[0] == run("restore", file, last / "store.sqlite3")[0] == 0

    for data, database in ((tmp_path / "between", postgres_url), (last, None)):
        with closing(Rig(data, database=database)) as rig:
            assert lasting_rows(rig.store) == original
            assert rig.report("8:15", Delay("U1", 60), key="17") == running
            new = rig.report("8:16", Delay("T1", 60))
            announce_stalled(rig.desk)
            rig.drain()
            assert rig.states(running, new) == ["applied", "applied"]
            assert rig.next_round("plan").agency == "other"


def test_a_backup_is_of_one_moment_while_the_server_writes(rig, database, run, tmp_path, before_insert):
    rig.plan()
    original = rows_of(rig.store)
    before_insert("feeds", lambda: rig.plan(feed=b"another feed"))
    assert run("backup", tmp_path / "backup.zip", database)[0] == 0
    assert run("restore", tmp_path / "backup.zip", tmp_path / "new" / "store.sqlite3")[0] == 0
    with closing(open_store(tmp_path / "new" / "store.sqlite3")) as restored:
        assert rows_of(restored) == original != rows_of(rig.store)


def test_a_backup_that_fails_names_the_store_and_keeps_the_last(run, backup, postgres, postgres_url, before_insert):
    def outage():
        with unreachable(postgres, postgres_url):
            pass

    assert run("restore", backup, postgres_url)[0] == 0
    files = {path: path.is_file() and path.read_bytes() for path in backup.parent.iterdir()}
    before_insert("jobs", outage)
    status, words = run("backup", backup, postgres_url)
    assert (status, "on 127.0.0.1 is not available" in words) == (2, True)
    assert {path: path.is_file() and path.read_bytes() for path in backup.parent.iterdir()} == files


def test_a_restore_is_whole_or_nothing_and_never_overwrites(rig, database, run, backup, before_insert):
    before_insert("steps", interrupt)
    assert run("restore", backup, database)[0] == 130
    assert not any(rows_of(rig.store).values())
    assert run("restore", backup, database)[0] == 0
    restored = rows_of(rig.store)
    status, words = run("restore", backup, database)
    assert (status, "is not empty" in words, rows_of(rig.store)) == (2, True, restored)


def test_a_backup_is_refused_where_it_would_do_harm_or_hold_nothing(run, backup, tmp_path):
    store = backup.with_name("store.sqlite3")
    content = store.read_bytes()
    open_store(tmp_path / "store.sqlite3").close()
    for file, source, cause in (
        (store, store, "exists and is not a backup"),
        (tmp_path, store, "exists and is not a backup"),
        (tmp_path / "missing" / "backup.zip", store, "cannot be written"),
        (tmp_path / "backup.zip", tmp_path / "mistyped" / "store.sqlite3", "There is no store"),
        (tmp_path / "backup.zip", tmp_path / "store.sqlite3", "is empty"),
    ):
        status, words = run("backup", file, source)
        assert (status, cause in words) == (2, True), words
    assert store.read_bytes() == content
    assert {path.name for path in tmp_path.iterdir()} == {"store.sqlite3", "run"}


def test_a_damaged_or_newer_backup_is_refused_before_anything_is_written(run, backup, tmp_path):
    def repacked(changes):
        with ZipFile(tmp_path / "repacked.zip", "w") as archive:
            for name, content in (parts | changes).items():
                archive.writestr(name, content)
        return (tmp_path / "repacked.zip").read_bytes()

    whole, target = backup.read_bytes(), tmp_path / "new" / "store.sqlite3"
    with ZipFile(backup) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    (newer := tmp_path / "newer").write_bytes(parts["store.sqlite3"])
    with closing(sqlite3.connect(newer)) as file, file:
        file.execute("UPDATE alembic_version SET version_num = '9999'")
    middle, store = len(whole) // 2, parts["store.sqlite3"]
    for content, cause in (
        (b"", "damaged"),
        (whole[:middle], "damaged"),
        (whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :], "damaged"),
        (repacked({"backup.json": "[]"}), "not a backup"),
        (repacked({"store.sqlite3": "notes " * 100}), "damaged"),
        (repacked({"store.sqlite3": b""}), "damaged"),
        (repacked({"store.sqlite3": store[:-8192] + bytes(8192)}), "damaged"),
        (repacked({"store.sqlite3": newer.read_bytes()}), "newer Extraboard"),
        (repacked({"backup.json": json.dumps(json.loads(parts["backup.json"]) | {"version": 2})}), "newer Extraboard"),
    ):
        (tmp_path / "given.zip").write_bytes(content)
        status, words = run("restore", tmp_path / "given.zip", target)
        assert (status, cause in words, target.parent.exists()) == (2, True, False), words
