"""A generated city's day of incidents of every kind, each repaired from where the last left it."""

from dataclasses import replace
from itertools import groupby
from typing import get_args

import pytest

from benchmarks.days import changes_to_the_past
from benchmarks.repairs import with_settings
from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.cli.simulation.chance import draw
from extraboard.cli.simulation.playing import play
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.instructions import Action, Recipient, instructions
from extraboard.core.formats.summary import trips_by_duty
from extraboard.core.model.disruptions import Event
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR
from tests.builders import small_plan
from tests.cascades import effort, plan_of


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    """Three of its lines."""
    write_city(feed := tmp_path_factory.mktemp("city") / "feed.zip")
    day = read_feed(feed, DEMO_DATE, Rules().feed).day
    trips = tuple(trip for trip in day.trips if day.route_by_id[trip.route_id].name in "358")
    return plan_of(replace(day, trips=trips), Rules(), effort(300))


def require_whole_instructions(before, after, now):
    """Each driver hears of every trip gained or moved, and that some are lost, in time order and never too late."""
    lines = instructions(after)
    scripts = {who: list(script) for who, script in groupby(lines, key=lambda line: (line.recipient, line.id))}
    assert sum(map(len, scripts.values())) == len(lines)
    for script in scripts.values():
        assert [line.time for line in script] == sorted(max(now, line.time) for line in script)
    had = trips_by_duty(before)
    for duty_id, trips in trips_by_duty(after).items():
        script = scripts.get((Recipient.DUTY, duty_id), [])
        moved = {
            name
            for name in trips
            if name not in had[duty_id] or before.runs[name][1].start != after.runs[name][1].start
        }
        assert moved <= {line.trip_id for line in script if line.action is not Action.REJOIN}
        if set(had[duty_id]) - set(trips) and duty_id not in after.absent:
            assert any(line.action is Action.GIVE_UP for line in script)


@pytest.mark.parametrize(("seed", "short_turns"), [(0, "false"), (1, "true")])
def test_no_revision_is_illegal_or_changes_the_past(city, seed, short_turns):
    plan = with_settings(city, [f"short_turns = {short_turns}"])
    for turn in play(plan, draw(plan.day, 115, seed), None, lambda: effort(12)):
        if turn.report:
            assert (turn.violations, list(changes_to_the_past(plan, turn.plan, turn.report.at))) == ((), []), (
                turn.report
            )
            require_whole_instructions(plan, turn.plan, turn.report.at)
        plan = turn.plan
    assert len(plan.repairs) >= 100
    assert all(any(any(repair.disruption.events(kind)) for repair in plan.repairs) for kind in get_args(Event))


def test_a_changed_past_is_noticed():
    plan = small_plan()
    swapped = replace(plan, duties=tuple(replace(duty, id=duty.id + "b") for duty in plan.duties))
    assert len(list(changes_to_the_past(plan, swapped, 9 * HOUR))) == 2 * 5
    assert not list(changes_to_the_past(plan, swapped, 7 * HOUR))
