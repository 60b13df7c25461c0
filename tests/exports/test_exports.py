"""What a plan folder exports is valid, and imports as the plan that it was made of."""

import io
import json
import random
import zipfile

import openpyxl
import pytest

from benchmarks.exports import bad_morning, comes_back, gtfs_errors, tods_errors
from extraboard.core.formats.events import read_report
from extraboard.core.formats.folder import write_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import planned_feed
from extraboard.core.formats.tods.schedule import read_schedule
from extraboard.core.formats.workbook import write_workbook
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.rules import Rules
from tests.builders import random_day, small_plan
from tests.cascades import effort, plan_of, random_labour, random_rules, repair_of
from tests.core.formats.feeds import WEDNESDAY, zipped
from tests.core.formats.plans import renamed
from tests.exports.feeds import SMALL, tables_of

FREQUENT = SMALL | {"frequencies.txt": "trip_id,start_time,end_time,headway_secs\nnight,00:00:00,03:00:00,1200\n"}
FAR_DEPOT = Rules(depots=[{"id": "hub", "lat": 48.1, "lon": 2.0}])
"""Its id is that of a stop with no service, and its first pull-out leaves before 00:00."""


def exported(tables, path, rules_for=lambda day: Rules(), date=None):
    day = read_feed(zipped(tables), date).day
    plan = plan_of(day, rules_for(day), effort(200))
    write_folder(plan, path, feed=planned_feed(zipped(tables), plan))
    return plan


@pytest.mark.parametrize("seed", range(8))
def test_exporting_and_importing_gives_the_same_plan(tmp_path, seed):
    rules_for = random_labour if seed % 2 else random_rules
    exported(tables_of(random_day(seed, 30)), tmp_path, lambda day: rules_for(random.Random(seed), day))
    assert comes_back(tmp_path)


def test_the_validators_pass_a_plan_and_its_repair(tmp_path):
    plan = exported(tables_of(random_day(1, 40)), tmp_path / "first")
    report = read_report(json.dumps(bad_morning(plan)).encode())
    repaired = repair_of(plan, Disruption((report,), report.at), effort(200))
    write_folder(repaired, tmp_path / "second", feed=(tmp_path / "first/gtfs.zip").read_bytes())
    assert not gtfs_errors(tmp_path / "first/gtfs.zip")
    assert tods_errors(tmp_path / "first") == tods_errors(tmp_path / "second") == []
    again = read_schedule(tmp_path / "second/gtfs.zip", tmp_path / "second/tods", None, Rules())
    whole = {name: (leg.start, leg.end) for name, (_, leg) in repaired.runs.items() if not leg.cut_short}
    assert whole.items() <= {trip.id: (trip.departure, trip.arrival) for trip in again.day.trips}.items()
    assert repaired.cancellations
    assert repaired.cancellations.keys().isdisjoint(again.day.trip_by_id)


def test_an_untidy_feed_with_frequencies_exports_clean(tmp_path):
    def untidy(text):
        text = text.replace(",", ";").replace("48.", "48,").replace("20260302", "2026-03-02").replace(";3;", ";3.0;")
        return f"sep=;\r\n{text.replace('08:00:00', '8:00')}".encode("cp1252")

    exported(
        {f"feed/{name}": untidy(text) for name, text in FREQUENT.items()}, tmp_path, lambda _: FAR_DEPOT, WEDNESDAY
    )
    assert not gtfs_errors(tmp_path / "gtfs.zip")
    assert tods_errors(tmp_path) == []
    assert "007,Café,48.0,2.0" in zipfile.ZipFile(tmp_path / "gtfs.zip").read("stops.txt").decode()
    assert "hub2,hub,48.1,2.0,garage,hub" in (tmp_path / "tods/stops_supplement.txt").read_text()
    assert comes_back(tmp_path)


def test_the_validators_see_a_broken_export(tmp_path):
    exported(SMALL, tmp_path)
    (tmp_path / "tods/vehicles.txt").write_text("vehicle_id\nother\n")
    assert tods_errors(tmp_path)
    (tmp_path / "bad.zip").write_bytes(zipped(SMALL | {"routes.txt": "route_id,route_short_name,route_type\nR2,2,3\n"}))
    assert gtfs_errors(tmp_path / "bad.zip")["foreign_key_violation"]


def test_an_export_can_be_planned_for_another_date(tmp_path):
    exported(FREQUENT, tmp_path / "one", date=WEDNESDAY)
    with zipfile.ZipFile(tmp_path / "one/gtfs.zip") as archive:
        exported({name: archive.read(name) for name in archive.namelist()}, tmp_path / "two")
    days = [read_feed(tmp_path / name / "gtfs.zip", WEDNESDAY).day for name in ("one", "two")]
    before, after = ([(trip.departure, trip.feed_block_id) for trip in day.trips] for day in days)
    assert before == after


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "007", "https://transit.example", "<r><t>x</t></r>", "{=1}"])
def test_text_stays_text_in_the_workbook(name):
    book = openpyxl.load_workbook(io.BytesIO(write_workbook(renamed(small_plan(), name))))
    trip = book["Blocks"][3]
    assert [cell.value for cell in trip[:3]] == ["V1", "V1.1", "Trip"]
    assert {(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in (trip[3], trip[6])} == {(name, "s", None)}
    assert str(trip[5].value) == "8:30:00"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)


def test_files_of_the_user_s_own_stay_in_place_of_exports(tmp_path):
    write_folder(small_plan(), tmp_path)
    (tmp_path / "tods").mkdir()
    (tmp_path / "tods/run_events.txt").write_text("mine")
    exported(SMALL, tmp_path)
    assert [(file.name, file.read_text()) for file in (tmp_path / "tods").iterdir()] == [("run_events.txt", "mine")]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["exports"] == ["plan.xlsx", "gtfs.zip"]
    assert "run_events.txt is not Extraboard's" in summary["notices"][0]
