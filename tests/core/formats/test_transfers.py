"""What a day keeps of transfers.txt, of directions, and of where riders may board."""

import pytest

from extraboard.core.model.day import Transfer, TransferKind
from tests.core.formats.feeds import TABLES, read

HEADER = "from_stop_id,to_stop_id,from_route_id,to_route_id,from_trip_id,to_trip_id,transfer_type,min_transfer_time\n"


def test_the_rules_that_bear_on_the_day_are_kept():
    rows = "hub,hub,,,,,2,120\nC,C,1e5,R2,,,,\n,,,,out,back,4,\n,,,,back,extra,5,\nC,gone,,,,,1,\n"
    feed = read(TABLES | {"transfers.txt": HEADER + rows})
    assert feed.day.transfers == (
        Transfer(TransferKind.MINIMUM_TIME, "hub", "hub", min_seconds=120),
        Transfer(TransferKind.RECOMMENDED, "C", "C", "1e5", "R2"),
        Transfer(TransferKind.STAY_SEATED, from_trip_id="out", to_trip_id="back"),
    )
    assert not feed.notices


@pytest.mark.parametrize(
    "table", [HEADER + "C,C,,,,,9,\n", HEADER + "C,C,,,,,2,soon\n", HEADER + "C,C,,,,,4,\n", "?\n"]
)
def test_a_bad_rule_is_noted_and_the_day_is_still_read(table):
    feed = read(TABLES | {"transfers.txt": table})
    assert (feed.day.transfers, [notice.code for notice in feed.notices]) == ((), ["invalid_transfer"])


def test_directions_and_calls_closed_to_riders():
    trips = "route_id,service_id,trip_id,direction_id\n1e5,week,back,1\n"
    calls = (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
        "back,8:30,8:30,C,1,0,1\nback,8:44,8:45,NA,2,1,\nback,8:50,8:50,007,3,1,2\n"
    )
    day = read(TABLES | {"trips.txt": trips, "stop_times.txt": calls}).day
    assert (day.trips[0].direction, day.patterns[0].no_boarding, day.patterns[0].no_alighting) == (1, (1, 2), (0,))
