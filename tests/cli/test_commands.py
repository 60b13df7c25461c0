"""The commands as a user runs them, with the real engines on a feed of three trips."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from extraboard import __version__
from extraboard.cli import direct
from extraboard.cli.main import main
from extraboard.core.formats.folder import read_folder
from tests.core.formats.feeds import TABLES, edited, zipped

PLAN = ("plan", "feed.zip", "--date", "2026-03-04", "--out", "plan")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds feed.zip, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("feed.zip").write_bytes(zipped())

    def command(*arguments):
        with pytest.raises(SystemExit) as exited:
            main(arguments)
        return exited.value.code, *capsys.readouterr()

    return command


def report(at, **event):
    Path("events.json").write_text(json.dumps({"at": at, "events": [event]}))
    return "events.json"


def test_version(run):
    assert run("--version") == (0, f"extraboard {__version__}\n", "")


def test_help_loads_no_heavy_library():
    heavy = "{'polars', 'numba', 'ortools', 'grpc', 'fastapi', 'sqlalchemy'}"
    code = f"import sys, extraboard.cli.main; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_plan_says_what_it_found_and_assumed(run):
    status, out, err = run("plan", "feed.zip", "--out", "plan")
    assert status == 0
    assert "Vehicles          1 (the fewest possible)" in out
    assert "2026-03-12, the busiest day" in out
    assert "The depot is assumed to be at Café (stop 007)" in out
    assert "Reading the feed" in err
    assert "\x1b" not in out + err
    assert any("depot" in notice for notice in json.loads(Path("plan/summary.json").read_text())["notices"])
    assert run("check", "plan")[0] == 0


def test_keep_blocks_and_the_configuration_are_stored_with_the_plan(run):
    Path("rules.toml").write_text("[vehicles]\nmin_layover_minutes = 7")
    assert run(*PLAN, "--keep-blocks", "--config", "rules.toml")[0] == 0
    rules = read_folder(Path("plan")).rules.vehicles
    assert (rules.keep_blocks, rules.min_layover_minutes) == (True, 7)


def test_a_plan_is_repaired_again_but_never_in_the_past(run):
    run(*PLAN)
    status, out, _ = run("replan", "plan", report("8:05", type="delay", trip_id="out", minutes=15), "--out", "late")
    assert (status, "1 trip, 5 min in all" in out) == (0, True)

    assert run("replan", "late", report("8:00", type="cancel", trip_id="night"), "--out", "later")[0] == 0
    assert [repair.disruption.now for repair in read_folder(Path("later")).repairs] == [8 * 3600 + 300] * 2
    assert run("replan", "late", report("9:00", type="cancel", trip_id="night"), "--out", "late")[0] == 0
    repaired = read_folder(Path("late"))
    assert (len(repaired.repairs), list(repaired.cancellations)) == (2, ["night"])
    assert run("check", "late")[0] == 0


def test_an_unknown_trip_is_refused(run):
    run(*PLAN)
    status, _, err = run("replan", "plan", report("8:05", type="cancel", trip_id="nihgt"), "--out", "new")
    assert (status, "Did you mean 'night'?" in err, Path("new").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan missing.zip --out new", "The feed missing.zip does not exist"),
        ("plan rules.toml --out new", "rules.toml is not a zip file"),
        ("plan feed.zip --date 2026-03-07 --out new", "no service on Saturday 2026-03-07"),
        ("plan feed.zip --date 03/04/2026 --out new", "is not a date"),
        ("plan feed.zip --config rules.toml --out new", "Did you mean 'max_spells'?"),
        ("plan feed.zip --config . --out new", "is a folder"),
        ("plan feed.zip --time-limit nan --out new", "seconds above 0"),
        ("plan feed.zip --out .", "is not a plan folder"),
        ("plan feed.zip --out feed.zip", "feed.zip is not a folder"),
        ("replan missing events.json --out new", "missing does not exist"),
        ("check .", "has no plan.json"),
        ("check feed.zip", "Unpack it"),
    ],
)
def test_bad_input_is_refused_before_any_solving(run, monkeypatch, arguments, message):
    monkeypatch.delattr(direct, "warm_up")
    Path("rules.toml").write_text("[crew]\nmax_spell = 2")
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert sorted(path.name for path in Path().iterdir()) == ["feed.zip", "rules.toml"]


def test_a_trip_too_long_for_any_duty_gives_a_whole_folder_and_status_1(run):
    Path("feed.zip").write_bytes(zipped(edited("stop_times.txt", "24:10:00", "30:10:00")))
    status, out, _ = run(*PLAN)
    assert status == 1
    assert "max_stretch_minutes" in out
    assert any("night" in work.trip_ids and work.reason in out for work in read_folder(Path("plan")).uncovered)
    assert run("check", "plan")[0] == 1


def test_check_names_violations(run):
    run(*PLAN)
    document = json.loads(Path("plan/plan.json").read_bytes())
    document["plan"]["rules"]["crew"]["max_driving_minutes"] = 5
    Path("plan/plan.json").write_text(json.dumps(document))
    status, out, _ = run("check", "plan")
    assert (status, "Violations" in out, "driving" in out) == (1, True, True)


def test_a_plan_that_names_an_unknown_trip_is_judged_but_not_repaired(run):
    run(*PLAN)
    Path("plan/plan.json").write_bytes(
        Path("plan/plan.json").read_bytes().replace(b'"trip_id":"out"', b'"trip_id":"x"')
    )
    status, out, _ = run("check", "plan")
    assert (status, "the plan has no trip 'x'" in out) == (1, True)
    status, _, err = run("replan", "plan", report("9:00", type="cancel", trip_id="night"), "--out", "new")
    assert (status, "is damaged" in err) == (2, True)


def test_check_notices_an_edited_table(run):
    run(*PLAN)
    Path("plan/trips.csv").write_bytes(Path("plan/trips.csv").read_bytes().replace(b"planned", b"cancelled", 1))
    status, out, _ = run("check", "plan")
    assert (status, "trips.csv does not match plan.json: row 2 has status 'cancelled'" in out) == (1, True)


def test_a_feed_s_text_is_neither_markup_nor_a_control_code(run):
    Path("feed.zip").write_bytes(zipped(TABLES | edited("agency.txt", "Val-d'Été", "[/bold] :bus: \x1b[2J")))
    status, out, _ = run(*PLAN)
    assert (status, out.splitlines()[0]) == (0, "[/bold] :bus:  [2J Transit, Wednesday 2026-03-04")


@pytest.mark.parametrize(("presses", "status", "written"), [(1, 0, True), (2, 130, False)])
def test_ctrl_c_keeps_the_best_plan_and_a_second_quits(run, monkeypatch, presses, status, written):
    solve, handler = direct.run, signal.getsignal(signal.SIGINT)

    def interrupted_run(problem, limits, seed):
        assert not limits.reached
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        assert limits.reached
        return solve(problem, limits, seed)

    monkeypatch.setattr(direct, "run", interrupted_run)
    assert run(*PLAN)[0] == status
    assert Path("plan").exists() == written
    assert signal.getsignal(signal.SIGINT) is handler
