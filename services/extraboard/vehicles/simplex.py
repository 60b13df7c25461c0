"""Minimum-cost flow without capacities, by the network simplex method.

The tree is kept strongly feasible (Cunningham, 1976), so degenerate pivots cannot cycle, and the entering arc is the
best of a block (Grigoriadis, 1986). Cost scaling, as in OR-Tools, is far slower on long waiting lines.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Ints, Longs, ints
from extraboard.core.optim.compiled import kernel, step

_NONE = -1
_PIVOTS_PER_BOUT = 50_000


class _Tree(NamedTuple):
    """A spanning tree. Each node but the root holds the arc to its parent."""

    parent: Ints
    arc: Ints
    upward: Flags
    """The arc points to the parent."""
    flow: Longs
    depth: Ints
    potential: Longs
    first_child: Ints
    next_sibling: Ints
    last_sibling: Ints


def min_cost_flow(
    tails: Ints,
    heads: Ints,
    costs: Longs,
    supply: Longs,
    dearest_path: int,
    give_up: Callable[[], bool] = lambda: False,
) -> Longs | None:
    """The flow on each arc, or None if it gave up. The network must have a feasible flow and no negative cycle.

    It starts with every node joined to an added root, by arcs that cost more than `dearest_path`.
    """
    count = len(supply)
    nodes, upward = np.arange(count + 1), np.append(supply >= 0, True)
    tree = _Tree(
        parent=ints(np.where(nodes < count, count, _NONE)),
        arc=ints(np.full(count + 1, _NONE)),
        upward=upward,
        flow=np.append(np.abs(supply), 0),
        depth=ints(nodes < count),
        potential=np.where(upward, 0, dearest_path + 1),
        first_child=ints(np.where(nodes < count, _NONE, 0)),
        next_sibling=ints(np.where(nodes < count - 1, nodes + 1, _NONE)),
        last_sibling=ints(np.where(nodes < count, nodes - 1, _NONE)),
    )
    # Neighbouring arcs are alike. Shuffled, each block is a fair sample.
    order = np.random.default_rng(0).permutation(len(tails))
    arcs, position = (ints(tails[order]), ints(heads[order]), costs[order].astype(np.int64)), 0
    while (position := _optimize(tree, *arcs, position)) != _NONE:
        if give_up():
            return None
    if tree.flow[tree.arc == _NONE].any():
        raise ValueError("the network has no feasible flow")
    flows = np.zeros(len(tails), np.int64)
    flows[order[tree.arc[tree.arc != _NONE]]] = tree.flow[tree.arc != _NONE]
    return flows


@step
def _adopt(tree: _Tree, node: int, parent: int) -> None:
    before, after = tree.last_sibling[node], tree.next_sibling[node]
    if before == _NONE:
        tree.first_child[tree.parent[node]] = after
    else:
        tree.next_sibling[before] = after
    if after != _NONE:
        tree.last_sibling[after] = before
    eldest = tree.first_child[parent]
    tree.parent[node], tree.first_child[parent] = parent, node
    tree.last_sibling[node], tree.next_sibling[node] = _NONE, eldest
    if eldest != _NONE:
        tree.last_sibling[eldest] = node


@step
def _apex(tree: _Tree, one: int, other: int) -> int:
    while one != other:
        if tree.depth[one] > tree.depth[other]:
            one = tree.parent[one]
        else:
            other = tree.parent[other]
    return one


@step
def _push(tree: _Tree, tail: int, head: int) -> tuple[int, bool, int]:
    """Send all that fits round the entering arc's cycle: down from the apex to its tail, and up from its head.

    Gives the node whose arc leaves, which is the last to block, whether it is on the tail's side, and the amount.
    """
    apex, amount, leaving, on_tail_side = _apex(tree, tail, head), 1 << 62, _NONE, True
    node = tail
    while node != apex:
        if tree.upward[node] and tree.flow[node] < amount:
            amount, leaving = tree.flow[node], node
        node = tree.parent[node]
    node = head
    while node != apex:
        if not tree.upward[node] and tree.flow[node] <= amount:
            amount, leaving, on_tail_side = tree.flow[node], node, False
        node = tree.parent[node]
    for node, change in ((tail, -amount), (head, amount)):
        while node != apex and amount > 0:
            tree.flow[node] += change if tree.upward[node] else -change
            node = tree.parent[node]
    return leaving, on_tail_side, amount


@step
def _rehang(tree: _Tree, node: int, leaving: int, parent: int, arc: int, upward: bool, flow: int) -> None:
    """Hang the subtree of `leaving` from a new parent by its member `node`, turning the path between them over."""
    while parent != leaving:
        above, above_arc, above_upward, above_flow = (
            tree.parent[node],
            tree.arc[node],
            tree.upward[node],
            tree.flow[node],
        )
        _adopt(tree, node, parent)
        tree.arc[node], tree.upward[node], tree.flow[node] = arc, upward, flow
        node, parent, arc, upward, flow = above, node, above_arc, not above_upward, above_flow


@step
def _shift(tree: _Tree, top: int, amount: int) -> None:
    """Walk a subtree that has moved, to set its depths and potentials."""
    node = top
    while True:
        tree.depth[node] = tree.depth[tree.parent[node]] + 1
        tree.potential[node] += amount
        if tree.first_child[node] != _NONE:
            node = tree.first_child[node]
            continue
        while node != top and tree.next_sibling[node] == _NONE:
            node = tree.parent[node]
        if node == top:
            return
        node = tree.next_sibling[node]


@kernel
def _optimize(tree: _Tree, tails: Ints, heads: Ints, costs: Longs, position: int) -> int:
    """One bout of pivots, from this position in the arcs. Gives where to go on from, or _NONE at the optimum."""
    block = int(np.sqrt(len(tails))) + 1
    pivots = fruitless = 0
    while fruitless < len(tails):
        if pivots == _PIVOTS_PER_BOUT:
            return position
        entering, least, until = _NONE, 0, min(position + block, len(tails))
        for arc in range(position, until):
            reduced = costs[arc] + tree.potential[tails[arc]] - tree.potential[heads[arc]]
            if reduced < least:
                entering, least = arc, reduced
        fruitless = fruitless + until - position if entering == _NONE else 0
        position = until % len(tails)
        if entering != _NONE:
            tail, head = tails[entering], heads[entering]
            leaving, on_tail_side, amount = _push(tree, tail, head)
            top, parent = (tail, head) if on_tail_side else (head, tail)
            _rehang(tree, top, leaving, parent, entering, on_tail_side, amount)
            _shift(tree, top, -least if on_tail_side else least)
            pivots += 1
    return _NONE


def compile_kernels() -> None:
    """Compile the kernel, or load it from the cache, on a network of one arc."""
    min_cost_flow(ints([0]), ints([1]), np.ones(1, np.int64), np.array([1, -1]), dearest_path=1)
