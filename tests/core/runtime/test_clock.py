import datetime as dt
from dataclasses import replace

from extraboard.core.model.times import HOUR, parse_time
from extraboard.core.runtime.clock import Clock
from tests.builders import small_plan

DAY = small_plan().day


def test_a_set_clock_is_each_agencys_own_time_and_runs_at_its_speed():
    ticks = [100.0]
    clock = Clock(dt.datetime(2026, 3, 4, 23, 30), speed=60, ticks=lambda: ticks[0])
    ticks[0] += 45
    for zone in ("Asia/Tokyo", "America/Toronto"):
        assert clock.service_time(replace(DAY, timezone=zone)) == parse_time("24:15")


def test_the_real_clock_is_read_in_the_agencys_zone():
    clock = Clock(ticks=dt.datetime(2026, 3, 4, 17, tzinfo=dt.UTC).timestamp)
    assert clock.service_time(replace(DAY, timezone="America/Toronto")) == 12 * HOUR


def test_service_time_does_not_jump_when_the_clocks_change():
    ticks = [0.0]
    clock = Clock(dt.datetime(2026, 3, 8, 1), ticks=lambda: ticks[0])
    day = replace(DAY, date=dt.date(2026, 3, 8), timezone="America/Toronto")
    before = clock.service_time(day)
    ticks[0] += 3 * HOUR
    assert clock.service_time(day) - before == 3 * HOUR
