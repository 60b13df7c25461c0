import csv
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from extraboard.cli.simulation.chance import MIX, draw
from extraboard.cli.simulation.records import Record
from extraboard.cli.simulation.reserves import Reserves, enough, with_reserves
from extraboard.cli.simulation.score import Score, score
from extraboard.core.check import check
from extraboard.core.formats.events import read_reports
from extraboard.core.formats.folder import write_folder
from extraboard.core.model.disruptions import Absence, Breakdown, Report, VehicleBack
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import HOUR
from tests.builders import random_day, small_plan
from tests.core.formats.plans import twice_repaired

BREAKDOWN = {"at": "8:10", "events": [{"type": "breakdown", "vehicle_id": "V1"}]}
DELAY = {"at": "11:00", "events": [{"type": "delay", "trip_id": "U3", "minutes": 6}]}


def runs(folder):
    return json.loads(Path(folder, "simulation.json").read_text())["runs"]


def test_a_hundred_incidents_have_the_stated_mix_and_a_seed_repeats_them():
    day = random_day(0)
    incidents = draw(day, 100, seed=1)
    assert Counter(incident.kind for incident in incidents) == MIX
    assert incidents == draw(day, 100, seed=1) != draw(day, 100, seed=2)
    assert [incident.at for incident in incidents] == sorted({incident.at for incident in incidents})


def test_a_day_is_scored_against_its_first_plan():
    """Of six trips, U3 aside, T2 is cut short and T4 is cancelled. U2 and T3 are 5 and 2 minutes late."""
    assert score(small_plan()) == Score(100, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    assert score(twice_repaired()) == Score(400 / 6, 1, 1, 7, 0, 67, 3, 1, 1, 0)


@pytest.mark.parametrize("reserves", [Reserves(0, 0), Reserves(3, 2)])
def test_a_plan_with_other_reserves_is_legal(reserves):
    plan = with_reserves(small_plan(), reserves)
    assert (len(plan.vehicles), len(plan.duties), check(plan)) == (2 + reserves.spares, 2 + reserves.standbys, [])


def test_the_fewest_reserves_near_the_least_loss_are_enough():
    losses = {Reserves(0, 0): 900, Reserves(1, 1): 130, Reserves(1, 2): 108, Reserves(2, 1): 104, Reserves(2, 2): 100}
    assert enough(losses) == Reserves(2, 1)


def test_a_recorded_incident_strikes_whoever_has_the_same_trip_in_another_plan():
    plan = small_plan()
    one, two, spare = plan.vehicles
    other = replace(plan, vehicles=(replace(one, id="V2"), replace(two, id="V1"), spare))
    reports = [Report(9 * HOUR, (Breakdown("V1"), Absence("X1"))), Report(13 * HOUR, (VehicleBack("V1"),))]
    assert [one.report for one in Record(reports, plan).met_by(plan)] == reports
    met = [one.report.events for one in Record(reports, plan).met_by(other)]
    assert met == [(Breakdown("V2"), Absence("X1")), (VehicleBack("V2"),)]


def test_reports_are_read_from_a_list_or_from_lines():
    listed = read_reports(json.dumps([BREAKDOWN, DELAY], indent=2).encode())
    assert listed == read_reports(f"{json.dumps(BREAKDOWN)}\n\n{json.dumps(DELAY)}\n".encode())
    assert [report.at for report in listed] == [8 * HOUR + 600, 11 * HOUR]
    with pytest.raises(InputError, match="it is empty"):
        read_reports(b"")
    with pytest.raises(InputError, match='report 2: the report has no "at"'):
        read_reports(json.dumps([BREAKDOWN, {"events": []}]).encode())


def test_a_recorded_day_shows_what_repair_and_a_spare_are_worth(at_the_desk):
    typo = {"at": "9:00", "events": [{"type": "absence", "duty_id": "D11"}]}
    Path("day.json").write_text(json.dumps([DELAY, typo, BREAKDOWN]))
    status, out, _ = at_the_desk("simulate plan --events day.json --spares 0-2 --time-limit 1000 --out study")
    nothing, bare, spare, two_spares = runs("study")
    assert (status, nothing["repairs"], nothing["cancellations"], nothing["loss"]) == (0, False, 3, 186)
    assert nothing["loss"] >= bare["loss"] > spare["loss"] == two_spares["loss"]
    assert spare["punctual_percent"] > nothing["punctual_percent"]
    assert ("keep 1 spare and 1 standby" in out, spare["enough"]) == (True, True)
    assert "09:00: The plan has no duty 'D11'" in out


def test_random_days_are_the_same_for_each_plan_and_can_be_replayed(at_the_desk):
    write_folder(with_reserves(small_plan(), Reserves(0, 0)), Path("bare"))
    line = "simulate plan bare --days 2 --incidents 4 --mix breakdown=3,delay=1 --time-limit 1000 --out study"
    status, out, _ = at_the_desk(line)
    assert (status, "With repair, plan loses" in out) == (0, True)
    with Path("study/days.csv").open() as table:
        rows = list(csv.DictReader(table))
    alone = {
        name: [row["loss"] for row in rows if (row["plan"], row["repairs"]) == (name, "0")] for name in ("plan", "bare")
    }
    assert (len(rows), alone["plan"]) == (8, alone["bare"])

    again = "simulate plan --events study/day-1.json --events study/day-2.json --time-limit 1000 --out replay"
    assert (at_the_desk(again)[0], runs("replay")[1]) == (0, runs("study")[1])


def test_a_repaired_plan_is_its_own_record(at_the_desk):
    write_folder(twice_repaired(), Path("yesterday"))
    status, out, _ = at_the_desk("simulate yesterday --events yesterday --out study")
    assert (status, "with 2 incidents a day" in out, "played from the first plan" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mix breakdwon=1", "Did you mean 'breakdown'?"),
        ("--mix delay", "Give each kind once"),
        ("--mix delay=0", "no kind a share"),
        ("--spares 3-1", "as in 0,2,4"),
        ("--events plan", "holds no reports"),
        ("--events nowhere.json", "does not exist"),
        ("--events plan --days 2", "for recorded days"),
        ("plan", "given twice"),
        ("--out plan", "is not a simulation folder"),
    ],
)
def test_bad_input_is_refused(at_the_desk, arguments, message):
    status, _, err = at_the_desk(f"simulate plan {arguments}")
    assert status == 2
    assert message in err


def test_a_study_is_not_taken_for_one_recorded_day(at_the_desk):
    at_the_desk("simulate plan --days 1 --incidents 1 --mix cancel=1 --out study")
    status, _, err = at_the_desk("simulate plan --events study")
    assert (status, "once for each day-N.json" in err) == (2, True)
