"""The public Python interface. A later release may add to what is pinned here, and never changes it."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import extraboard
from tests.core.formats.feeds import zipped
from tests.exports.feeds import SMALL

PAGE = Path(__file__).parents[2] / "docs" / "python.md"
SIGNATURES = {
    "load": "(path)",
    "plan": "(feed, *, date=None, config=None, keep_blocks=False, time_limit=60.0, seed=0)",
    "repair": "(plan, events, *, time_limit=5.0)",
    "check": "(plan)",
    "tables": "(plan)",
}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gtfs.zip").write_bytes(zipped(SMALL))


def bare(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def test_the_interface_is_as_released():
    assert set(dir(extraboard)) == {*SIGNATURES, "Error", "Plan", "__version__"}
    assert {name: bare(getattr(extraboard, name)) for name in SIGNATURES} == SIGNATURES
    assert {name for name in dir(extraboard.Plan) if name[0] != "_"} == {
        "date",
        "revision",
        "figures",
        "notices",
        "save",
    }
    assert bare(extraboard.Plan.save) == "(self, path)"
    assert Path(extraboard.__file__).with_name("py.typed").exists()


def test_importing_the_package_loads_no_library():
    code = "import sys, extraboard; sys.exit(bool({'polars', 'numpy', 'pydantic'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_examples_in_the_manual_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL):
        exec(example, names)
    assert (
        repr(names["plan"]) == "<Plan of Test Transit, Wednesday 2026-03-04, revision 0: 3 trips, 1 vehicle, 2 duties>"
    )
    assert (names["later"].revision, names["again"].figures) == (1, names["later"].figures)
    assert names["faults"].is_empty()
    assert names["trips"].schema == extraboard.tables(names["plan"])["trips"].schema
    assert names["trips"]["timetabled_departure"].dt.total_minutes().to_list() == [480, 510, 1430]
    assert Path("wednesday-0810/tods/run_events.txt").exists()


def test_a_report_s_time_that_may_be_a_slip_is_noted():
    report = {"at": "31:00", "events": [{"type": "breakdown", "vehicle_id": "V1"}]}
    assert "the day ends at" in extraboard.repair(extraboard.plan("gtfs.zip"), report).notices[0]


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_an_earlier_release_is_repaired_in_place(version):
    shutil.unpack_archive(Path(__file__).parents[1] / f"control/data/version-{version}/plan.zip", "old")
    plan = extraboard.load("old")
    last = extraboard.tables(plan)["blocks"].drop_nulls("trip_id").sort("start")["trip_id"][-1]
    extraboard.repair(plan, {"at": "11:30", "events": [{"type": "cancel", "trip_id": last}]}).save("old")
    again = extraboard.load("old")
    assert again.revision == plan.revision + 1
    assert extraboard.tables(again)["trips"].filter(trip_id=last)["status"].item() == "cancelled"
    assert Path("old/plan.xlsx").exists()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extraboard.load("nowhere"), "does not exist"),
        (lambda: extraboard.plan("gtfs.zip", date="soon"), "The date 'soon' is not a date"),
        (lambda: extraboard.plan("gtfs.zip", time_limit=0), "time_limit is 0"),
        (lambda: extraboard.repair(extraboard.plan("gtfs.zip"), {"at": "8:00"}), "events"),
    ],
)
def test_bad_input_raises_the_one_error(call, message):
    with pytest.raises(extraboard.Error, match=message):
        call()
