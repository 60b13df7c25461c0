"""extraboard ondemand compare"""

import csv
import json
from pathlib import Path

import pytest

from extraboard.cli.comparison.verdicts import contests
from extraboard.cli.demo_city import write_city
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.ride_requests import Wish, read_wishes
from extraboard.core.model.errors import InputError
from extraboard.ondemand.simulation.outcome import Figures
from extraboard.ondemand.simulation.study import Design, Study


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_random_city_is_compared_the_same_way_twice(at_the_desk):
    line = "ondemand compare --demand 20,10 --method alns,genetic --days 3 --late 2 --broken 1 --out study"
    status, output, _ = at_the_desk(line)
    assert status == 0
    assert "From 10 to 20 requests a day, on demand wins, with less bus time" in output
    means, days = table("study/comparison.csv"), table("study/days.csv")
    assert [(row["requests"], row["service"]) for row in means[:3]] == [
        ("10", "loops"),
        ("10", "alns"),
        ("10", "genetic"),
    ]
    hours = [float(row["bus_hours"]) for row in days if (row["requests"], row["service"]) == ("10", "alns")]
    assert float(means[1]["bus_hours"]) == pytest.approx(sum(hours) / 3, abs=0.002)
    assert json.loads(Path("study/comparison.json").read_text())["version"] == 1
    page = Path("study/report.html").read_text()
    assert (page.count("<svg"), page.count("<polygon"), page.count("<script")) == (4, 12, 0)
    assert at_the_desk(line)[0] == 0
    assert table("study/days.csv") == days


def test_a_feed_is_compared_for_drawn_and_for_recorded_riders(at_the_desk):
    write_city(Path("city.zip"))
    status, output, _ = at_the_desk(
        "ondemand compare city.zip --demand 15 --days 2 --fixed timetable,loops --out study"
    )
    assert status == 0
    assert "against the timetable" in output
    assert [row["service"] for row in table("study/comparison.csv")] == ["timetable", "loops", "alns"]

    day = read_feed(Path("city.zip")).day
    trip = day.trips[len(day.trips) // 2]
    minute = trip.departure // 60
    Path("rides.csv").write_text(
        f"from_stop,to_stop,pick_up_after\n{trip.origin_id},{trip.destination_id},{minute // 60}:{minute % 60:02}\n"
    )
    Path("flex.toml").write_text('[ondemand]\nmethod = "milp"\n[[ondemand.buses]]\nid = "flex"\ncount = 2\n')
    status, output, _ = at_the_desk(
        "ondemand compare city.zip --requests rides.csv --config flex.toml --demand 1 --days 1 --out study"
    )
    fixed, flexible = table("study/comparison.csv")
    assert (status, flexible["service"], flexible["served_percent"]) == (0, "milp", "100.0")
    assert float(fixed["journey_minutes"]) == pytest.approx(trip.arrival / 60 - minute, abs=0.001)
    assert "2 buses" in output
    assert "no verdict" in output


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--method best --out study", "alns, insertion, milp, genetic"),
        ("--demand 1,000 --out study", "from 1 to 99999"),
        ("--fixed timetable --out study", "need a FEED"),
        ("--out plan", "is not a comparison folder"),
    ],
)
def test_bad_arguments_are_explained(at_the_desk, arguments, words):
    status, _, errors = at_the_desk(f"ondemand compare {arguments}")
    assert status == 2
    assert words in errors


def test_a_verdict_needs_a_difference_beyond_chance():
    def figures(bus_hours, journey, served):
        return Figures(bus_hours, 0, 0, journey, served, 0, 0, 0)

    noise = -1, 0, 1
    flexible = {10: (5, 20, 90), 20: (7, 20, 90), 40: (20, 20, 90), 80: (10, 30, 90), 160: (20, 30, 50)}
    days = [
        {
            (demand, service): each
            for demand, (hours, journey, served) in flexible.items()
            for service, each in (("timetable", figures(10, 30, 90)), ("alns", figures(hours + by, journey, served)))
        }
        for by in noise
    ]
    (contest,) = contests(Study(Design(list(flexible), {"alns": None}, 3), days))
    assert list(contest.sentences()) == [
        "From 10 to 20 requests a day, on demand wins, with less bus time and quicker journeys.",
        "At 40 requests a day, it is a trade: quicker journeys on demand, but less bus time on fixed routes.",
        "At 80 requests a day, neither is clearly ahead.",
        "At 160 requests a day, fixed routes win, with less bus time and more riders served.",
    ]


def test_requests_are_read_as_a_spreadsheet_saves_them(tmp_path):
    file = tmp_path / "rides.csv"
    file.write_text(
        "Rides\nFrom stop;To stop;Pick up after;Booked at;Riders;Wheelchairs\n"
        "007;B;1:05 PM;;;\nB;007;25:00;9:00;2,0;1\n"
    )
    assert read_wishes(file, {"007", "B"}) == [
        Wish("007", "B", 47100, 47100, 1, 0),
        Wish("B", "007", 90000, 32400, 2, 1),
    ]


def test_a_request_gives_one_of_two_times(tmp_path):
    file = tmp_path / "rides.csv"
    file.write_text("from_stop,to_stop,arrive_by\nA,B,9:00\n")
    assert read_wishes(file, {"A", "B"}) == [Wish("A", "B", 32400, 32400, 1, 0, by_arrival=True)]
    file.write_text("from_stop,to_stop,arrive_by,pick_up_after\nA,B,9:00,8:00\n")
    with pytest.raises(InputError, match="row 2: the ride has both"):
        read_wishes(file, {"A", "B"})


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Mian,B,8:00,,,", "from_stop 'Mian' is not the id of a stop that is served that day. Did you mean 'Main'"),
        ("B,B,8:00,,,", "are both 'B'"),
        ("Main,B,,,,", "neither pick_up_after nor arrive_by"),
        ("Main,B,noon,,,", "pick_up_after is 'noon'"),
        ("Main,B,8:00,9:00,,", "booked_at is after"),
        ("Main,B,8:00,,0,", "riders is '0'"),
        ("Main,B,8:00,,1,2", "wheelchairs is '2'. It must be a whole number from 0 to 1"),
    ],
)
def test_a_bad_request_is_named_by_its_row(tmp_path, row, words):
    file = tmp_path / "rides.csv"
    file.write_text(f"from_stop,to_stop,pick_up_after,booked_at,riders,wheelchairs\n{row}\n")
    with pytest.raises(InputError, match=f"row 2: .*{words}"):
        read_wishes(file, {"Main", "B"})
