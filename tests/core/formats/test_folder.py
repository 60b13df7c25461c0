import csv
import errno
import io
import json
import zipfile
from pathlib import Path

import pytest

from extraboard.core.formats import plan_json
from extraboard.core.formats.folder import edited_tables, read_folder, require_writable, write_folder, zip_folder
from extraboard.core.formats.plan_json import dump_plan, load_plan
from extraboard.core.model.errors import InputError
from tests.builders import small_plan
from tests.core.formats.plans import renamed, twice_repaired

FILES = {"plan.json", "summary.json", "trips.csv", "blocks.csv", "duties.csv", "instructions.csv", "report.html"}
FILES |= {"plan.xlsx"}
VERSION_1 = Path(__file__).parent / "data" / "version-1"


@pytest.fixture
def folder(tmp_path):
    write_folder(twice_repaired(), tmp_path / "plan")
    return tmp_path / "plan"


def contents(path):
    return {str(file.relative_to(path)): file.is_file() and file.read_bytes() for file in path.rglob("*")}


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))


def test_a_plan_comes_back_as_it_was_written(folder):
    assert set(contents(folder)) == FILES
    assert read_folder(folder) == twice_repaired()
    assert read_folder(folder).revision(0) == small_plan()


def test_a_folder_of_version_1_opens():
    """The stored folder is what users have. Never write it again: add a migration instead."""
    plan = read_folder(VERSION_1)
    assert plan == twice_repaired()
    assert edited_tables(plan, VERSION_1) == []


def test_an_older_plan_passes_through_the_migrations(monkeypatch):
    monkeypatch.setattr(plan_json, "_MIGRATIONS", (lambda plan: plan | {"repairs": plan["repairs"][:1]},))
    migrated = read_folder(VERSION_1)
    assert len(migrated.repairs) == 1
    assert json.loads(dump_plan(migrated))["version"] == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"version":1', b'"version":99', "has version 99, and this release reads up to 1. Upgrade"),
        (b'"version":1', b'"version":true', "is damaged: it has no version"),
        (b"extraboard-plan", b"other", "is not an Extraboard plan"),
        (b'"repairs":', b"", "is damaged: it is not whole JSON"),
        (b'"departure":28800', b'"departure":"soon"', r"is damaged: day\.trips\.0\.departure"),
        (b'"pattern":0', b'"pattern":-1', "unknown pattern -1"),
        (b'"origin_id":"C"', b'"origin_id":"Z"', "unknown stop 'Z'"),
    ],
)
def test_a_damaged_or_newer_plan_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        load_plan(dump_plan(small_plan()).replace(old, new))


def test_the_tables_state_the_plan(folder):
    trips = {row["trip_id"]: row for row in rows(folder / "trips.csv")}
    assert list(trips["T3"].values())[:4] == ["T3", "retimed", "09:22:00", "09:52:00"]
    assert (trips["T3"]["vehicle_id"], trips["T3"]["duty_id"], trips["T2"]["status"]) == ("S1", "X1", "cut_short")
    assert (trips["T4"]["status"], trips["T4"]["reason"]) == ("cancelled", "No vehicle can reach it in time.")
    leg = ["V1", "V1.1", "trip", "T1", "A", "C", "08:00:00", "08:30:00", "1", "", "Stop A", "Stop C", "D1", ""]
    assert list(rows(folder / "blocks.csv")[1].values()) == [*leg, "", ""]
    duties = rows(folder / "duties.csv")
    assert list(duties[1].values())[:8] == ["D1", "depot", "drive", "V1", "depot", "B", "08:00:00", "09:00:00"]
    assert sum(float(row["duty_paid_minutes"] or 0) for row in duties) == 3 * 360


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", '\t=HYPERLINK("x","y")'])
def test_a_name_never_becomes_a_formula(tmp_path, name):
    write_folder(renamed(twice_repaired(), name), tmp_path)
    trip = rows(tmp_path / "trips.csv")[0]
    assert {trip[column] for column in ("route", "headsign", "from_name", "to_name")} == {f"'{name}"}
    for table in ("blocks.csv", "duties.csv"):
        assert {row["to_name"] for row in rows(tmp_path / table)} == {"depot", f"'{name}"}


def test_the_zip_holds_the_folder_s_files_at_its_root(folder):
    with zipfile.ZipFile(io.BytesIO(zip_folder(twice_repaired()))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == contents(folder)


def test_a_plan_is_replaced_and_other_files_stay(folder):
    (folder / "events.json").write_text("mine")
    write_folder(small_plan(), folder)
    assert read_folder(folder) == small_plan()
    assert set(contents(folder)) == FILES - {"instructions.csv"} | {"events.json"}
    assert (folder / "events.json").read_text() == "mine"


@pytest.mark.parametrize("out", [".", "plan.json", "plan.json/below"])
def test_a_place_that_is_not_ours_is_refused_and_untouched(tmp_path, out):
    (tmp_path / "plan.json").write_text("someone else's")
    for attempt in (require_writable, lambda path: write_folder(small_plan(), path)):
        with pytest.raises(InputError, match="Choose"):
            attempt(tmp_path / out)
    assert contents(tmp_path) == {"plan.json": b"someone else's"}


def test_trying_a_place_leaves_nothing_there(tmp_path):
    require_writable(tmp_path / "a" / "b")
    assert contents(tmp_path) == {}
    write_folder(small_plan(), tmp_path / "a" / "b")
    assert read_folder(tmp_path / "a" / "b") == small_plan()


@pytest.mark.parametrize(
    ("out", "step", "calls"), [("new", "write_bytes", 3), ("plan", "write_bytes", 3), ("plan", "replace", 9)]
)
def test_a_failure_half_way_leaves_everything_as_it_was(folder, monkeypatch, out, step, calls):
    before, real, countdown = contents(folder.parent), getattr(Path, step), iter(range(calls, -99, -1))

    def failing(*arguments):
        if next(countdown) == 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(Path, step, failing)
    with pytest.raises(InputError, match="No space left on device"):
        write_folder(small_plan(), folder.parent / out)
    assert contents(folder.parent) == before


@pytest.mark.parametrize(
    ("edit", "difference"),
    [
        (lambda text: text.replace("08:30:00", "08:31:00"), "row 3 has end '08:31:00' where the plan has '08:30:00'"),
        (lambda text: text[: text.rindex("S1,S1.1")], "it ends before the row for vehicle_id 'S1'"),
        (lambda text: text + "V9,V9.1\n", "row 12 is not in the plan"),
        (lambda text: text.replace("kind", "sort"), "has no column kind"),
    ],
)
def test_an_edited_table_is_found(folder, edit, difference):
    (folder / "blocks.csv").write_text(edit((folder / "blocks.csv").read_text()))
    (found,) = edited_tables(read_folder(folder), folder)
    assert found.startswith("blocks.csv does not match plan.json")
    assert difference in found


def test_saving_a_table_from_a_spreadsheet_is_no_edit(folder):
    text = (folder / "trips.csv").read_text().replace(",08:", ",8:").replace(",", ";").replace("Stop A", "Depot gate")
    (folder / "trips.csv").write_text(text, encoding="utf-16")
    assert edited_tables(read_folder(folder), folder) == []
