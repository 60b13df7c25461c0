"""An agency's own blocks and runs are imported, checked, compared and repaired, and a span is planned."""

import datetime as dt
import json
import shutil
from pathlib import Path

import pytest

from benchmarks.exports import gtfs_errors, tods_errors
from extraboard.core.check import check
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.tods.reading import read_tods
from tests.exports.feeds import SMALL, command, write_files

EXAMPLES = Path(__file__).parents[3] / "shared" / "data" / "tods"
needs_examples = pytest.mark.skipif(not EXAMPLES.is_dir(), reason="the TODS examples are not here")

IMPORT = "import feed --tods tods --date 2026-03-04 --out own"
RUNS = """service_id,run_id,event_sequence,job_type,event_type,trip_id,start_location,start_time,end_location,end_time
week,007,1,Operator,Sign-in,,007,7:45,007,7:55
week,007,2,Operator,Operator,out,007,7:58,C,8:20
week,007,3,Operator,Operator,back,C,8:30,007,8:50
week,007,4,Operator,Operator,night,007,23:50,C,24:10
week,guard,1,Guard,Guard,out,007,8:00,C,8:20
"""


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(Path("feed"), SMALL)
    write_files(Path("tods"), {"run_events.txt": RUNS})


def test_a_schedule_that_breaks_a_rule_is_imported_and_repaired(capsys):
    assert command(IMPORT) == 1
    own = read_folder(Path("own"))
    assert own.trips_of("007") == ["out", "back", "night"]
    assert {(fault.code, fault.subject.id) for fault in check(own)} == {("spread_too_long", "007")}
    assert "more than one person" in capsys.readouterr().out
    Path("late.json").write_text('{"at": "8:05", "events": [{"type": "delay", "trip_id": "out", "minutes": 14}]}')
    command("replan own late.json --out later")
    later = read_folder(Path("later"))
    assert (later.runs["out"][1].end, len(later.runs), later.uncovered) == (8 * 3600 + 34 * 60, 3, ())
    assert {fault.code for fault in check(later)} <= {"spread_too_long"}


def test_blocks_without_runs_get_duties_and_can_be_compared(capsys):
    assert command("import feed --date 2026-03-04 --out blocks") == 0
    plan = read_folder(Path("blocks"))
    assert {name: vehicle.id for name, (vehicle, _) in plan.runs.items()} == {
        "out": "b1",
        "back": "b1",
        "night": "night",
    }
    command(IMPORT)
    capsys.readouterr()
    assert command("compare own blocks") == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Duties 1 2 +1", "Violations 1 0 -1", "Vehicles 2 2 +0"} <= set(lines)


def test_a_trip_that_no_run_drives_is_uncovered():
    write_files(Path("tods"), {"run_events.txt": RUNS.replace(",night,", ",gone,")})
    assert command(IMPORT) == 1
    assert read_folder(Path("own")).uncovered[0].trip_ids == ("night",)
    assert "'gone' in run_events.txt row 5" in Path("own/summary.json").read_text()


def test_what_cannot_be_placed_is_listed():
    trips = "route_id,service_id,trip_id,block_id,TODS_trip_type\nR2,week,wash,b1,deadhead\n"
    calls = "trip_id,arrival_time,stop_id,stop_sequence\nwash,9:00,007,1\nwash,9:10,car-wash,2\n"
    runs = RUNS.replace("week,guard", "Week,guard")
    write_files(
        Path("tods"), {"trips_supplement.txt": trips, "stop_times_supplement.txt": calls, "run_events.txt": runs}
    )
    command(IMPORT)
    summary = Path("own/summary.json").read_text()
    assert "service_id 'Week' in run_events.txt row 6" in summary
    assert "from '007' to 'car-wash' at 09:00" in summary


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8:30", "soon", "run_events.txt, row 4: start_time is 'soon'"),
        (",back,C,", ",back,,", "row 4: start_location is ''"),
        ("24:10", "0:10", "row 5 ends before it starts"),
        ("007,3", "007,2", "rows 3 and 4 have one event_sequence"),
        ("week,", "fair,", "No run of tods is worked on Wednesday 2026-03-04"),
        ("run_id", "run", "has no column run_id"),
    ],
)
def test_bad_runs_are_refused(capsys, old, new, message):
    write_files(Path("tods"), {"run_events.txt": RUNS.replace(old, new)})
    assert command(IMPORT) == 2
    assert message in capsys.readouterr().err


