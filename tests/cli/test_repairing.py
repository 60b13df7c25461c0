"""What a dispatcher decides on the command line."""

import json
from pathlib import Path

import pytest

from extraboard.core.formats.config import read_rules
from extraboard.core.formats.folder import read_folder, write_folder
from extraboard.core.model.disruptions import Option
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import parse_time
from tests.builders import make_day, make_rules, small_plan
from tests.cascades import plan_of

LATE = {"type": "delay", "trip_id": "T1", "minutes": 24}
BROKEN = {"type": "breakdown", "vehicle_id": "V1"}
EXTRA = {"type": "extra_trip", "like_trip_id": "T1", "departure": "11:00"}


def report(at, *events):
    Path("events.json").write_text(json.dumps({"at": at, "events": events}))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_options_differ_and_each_is_a_plan_to_go_on_from(at_the_desk):
    report("8:10", LATE | {"minutes": 45})
    status, out, _ = at_the_desk("replan plan events.json --options --time-limit 1000 --out new")
    offered = {one["option"]: one for one in json.loads(Path("new/summary.json").read_text())["options"]}
    default, *others, nothing = offered
    assert (status, default, nothing, len(others) > 0) == (0, "default", "do_nothing", True)
    assert len({(one["loss"], one["duties_changed"], one["overtime_minutes"]) for one in offered.values()}) > 1
    assert (
        offered["default"]["against_doing_nothing"]["loss"] == offered["default"]["loss"] - offered[nothing]["loss"] < 0
    )
    assert out.count("doing nothing") == 1 + len(others)
    for name in (*others, nothing):
        assert read_folder(Path("new/options", name)).repairs[-1].disruption.option == name
        assert Path("new/options", name, "instructions.csv").exists()
        assert f'href="options/{name}/report.html"' in Path("new/report.html").read_text()

    Path("new/notes.txt").write_text("mine")
    report("11:00", {"type": "cancel", "trip_id": "U3"})
    assert at_the_desk(f"replan new/options/{others[0]} events.json --out new")[0] == 0
    assert read_folder(Path("new")).repairs[0].disruption.option == others[0]
    assert (Path("new/options").exists(), Path("new/notes.txt").exists()) == (False, True)


def test_one_option_is_recorded_and_compared(at_the_desk):
    report("8:10", BROKEN)
    status, out, _ = at_the_desk("replan plan events.json --option least_loss --out new")
    assert (status, "Against doing nothing" in out) == (0, True)
    assert read_folder(Path("new")).repairs[-1].disruption.option is Option.LEAST_LOSS


def test_each_cancellation_names_its_cause(at_the_desk):
    report("8:10", BROKEN)
    _, out, _ = at_the_desk("replan plan events.json --option do_nothing --what-if")
    assert "T2, the 08:40 on route 1 from Stop C to Stop A: Vehicle V1 broke down." in out


def test_a_what_if_writes_nothing(at_the_desk):
    report("8:10", BROKEN)
    before = files()
    status, out, _ = at_the_desk("replan plan events.json --what-if --options --out plan")
    assert (status, "Tell duty D1" in out, "Nothing is written" in out, files()) == (0, True, True, before)


def test_a_manual_change_is_refused_until_a_person_allows_the_overrun(at_the_desk):
    """Duty D1 would end two hours late."""
    change = {"type": "assignment", "trip_id": "U3", "duty_id": "D1"}
    report("9:00", change)
    before = files()
    status, out, _ = at_the_desk("replan plan events.json --out plan")
    assert (status, "duty D1, `overtime_too_long`, by 60 min" in out, files()) == (1, True, before)

    allowed = {"rule": "max_overtime_minutes", "minutes": 60, "by": "Control", "reason": "The driver asked"}
    report("9:00", change, {"type": "overrun", "duty_id": "D1", **allowed})
    assert at_the_desk("replan plan events.json --out plan")[0] == 0
    assert "The driver asked" in Path("plan/report.html").read_text()
    assert at_the_desk("check plan")[0] == 0


