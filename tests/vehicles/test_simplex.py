import numpy as np
import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from extraboard.vehicles.simplex import min_cost_flow


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_or_tools(seed):
    """Few distinct costs make most pivots degenerate, which is where a simplex method goes wrong."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(2, 60))
    ring = np.arange(nodes)
    tails = np.append(ring, rng.integers(nodes, size=4 * nodes))
    heads = np.append(np.roll(ring, 1), rng.integers(nodes, size=4 * nodes))
    costs = rng.integers(rng.choice([2, 1000]), size=len(tails))
    supply = rng.integers(-3, 4, size=nodes)
    supply[0] -= supply.sum()

    flows = min_cost_flow(tails, heads, costs, supply, dearest_path=int(costs.sum()))

    peer = SimpleMinCostFlow()
    peer.add_arcs_with_capacity_and_unit_cost(tails, heads, np.full(len(tails), 1000), costs)
    peer.set_nodes_supplies(ring, supply)
    assert peer.solve() == peer.OPTIMAL
    assert flows @ costs == peer.optimal_cost()
    assert flows.min() >= 0
    assert np.array_equal(np.bincount(tails, flows, nodes) - np.bincount(heads, flows, nodes), supply)


def test_refuses_a_network_with_no_way_through():
    with pytest.raises(ValueError, match="no feasible flow"):
        min_cost_flow(np.array([1]), np.array([0]), np.array([1]), np.array([1, -1]), dearest_path=1)
