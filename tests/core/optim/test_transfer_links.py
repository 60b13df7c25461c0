"""What is found in a day: nodes, lines, periods and links."""

from dataclasses import replace

import pytest

from extraboard.core.formats.config import read_rules
from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.errors import InputError
from extraboard.core.model.timetabling import TimetablingRules
from extraboard.core.optim.transfers.finding import find_links
from extraboard.core.optim.transfers.lines import departures, find_lines
from extraboard.core.optim.transfers.nodes import find_nodes
from extraboard.timetabling.design.bunching import spacing_links
from tests.builders import make_day
from tests.timetabling.design.days import line

CROSSING = make_day("""
    a1  A 8:00  C 8:20   E 8:40  route=a
    a2  A 9:00  C 9:20   E 9:40  route=a
    b1  B 8:11  C2 8:21  D 8:50  route=b
    b2  B 9:15  C2 9:25  D 9:50  route=b
""")
"""From a to b, the waits are 1 and 5 minutes."""


def scores(*transfers, **rules):
    day = replace(CROSSING, transfers=transfers)
    links = find_links(day, TimetablingRules(**rules))
    return {link.feeder.route_id + link.connecting.route_id: link.score(departures(day)) for link in links}


def test_stops_at_one_place_are_one_node():
    nodes = find_nodes(CROSSING, 150)
    assert nodes["C"].stop_ids == {"C", "C2"}
    assert nodes["A"].stop_ids == {"A"}


def test_crossing_routes_are_linked_both_ways():
    assert scores() == {"ab": (1, 1), "ba": (0, 0)}


def test_nobody_changes_to_a_route_that_goes_nowhere_new():
    day = make_day(line("a", "A B C", 480, 30, 3) + line("b", "A B C", 485, 30, 3))
    assert find_links(day, TimetablingRules()) == []


@pytest.mark.parametrize(
    ("rule", "score"),
    [
        (Transfer(TransferKind.TIMED, "C", "C2"), (2, 6)),
        (Transfer(TransferKind.TIMED, "C", "C2", from_trip_id="a1", to_trip_id="b1"), (2, 4)),
        (Transfer(TransferKind.MINIMUM_TIME, "C", "C2", min_seconds=60), (2, 2)),
        (Transfer(TransferKind.MINIMUM_TIME, "C", "C2", min_seconds=360), (0, 0)),
        (Transfer(TransferKind.IMPOSSIBLE, "C", "C2"), None),
    ],
)
def test_transfers_txt_is_honoured(rule, score):
    assert scores(rule).get("ab") == score


def test_the_more_specific_rule_of_transfers_txt_counts():
    forbidden, allowed = Transfer(TransferKind.IMPOSSIBLE, "C", "C2"), Transfer(TransferKind.TIMED, "C", "C2", "a", "b")
    assert scores(allowed, forbidden)["ab"] == scores(forbidden, allowed)["ab"] == (2, 6)


@pytest.mark.parametrize(
    ("terms", "score"),
    [
        ({"weight": 40}, (1, 40)),
        ({"weight": 40, "min_wait_minutes": 0}, (2, 80)),
        ({"weight": 40, "end": "9:00"}, (1, 1)),
        ({"weight": 0}, None),
    ],
)
def test_a_users_link_replaces_the_one_found(terms, score):
    assert scores(links=[{"from_route": "a", "to_route": "b", "stop": "C", **terms}]).get("ab") == score


def test_with_no_nodes_looked_for_only_the_users_links_count():
    link = {"from_route": "a", "to_route": "b", "stop": "C", "to_stop": "B", "min_wait_minutes": 50}
    assert scores(max_nodes=0, links=[link]) == {"ab": (1, 1)}


def test_links_come_from_a_file_too(tmp_path):
    (config := tmp_path / "rules.toml").write_text('[timetabling]\nlinks_file = "links.csv"')
    (table := tmp_path / "links.csv").write_text("Stop;From_route;to_route;weight;start\n007;a;b;12,5;7:30\nC;b;a;;\n")
    links = read_rules(config).timetabling.links
    assert [(link.stop, link.weight, link.start) for link in links] == [("007", 12.5, 450), ("C", 1, None)]
    table.write_text('from_route,to_route,stop,weight\na,b,C,"1,400"\n')
    with pytest.raises(InputError, match=r"links\.csv.*2.*weight is .1,400.*thousands"):
        read_rules(config)


def test_a_weight_with_a_point_before_three_digits_needs_another_row_to_show_that_it_is_a_fraction(tmp_path):
    (config := tmp_path / "rules.toml").write_text('[timetabling]\nlinks_file = "links.csv"')
    (table := tmp_path / "links.csv").write_text("from_route;to_route;stop;weight\na;b;C;1.400\nb;a;C;12,5\n")
    with pytest.raises(InputError, match=r"row 2: weight is .1\.400.*thousands"):
        read_rules(config)
    table.write_text(table.read_text().replace("12,5", "12.5"))
    assert [link.weight for link in read_rules(config).timetabling.links] == [1.4, 12.5]


def test_a_line_has_a_period_for_each_steady_headway():
    day = make_day(line("a", "A B C", 420, 10, 7) + line("a", "A B C", 510, 30, 4, name="later"))
    [found] = find_lines(day)
    assert [(str(one), one.even_headway) for one in found.periods] == [("07:00-08:00", 600), ("08:00-10:00", 1800)]


def test_the_two_directions_are_told_apart_without_a_direction_id():
    day = make_day(line("a", "A B C", 420, 10, 3) + line("a", "C B A", 425, 10, 2, name="back"))
    assert {found.name: len(found.trips) for found in find_lines(day)} == {"a to Stop C": 3, "a to Stop A": 2}


def test_routes_that_share_a_road_have_a_bunching_node_on_it():
    text = line("a", "A B C D E", 420, 20, 3) + line("b", "F B C D G", 430, 20, 3) + line("c", "H C I", 420, 20, 3)
    day = make_day(text)
    [link] = spacing_links(day, find_lines(day), 1)
    assert ({link.feeder.route_id, link.connecting.route_id}, link.node.id) == ({"a", "b"}, "C")
    assert link.score(departures(day)) == (3, 3)
