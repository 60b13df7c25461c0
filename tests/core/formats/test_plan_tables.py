import csv
import io

from extraboard.core.formats.plan_tables import TABLES
from tests.core.check.edits import with_duty
from tests.core.check.labour import MID_TRIP, RIDES

TRIPS, BLOCKS, DUTIES = TABLES


def rows(table, plan):
    return list(csv.DictReader(io.StringIO(table.write(plan).decode())))


def test_a_trip_with_a_relief_on_the_way_names_its_drivers_in_order():
    for table in (TRIPS, BLOCKS):
        drivers = {row["trip_id"]: (row["duty_id"], row["relief_duty_ids"]) for row in rows(table, MID_TRIP)}
        assert (drivers["T1"], drivers["T2"]) == (("D1", "D3"), ("D3", ""))


def test_a_ride_names_its_trip_and_a_type_s_name_is_no_formula():
    plan = with_duty(RIDES, "D", duty_type="=1+1", group="north")
    rides = [
        (row["duty_type"], row["group"], row["ride_trip_id"]) for row in rows(DUTIES, plan) if row["kind"] == "ride"
    ]
    assert rides == [("'=1+1", "north", "R1"), ("'=1+1", "north", "R2")]