@pytest.mark.parametrize(
    ("at", "events", "message"),
    [
        ("8:10", [LATE], "trip 'T1' at 08:10 has already been applied"),
        ("8:05", [LATE | {"minutes": 3}], "is stale: a report from 08:10 has been applied"),
        ("8:05", [{"type": "withdrawal", "of": "delay", "trip_id": "T1"}], "is stale: a report from 08:10"),
        ("7:50", [{"type": "assignment", "trip_id": "T1", "duty_id": "X1"}], "left at 08:00, so it can no longer"),
        ("8:15", [{"type": "withdrawal", "of": "delay", "vehicle_id": "V1"}], "No delay of vehicle 'V1'"),
        ("8:15", [{"type": "closure", "stop_id": "stop b"}], "That is the name of stop 'B'"),
        ("8:15", [{"type": "assignment", "trip_id": "T3", "departure": "9:15"}], "cannot leave before 09:20"),
        ("8:15", [EXTRA | {"trip_id": "=1+1"}], "Begin its trip_id with a letter or a digit"),
        ("8:15", [EXTRA | {"trip_id": "X\rY"}], "keep it to one line"),
        ("8:15", [{"type": "cancel", "trip_id": "T1"}], "left at 08:00, so it cannot be cancelled"),
        ("8:15", [BROKEN, {"type": "vehicle_back", "vehicle_id": "V1"}], "2 events about vehicle 'V1'"),
        ("8:15", [{"type": "driver_back", "duty_id": "D1"}], "neither absent nor late"),
        ("8:15", [BROKEN, {"type": "absence", "duty_id": "D11"}], "no duty 'D11'. Did you mean 'D1'?"),
        ("8:15", [{"type": "closure", "stop_id": "Z"}], "no stop 'Z'"),
    ],
)
def test_a_report_that_makes_no_sense_leaves_the_plan_as_it_was(at_the_desk, at, events, message):
    report("8:10", LATE)
    at_the_desk("replan plan events.json --out plan")
    report(at, *events)
    before = files()
    status, _, err = at_the_desk("replan plan events.json --out plan")
    assert (status, files()) == (2, before)
    assert message in err


def test_a_report_is_known_again_after_another_of_the_same_time(at_the_desk):
    for minutes, status in ((3, 0), (4, 0), (3, 2)):
        report("8:10", LATE | {"minutes": minutes})
        assert at_the_desk("replan plan events.json --out plan")[0] == status


def test_a_report_older_than_the_last_repair_is_repaired_from_that_repair(at_the_desk):
    report("8:35", {"type": "cancel", "trip_id": "U3"})
    at_the_desk("replan plan events.json --out plan")
    report("8:20", BROKEN)
    status, out, _ = at_the_desk("replan plan events.json --out plan")
    plan = read_folder(Path("plan"))
    assert (status, plan.runs["T1"][1].end, plan.repaired_at) == (0, parse_time("8:20"), parse_time("8:35"))
    assert plan.vehicle_by_id["S1"].legs[0].start >= plan.repaired_at
    assert ("Nothing new begins before that time" in out, at_the_desk("check plan")[0]) == (True, 0)


def test_a_time_after_midnight_by_the_clock_does_not_rewrite_the_day(at_the_desk):
    write_folder(plan_of(make_day("E A 8:00 B 8:30 \n N B 24:50 A 25:20"), make_rules()), Path("plan"))
    report("1:00", BROKEN)
    assert "write 25:00" in at_the_desk("replan plan events.json --what-if")[1]
    report("52:00", BROKEN)
    assert "If that is a slip" in at_the_desk("replan plan events.json --what-if")[1]
    report("23:00", {"type": "closure", "stop_id": "A", "from": "0:30"})
    assert "write 24:30" in at_the_desk("replan plan events.json --what-if")[2]
    report("23:00", {"type": "delay", "trip_id": "N", "minutes": 5})
    at_the_desk("replan plan events.json --out plan")
    report("1:00", BROKEN)
    status, _, err = at_the_desk("replan plan events.json --out plan")
    assert (status, "write 25:00" in err) == (2, True)


def test_a_vehicle_can_be_assigned_by_the_report_that_brings_it_back(at_the_desk):
    report("8:10", {"type": "breakdown", "vehicle_id": "S1"})
    at_the_desk("replan plan events.json --out plan")
    change = {"type": "assignment", "trip_id": "T3", "vehicle_id": "S1", "duty_id": "X1"}
    report("8:20", change)
    assert "broke down at 08:10" in at_the_desk("replan plan events.json --out plan")[2]
    report("8:20", change, {"type": "vehicle_back", "vehicle_id": "S1"})
    assert at_the_desk("replan plan events.json --out plan")[0] == 0
    assert read_folder(Path("plan")).runs["T3"][0].id == "S1"


