"""The public instances' format, through the engine and its peer."""

import pytest

from benchmarks import darp, darp_peer
from extraboard.core.model.errors import InputError

ON_A_LINE = """1 {size} 100 2 {ride}
0 0 0 0 0 0 200
1 1 0 1 1 0 200
2 2 0 1 1 0 200
3 4 0 1 -1 50 60
4 3 0 1 -1 50 60
"""


@pytest.mark.parametrize(("size", "end_depot"), [(4, ""), (2, "5 0 0 0 0 0 200\n")])
@pytest.mark.parametrize(("ride", "shared"), [(5, True), (3, False)])
def test_riders_share_the_bus_only_if_the_longest_ride_allows(tmp_path, size, end_depot, ride, shared):
    (path := tmp_path / "line.txt").write_text(ON_A_LINE.format(size=size, ride=ride) + end_depot)
    for (route,) in darp.solve(path, 5, 0)["routes"], darp_peer.solve(darp.read(path), 0.2):
        assert sorted(route) == [1, 2, 3, 4]
        assert (set(route[:2]) == {1, 2}) == shared


@pytest.mark.parametrize("text", ["", "1 2 100 2 5\n", "1 2 100 2 5\n0 0 0\n", "words"])
def test_a_file_in_another_format_is_named(tmp_path, text):
    (path := tmp_path / "wrong.txt").write_text(text)
    with pytest.raises(InputError, match=r"wrong\.txt needs"):
        darp.read(path)
