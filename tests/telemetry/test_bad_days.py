"""A feed that misbehaves is one alarm: never a flood, and never a quiet day."""

import json
from dataclasses import replace

import pytest

from extraboard.core.formats.realtime.capture import read_capture
from extraboard.core.model.times import MINUTE, parse_time
from tests.builders import make_day
from tests.telemetry.fleet import Fleet, one_bus_a_trip, update


class Town(Fleet):
    """Twenty buses, each on a line of its own."""

    def __init__(self):
        super().__init__(one_bus_a_trip(make_day("\n".join(f"T{n} A 8:00 D 9:00 route={n}" for n in range(20)))))

    def buses(self, time, stuck=(), since="8:10", **fields):
        places = (min(time, parse_time(since)) if n in stuck else time for n in range(20))
        return [self.bus(f"{n}", f"T{n}", due, **fields) for n, due in enumerate(places)]

    @property
    def alarms(self):
        return [f"{finding.cause} {finding.state}" for finding in self.findings]


class Replay(Fleet):
    """Its clock stands still."""

    @property
    def situation(self):
        return replace(super().situation, clock=self.day.origin + parse_time("8:00"), is_replay=True)


def test_a_feed_that_comes_and_goes_stays_one_alarm_until_it_is_steady():
    town = Town()
    for time in range(parse_time("8:05"), parse_time("8:40"), 30):
        town.send(time, *town.buses(time)) if time % 210 == 0 else town.wait(time)
    assert town.alarms == ["feed_down open", "feed_down cleared", "feed_down open"]
    town.drive("8:40", "8:46", town.buses)
    assert town.alarms[3:] == ["feed_down cleared"]


def test_a_part_of_the_fleet_that_freezes_is_one_alarm_and_the_rest_are_still_watched():
    town = Town()
    town.drive("8:05", "8:14", lambda time: town.buses(time, stuck=range(7)))

    def with_a_true_stall(time):
        wobble = time // 30 % 2
        return [*town.buses(time, stuck=range(7))[:19], town.bus("19", "T19", parse_time("8:15") + wobble)]

    town.drive("8:15", "8:22", with_a_true_stall)
    assert [(one.cause, one.subject_id) for one in town.findings] == [("feed_down", ""), ("stalled", "V-T19")]


def test_the_last_buses_to_thaw_have_not_broken_down():
    town = Town()
    town.drive("8:05", "8:25", lambda time: town.buses(time, stuck=range(20)))
    town.drive("8:25:30", "8:27", lambda time: town.buses(time, stuck=range(2)))
    town.drive("8:27:30", "8:35", town.buses)
    assert town.alarms == ["feed_down open", "feed_down cleared"]


@pytest.mark.parametrize(
    ("fault", "cause"), [("renamed", "static feed"), ("lagging", "too old"), ("ahead", "impossible times")]
)
def test_a_feed_of_which_nothing_can_be_used_is_an_alarm_that_names_the_cause(fault, cause):
    town = Town()
    for time in range(parse_time("8:05"), parse_time("8:15"), 30):
        fields = {"renamed": {"trip": {"trip_id": "new"}}, "lagging": {"timestamp": town.day.origin + time - 200}}
        town.hear(time, town.feed(time + 300 * (fault == "ahead"), *town.buses(time, **fields.get(fault, {}))))
    assert town.alarms == ["feed_down open"]
    assert cause in town.findings[0].text
    town.drive("8:15", "8:16", town.buses)
    assert town.alarms[1:] == ["feed_down cleared"]


def test_a_feed_of_cancellations_alone_is_not_taken_for_a_useless_one():
    town = Town()
    town.drive("8:05", "8:15", lambda _: [update("T1", relationship="CANCELED")])
    assert town.alarms == ["cancelled open"]


def test_playing_a_capture_again_does_not_close_what_it_raised():
    fleet = Replay()
    for _ in range(2):
        fleet.drive("8:01", "8:05", lambda time: [fleet.bus("77", "T1", time)])
        fleet.drive("8:05:30", "8:25", lambda time: [update("T1", delay=16 * MINUTE * (time > parse_time("8:22")))])
    assert [line for line in fleet.story if "late" in line] == ["08:23:00 late V1 open"]


def test_a_replayed_fault_counts_though_it_falls_in_a_gap_of_the_feed():
    fleet = Replay()
    fleet.send("8:05", fleet.bus("77", "T1", "8:05"))
    fleet.signal("8:12", type="fault", vehicle_id="77", severity="critical", timestamp=fleet.day.origin + 29_520)
    assert [finding.cause for finding in fleet.findings] == ["fault"]


def test_padding_and_escape_codes_stay_out_of_an_incident():
    fleet = Fleet()
    fleet.send("8:05", fleet.bus("77", "T1", "8:05", vehicle={"id": "77", "label": "Bus 77\0\0"}))
    fleet.signal("8:05", type="fault", vehicle_id="77", severity="critical", text="No air\x1b\0")
    assert fleet.findings[0].text == "Vehicle V1 (Bus 77) reports a critical fault: No air."


def test_a_log_of_signals_loses_only_its_damaged_line(tmp_path):
    fault = {"type": "fault", "vehicle_id": "77", "severity": "warning", "text": "a\u2028b", "timestamp": 5}
    line = json.dumps(fault, ensure_ascii=False)
    (tmp_path / "signals.jsonl").write_text(f"{line}\r\n{line[:30]}", encoding="utf-8")
    capture = read_capture([tmp_path])
    assert [json.loads(message.read()) for message in capture.messages] == [fault]
    assert ["line 2" in why for why in capture.passed_over] == [True]
