"""The gauge behind ExtraboardSilentFeed."""

from contextlib import closing

from prometheus_client import REGISTRY

from benchmarks.stack.waiting import eventually
from extraboard.cli.connections import control_client
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.settings import Settings
from extraboard.telemetry.hosts.embedded import SqliteTable
from extraboard.telemetry.station import Station
from tests.telemetry.test_hosts import RADIO, Depot, late


def silent_feeds():
    return REGISTRY.get_sample_value("extraboard_silent_feeds")


def test_a_feed_that_brings_no_news_counts_until_another_replica_takes_its_agency(tmp_path):
    with Depot(tmp_path), closing(SqliteTable(tmp_path / "table")) as table:
        station = Station(control_client(Settings(), DataFolder(tmp_path)), table)
        station.receive("metro", late("8:18"))
        assert silent_feeds() == 0
        for minute in range(19, 26):
            station.receive("metro", RADIO.feed(f"8:{minute}"))
        assert eventually(lambda: station.tick("metro") or silent_feeds(), "the feed to count as silent", 60) == 1
        station.release("metro")
        assert silent_feeds() == 0
