"""`extraboard parked`, on both buses."""

import json

import pytest

from extraboard.cli.main import main
from extraboard.core.runtime.bus import Delivery
from extraboard.core.runtime.parking import NO_EVENT, park, parked
from extraboard.v1.events_pb2 import CascadeEvent
from tests.core.runtime.reading import next_message

EVENT = CascadeEvent(cascade={"id": "c1"}, round_started={}).SerializeToString()


@pytest.fixture
def command(environment, tmp_path, monkeypatch, capsys):
    """Gives the exit status, and all that was printed."""
    for name, value in environment.items():
        monkeypatch.setenv(name, value)

    def command(*arguments):
        with pytest.raises(SystemExit) as end:
            main(["parked", *arguments, "--data", str(tmp_path)])
        return end.value.code, "".join(capsys.readouterr())

    return command


def test_an_event_is_sent_again_and_what_is_no_event_stays(bus, command):
    junk = park(bus, Delivery("t", 0, "\x1b[2J", b"\xff"), NO_EVENT, given_up=False)
    event = park(bus, Delivery("t", 1, "metro/2026-01-15", EVENT), "No memory.", given_up=False)
    status, listing = command("list")
    letters = [(each["id"], each["cascade"], each["reason"]) for each in map(json.loads, listing.splitlines())]
    assert (status, letters, "\x1b" in listing) == (0, [(junk, None, NO_EVENT), (event, "c1", "No memory.")], False)
    assert (command("replay", event, "no-such-id")[0], len(parked(bus))) == (2, 2)
    assert command("replay")[0] == 1
    again = next_message(bus)
    assert (again.key, again.payload, [letter.id for letter in parked(bus)]) == ("metro/2026-01-15", EVENT, [junk])


def test_a_message_whose_job_has_failed_stays_parked_while_control_is_down(bus, command):
    letter_id = park(bus, Delivery("t", 0, "k", EVENT), "No memory.", given_up=True)
    status, said = command("replay", letter_id)
    assert (status, "has not started" in said, len(parked(bus))) == (2, True, 1)


def test_a_folder_with_no_bus_is_refused_unless_kafka_is_set_and_nothing_is_written(command, environment, tmp_path):
    assert (command("list")[0], list(tmp_path.iterdir())) == (0 if environment else 2, [])