def test_the_retimed_feed_stays_with_the_revisions_of_its_plan(at_the_desk):
    write_folder(small_plan(), Path("plan"), feed=b"retimed")
    report("8:10", BROKEN)
    for line, out in (
        ("replan plan events.json --options", "plan"),
        ("undo plan/options/do_nothing", "plan"),
        ("replan plan events.json", "new"),
        ("undo new --at 8:45", "new"),
    ):
        at_the_desk(f"{line} --out {out}")
        assert Path(out, "gtfs.zip").read_bytes() == b"retimed"
    assert not Path("plan/options").exists()


def test_a_trip_turned_short_is_listed_with_the_stops_that_its_times_are_at(at_the_desk):
    report("8:10", {"type": "closure", "stop_id": "C"})
    at_the_desk("replan plan events.json --out plan")
    assert "T2,cut_short,08:55:00,09:10:00,1,,Stop B,Stop A," in Path("plan/trips.csv").read_text()


def test_an_undo_puts_the_parent_back_and_takes_the_instructions_back(at_the_desk):
    report("8:10", BROKEN)
    at_the_desk("replan plan events.json --out plan")
    status, out, _ = at_the_desk("undo plan --out plan")
    assert (status, read_folder(Path("plan")), Path("plan/instructions.csv").exists()) == (0, small_plan(), False)
    assert "back in service" in out
    assert "no repair to undo" in at_the_desk("undo plan --out plan")[2]


def test_a_late_undo_withdraws_the_report_and_keeps_the_past(at_the_desk):
    report("8:10", BROKEN)
    at_the_desk("replan plan events.json --out plan")
    status, out, _ = at_the_desk("undo plan --at 8:45 --out new")
    undone = read_folder(Path("new"))
    assert (status, len(undone.repairs), undone.broken, undone.status("T1")) == (0, 2, {}, "cut_short")
    assert "which has passed" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replan plan events.json", "give --out DIR"),
        ("replan plan events.json --what-if --option least_loss --options", "give --option for one aim"),
        ("replan plan events.json --what-if --option cheapest", "least_loss"),
        ("replan plan events.json --what-if --options", "carried out as it stands"),
        ("undo plan --what-if --at noon", "not a time"),
    ],
)
def test_flags_that_make_no_sense(at_the_desk, line, message):
    report("9:00", {"type": "assignment", "trip_id": "U3", "departure": "12:05"})
    status, _, err = at_the_desk(line)
    assert (status, message in err) == (2, True)


def test_boardings_weigh_the_loss_and_stay_with_the_plan(at_the_desk):
    Path("riders.csv").write_text("Trip ID;Boardings\nU3;30.125\nU1;0.0\nU2;0\n")
    report("11:00", {"type": "delay", "trip_id": "U3", "minutes": 10})
    status, out, _ = at_the_desk("replan plan events.json --boardings riders.csv --out new")
    assert (status, "leaves out 4 trips" in out) == (0, True)
    assert json.loads(Path("new/summary.json").read_text())["changes"]["loss"] == 30

    Path("rules.toml").write_text("[repair]\nboardings_file = 'riders.csv'")
    assert read_rules(Path("rules.toml")).repair.boardings == read_folder(Path("new")).rules.repair.boardings
    with pytest.raises(InputError, match="trip_id and boardings"):
        read_rules(Path("rules.toml").read_bytes())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("T1,many", "row 2: boardings is 'many'"),
        ('T1,"1,204"', "no mark between its thousands"),
        ("T1,1.204\nT2,870", "no mark between its thousands"),
        ("T1,3\nT1,4", "row 3: trip 'T1' is listed again"),
        (",3", "trip_id is blank"),
        ("X1,3", "lists no trip of this day"),
    ],
)
def test_bad_boardings_are_refused(at_the_desk, rows, message):
    Path("riders.csv").write_text(f"trip_id,boardings\n{rows}\n")
    report("8:10", LATE)
    status, _, err = at_the_desk("replan plan events.json --boardings riders.csv --what-if")
    assert status == 2
    assert message in err
