import numpy as np
import pytest

from extraboard.crew.methods.macs.pheromone import _FAINTEST, copied, fresh_pheromone, reinforced


def levels(pheromone):
    edges = pheromone.edges[pheromone.edges["key"] != 0]
    decayed = edges["level"] * pheromone.kept ** (pheromone.epoch - edges["epoch"])
    return dict(zip(edges["key"].tolist(), decayed.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_the_lazy_sparse_table_equals_a_dense_one_that_is_updated_in_full(seed):
    rng = np.random.default_rng(seed)
    keys, dense, sparse = rng.integers(1, 1 << 55, 400), np.full(400, 0.05), fresh_pheromone(0.05, 0.1)
    touched = np.zeros(400, bool)
    for _ in range(40):
        best, deposit = rng.random(400) < 0.05, rng.random()
        dense, touched = 0.9 * dense + 0.1 * deposit * best, touched | best
        sparse = reinforced(sparse, keys[best], deposit)
    assert levels(sparse) == pytest.approx(dict(zip(keys[touched].tolist(), dense[touched], strict=True)))
    assert sparse.used[0] == touched.sum()


def test_a_scratch_copy_leaves_the_original_alone():
    original = reinforced(fresh_pheromone(0.5, 0.5), np.array([7]), 1.0)
    reinforced(copied(original), np.array([7]), 9.0)
    assert levels(original) == {7: 0.75}


def test_no_level_decays_to_nothing():
    long_after = fresh_pheromone(0.5, 0.6)._replace(epoch=10_000)
    assert levels(reinforced(long_after, np.array([7]), 0.0)) == {7: _FAINTEST}