@needs_examples
def test_the_standard_s_examples_load():
    for folder in filter(Path.is_dir, EXAMPLES.iterdir()):
        file, tods = folder / "run_events.txt", read_tods(folder)
        rows = [line for line in file.read_text().splitlines()[1:] if line.strip()] if file.exists() else []
        assert len(tods.events) == len(rows)
        assert tods.events or tods.assignments


@needs_examples
@pytest.mark.parametrize(
    ("example", "spells"),
    [
        ("single-run", {"10000": [("garage", "stop-1"), ("stop-1", "garage")]}),
        ("mid-trip-relief", {"10000": [("depot", "stop-2")], "20000": [("stop-2", "depot")]}),
    ],
)
def test_the_examples_import_once_their_feed_has_positions_and_dates(example, spells):
    shutil.rmtree("feed")
    own = {name: (EXAMPLES / "single-run" / name).read_text() for name in ("routes.txt", "trips.txt", "stop_times.txt")}
    stops = "stop_id,stop_lat,stop_lon\nstop-1,48,2\nstop-2,48.01,2\nstop-3,48.02,2\n"
    dates = "service_id,date,exception_type\ndaily,20260304,1\n"
    write_files(Path("feed"), own | {"stops.txt": stops, "calendar_dates.txt": dates})
    shutil.copytree(EXAMPLES / example, "example")
    assert command("import feed --tods example --out own") in (0, 1)
    plan = read_folder(Path("own"))
    assert {one.id: [(s.from_id, s.to_id) for s in one.spells] for one in plan.duties if one.spells} == spells
    assert (len(plan.runs), plan.uncovered) == (4, ())


def test_a_span_solves_each_timetable_once_and_exports_one_feed():
    frequent = "trip_id,start_time,end_time,headway_secs\nnight,10:00:00,11:00:00,1200\n"
    write_files(Path("feed"), {"frequencies.txt": frequent})
    twin = {"calendar_dates.txt": "again,20260313,1\nfair,20260314,1\nagain,20260315,1", "trips.txt": "R2,again,twin,,"}
    twin["stop_times.txt"] = "twin,12:00:00,12:00:00,007,1\ntwin,12:20:00,12:20:00,C,2"
    write_files(Path("feed"), {name: f"{SMALL[name]}{rows}\n" for name, rows in twin.items()})
    assert command("plan feed --date 2026-03-09 --until 2026-03-13 --out week") == 0
    index = json.loads(Path("week/span.json").read_text())
    assert [(one["dates"], one["solved_for"]) for one in index["day_types"]] == [
        (["2026-03-09", "2026-03-11"], "2026-03-09"),
        (["2026-03-12"], "2026-03-12"),
        (["2026-03-13"], "2026-03-12"),
    ]
    assert index["without_service"] == ["2026-03-10"]
    for one in index["day_types"]:
        blocks = {name: leg.block_id for name, (_, leg) in read_folder(Path("week", one["folder"])).runs.items()}
        for date in map(dt.date.fromisoformat, one["dates"]):
            assert {trip.id: trip.feed_block_id for trip in read_feed(Path("week/gtfs.zip"), date).day.trips} == blocks
    assert not gtfs_errors(Path("week/gtfs.zip"))
    assert tods_errors(Path("week")) == []
    assert command("import week/gtfs.zip --tods week/tods --date 2026-03-11 --out own") == 0
    assert read_folder(Path("own")).duties == read_folder(Path("week/2026-03-09")).duties


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("--until 2026-03-13", "Give its first with --date"),
        ("--date 2026-03-13 --until 2026-03-09", "A span runs forward"),
        ("--date 2026-03-13 --until soon", "--until 'soon' is not a date"),
        ("--date 2027-03-01 --until 2027-03-09", "no service from 2027-03-01"),
    ],
)
def test_a_bad_span_is_refused(capsys, dates, message):
    assert command(f"plan feed {dates} --out week") == 2
    assert message in capsys.readouterr().err
