"""What earlier releases wrote still opens, whole. Never write a folder in data/ again: add a migration instead."""

import hashlib
import io
import json
import shutil
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from extraboard.cli.main import main
from extraboard.control import backups
from extraboard.control.stalls import announce_stalled
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import Row
from extraboard.core.check import check
from extraboard.core.formats.folder import edited_tables, read_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.runtime.bus import topic
from extraboard.core.runtime.settings import Settings
from extraboard.v1.events_pb2 import CascadeEvent
from tests.builders import DATE
from tests.control.rig import Rig, rows_of
from tests.control.write_fixture import DAY, NEIGHBOURS_HOUR, answers_of, serving

_DATA = Path(__file__).parent / "data"


@pytest.fixture(params=sorted(folder.name for folder in _DATA.iterdir()))
def written(request):
    return _DATA / request.param


def holds(new, old):
    """A later release may add fields."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old, strict=True))
    return new == old


def unpacked(content, folder):
    ZipFile(io.BytesIO(content)).extractall(folder)
    return folder


def assert_all_is_there(written, data, database=None):
    old_jobs = json.loads((written / "jobs.json").read_text())
    folder = unpacked((written / "plan.zip").read_bytes(), data / "old")
    with closing(open_store(database or data / "store.sqlite3")) as store:
        rows = rows_of(store)
    assert holds({table: len(found) for table, found in rows.items()}, json.loads((written / "rows.json").read_text()))
    for feed in rows["feeds"]:
        assert hashlib.sha256(feed["archive"]).hexdigest() == feed["id"]
        assert read_feed(feed["archive"], DATE).day.trip_by_id.keys() == read_folder(folder).day.trip_by_id.keys()
    with serving(data, settings=Settings(database=database)) as api:
        assert read_folder(unpacked(api.get(f"{DAY}/plan.zip").content, data / "new")) == read_folder(folder)
        if (asked := written / "what-ifs.json").exists():
            assert holds(api.get(f"{DAY}/what-ifs").json()["jobs"], json.loads(asked.read_text()))
        for new, old in zip(api.get(f"{DAY}/jobs").json()["jobs"], old_jobs, strict=True):
            new["timeline"] = [step for step in new["timeline"] if "announced again" not in step["text"]]
            assert holds(new, old), old["cause"]
            if revision := old["revision"]:
                archive = api.get(f"{DAY}/plan.zip", params={"revision": revision}).content
                plan = read_folder(unpacked(archive, data / revision))
                assert len(plan.repairs) == old["summary"]["revision"]
                assert list(map(str, check(plan))) == old["violations"]
    assert {job["state"] for job in old_jobs} == {"queued", "running", "proposed", "applied", "rejected", "failed"}
    return [job["id"] for job in old_jobs if job["state"] in ("queued", "running", "proposed")]


def assert_the_day_goes_on(rig, unsettled):
    repairs = len(rig.revision().repairs)
    while waiting := [job_id for job_id in reversed(unsettled) if rig.states(job_id) != ["applied"]]:
        rig.drain()
        rig.decide(waiting[0])
    assert len(rig.revision().repairs) > repairs


def test_a_data_folder_opens_and_its_work_goes_on(written, tmp_path):
    for name in ("store.sqlite3", "bus.sqlite3"):
        shutil.copy(written / name, tmp_path)
    unsettled = assert_all_is_there(written, tmp_path)
    with closing(Rig(tmp_path)) as rig:
        rig.finish(CascadeEvent.FromString(rig.bus.receive(topic("repair", "vehicles"), 0).payload).cascade)
        assert_the_day_goes_on(rig, unsettled)


def test_a_backup_restores_and_its_work_goes_on(written, rig, database, tmp_path):
    with backups.opened(written / "backup.zip") as backup:
        backups.restore(backup, rig.store)
    unsettled = assert_all_is_there(written, tmp_path, database if isinstance(database, str) else None)
    announce_stalled(rig.desk)
    assert_the_day_goes_on(rig, unsettled)


@pytest.mark.parametrize("answers", sorted(_DATA.glob("*/answers.json")), ids=lambda path: path.parent.name)
def test_keys_partners_bookings_scenarios_and_incidents_read_as_they_did(answers, rig, database, tmp_path):
    with backups.opened(answers.with_name("backup.zip")) as backup:
        backups.restore(backup, rig.store)
    settings = Settings(database=database if isinstance(database, str) else None)
    with serving(tmp_path, "ondemand", settings=settings, hour=NEIGHBOURS_HOUR) as api:
        for agency, old in json.loads(answers.read_text()).items():
            for path, new in answers_of(api, agency, old).items():
                assert holds(new, old[path]), (agency, path)


def test_the_latest_folder_has_rows_of_every_table():
    """A new table needs a new folder. The outbox is empty whenever the bus is up."""
    counts = json.loads((max(_DATA.iterdir()) / "rows.json").read_text())
    assert [table for table in Row.metadata.tables if not counts.get(table)] == ["outbox"]


def test_a_plan_folder_passes_the_check_and_can_be_repaired(written, tmp_path):
    folder, events = unpacked((written / "plan.zip").read_bytes(), tmp_path / "plan"), tmp_path / "events.json"
    plan = read_folder(folder)
    assert edited_tables(plan, folder) == []
    events.write_text(json.dumps({"at": "12:00:00", "events": [{"type": "delay", "trip_id": "out13", "minutes": 2}]}))
    for command in (["check", folder], ["replan", folder, events, "--out", folder]):
        with pytest.raises(SystemExit, match=r"^0$"):
            main(list(map(str, command)))
    assert read_folder(folder).parent == plan
