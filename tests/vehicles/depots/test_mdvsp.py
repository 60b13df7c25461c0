import gzip

import numpy as np
import pytest

from benchmarks import mdvsp, multicommodity
from extraboard.core.model.errors import InputError


def instance(seed, depots=3, trips=30):
    """After class A of Carpaneto and others (1989), as text."""
    rng = np.random.default_rng(seed)
    origin, destination = rng.uniform(0, 60, (2, depots + trips, 2)) @ [1, 1j]
    destination[:depots], start = origin[:depots], rng.integers(0, 600, depots + trips)
    travel = np.abs(destination[:, None] - origin).round().astype(int)
    wait = start - (start + rng.integers(20, 90, len(start)))[:, None] - travel
    matrix = np.where(wait < 0, -1, 10 * travel + 2 * wait)
    matrix[:depots], matrix[:, :depots] = 5000 + 10 * travel[:depots], 5000 + 10 * travel[:, :depots]
    matrix[:depots, :depots] = -1
    return " ".join(map(str, [depots, trips, *[4] * depots, *matrix.flat]))


@pytest.mark.parametrize("seed", range(3))
def test_the_answer_costs_what_highs_proves_least_with_the_least_fleet(seed, tmp_path):
    (path := tmp_path / "case.inp.gz").write_bytes(gzip.compress(instance(seed).encode()))
    answer, fleet = mdvsp.solve(path, np.inf, seed), mdvsp.read(path)
    assert answer["bound"] == answer["gains"][-1][1] == multicommodity.gains(fleet, np.inf, target=0)[-1][1]
    assert sorted(trip for block in answer["blocks"] for trip in block["trips"]) == list(range(30))
    assert len(answer["blocks"]) == mdvsp.least_fleet(fleet)


@pytest.mark.parametrize("text", ["", "1 1 x", "1 1 2 -1 5 5", "1 1 -2 -1 5 5 -1", "0 0"])
def test_a_faulty_file_is_named(text, tmp_path):
    (path := tmp_path / "case.inp").write_text(text)
    with pytest.raises(InputError, match=r"case\.inp"):
        mdvsp.read(path)
