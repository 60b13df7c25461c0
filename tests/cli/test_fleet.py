"""What `extraboard plan` writes for a fleet with windows and batteries."""

import csv
import json
from pathlib import Path

from extraboard.core.formats.folder import write_folder
from extraboard.core.formats.gtfs import read_feed
from tests.builders import small_plan
from tests.cli.test_commands import PLAN, run  # noqa: F401
from tests.core.formats.feeds import WEDNESDAY

# ruff: noqa: F811 (the fixture)

WINDOWS = "[vehicles]\nmin_layover_minutes = 12\ntrust_feed_connections = false\nwindow_minutes = 2\n"
BATTERIES = """
[[vehicles.types]]
name = "=e-bus"
battery_kwh = 20
[[vehicles.chargers]]
place = "hub"
kw = 50
"""


def configured(text):
    Path("rules.toml").write_text(text)
    return *PLAN, "--config", "rules.toml"


def test_the_saving_is_shown_and_the_feed_carries_the_shifts(run):
    status, out, _ = run(*configured(WINDOWS))
    summary = json.loads(Path("plan/summary.json").read_text())
    saved = summary["stages"]["vehicles"]["savings"][-1]
    retimed = read_feed(Path("plan", summary["feed"]), WEDNESDAY).day.trip_by_id
    assert (status, saved["vehicles"], saved["shift_seconds"]) == (0, 1, 120)
    assert "moved, by 2 min in all" in out
    assert "Fleets that moving trips allows" in Path("plan/report.html").read_text()
    assert retimed["back"].departure - retimed["out"].arrival == 12 * 60
    assert retimed["back"].feed_block_id == retimed["out"].feed_block_id == "V1-1"


def test_a_new_plan_replaces_the_feed_that_the_last_one_wrote_and_no_other(run):
    run(*configured(WINDOWS))
    retimed = Path("plan/gtfs.zip").read_bytes()
    run(*PLAN)
    assert Path("plan/gtfs.zip").read_bytes() != retimed
    write_folder(small_plan(), Path("plan"))
    assert not Path("plan/gtfs.zip").exists()
    Path("plan/gtfs.zip").write_text("mine")
    status, _, err = run(*configured(WINDOWS))
    assert (status, run(*PLAN)[0], Path("plan/gtfs.zip").read_text()) == (2, 0, "mine")
    assert "would replace" in err


def test_charging_is_in_the_tables_and_the_summary(run):
    assert run(*configured(BATTERIES))[0] == run("check", "plan")[0] == 0
    with Path("plan/charging.csv").open() as charging, Path("plan/blocks.csv").open() as blocks:
        (session,), legs = csv.DictReader(charging), list(csv.DictReader(blocks))
    (fleet,) = json.loads(Path("plan/summary.json").read_text())["fleet"]
    assert (session["place_id"], session["left_kwh"], legs[0]["vehicle_type"]) == ("hub", "20.0", "'=e-bus")
    assert fleet["charged_kwh"] == float(session["added_kwh"])
    assert fleet["lowest_kwh"] == min(float(leg["left_kwh"]) for leg in legs) >= 4
