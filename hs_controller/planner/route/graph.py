"""Dijkstra's method on a graph too large for one step, by solving its blocks in turn.

A block is solved again whenever another has found a cheaper way to one of its nodes, so the result
is that of a single search.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

Result = TypeVar("Result")
Work: TypeAlias = Generator[int, None, Result]
"""Yields the number of places looked at since it last did. Its caller may pause there."""

_HAIR = 1e-9


def begun(work: Work[Result], budget: int) -> Work[Result | None]:
    """Do some work up to a budget. Return None if it is not done by then; it can be resumed."""
    try:
        while budget > 0:
            budget -= (done := next(work))
            yield done
    except StopIteration as end:
        return cast(Result, end.value)
    return None


def finished(work: Work[Result]) -> Result:
    """Do all of some work at once."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return cast(Result, end.value)


class Block(NamedTuple):
    """Some nodes, and edges between them, whose ends are indices into `ids`."""

    ids: np.ndarray
    edges: csr_matrix
    is_directed: bool = False

    def reversed(self) -> Block:
        """Return it with each edge turned round."""
        return self._replace(edges=self.edges.T.tocsr()) if self.is_directed else self

    def costs(self, seeds: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the cost and the predecessor of each node, from seeds that have costs already."""
        count, edges = len(self.ids), self.edges
        weights, ends = np.append(edges.data, offsets + 1.0), np.append(edges.indices, seeds)
        graph = csr_matrix((weights, ends, np.append(edges.indptr, len(ends))), (count + 1,) * 2)
        costs, before = dijkstra(graph, self.is_directed, indices=count, return_predecessors=True)
        return costs[:-1] - 1.0, before[:-1]


class Tree(NamedTuple):
    """The cheapest paths from one node. The cost is inf where there is none."""

    costs: np.ndarray
    before: np.ndarray

    def path(self, node: int) -> list[int]:
        """Return the nodes from the root to one."""
        chain = [node]
        while (node := self.before.item(node)) >= 0:
            chain.append(node)
        return chain[::-1]


def cheapest_paths(blocks: Sequence[Block], count: int, root: int, goal: int) -> Work[Tree]:
    """Search `count` nodes from a root, until no cheaper path to the goal can remain."""
    costs, before = np.full(count, math.inf), np.full(count, -1)
    solved = [np.full(len(block.ids), math.inf) for block in blocks]
    costs[root] = 0.0
    while True:
        seeds = [(costs[b.ids] < own).nonzero()[0] for b, own in zip(blocks, solved, strict=True)]
        offsets = [costs[block.ids[own]] for block, own in zip(blocks, seeds, strict=True)]
        least, i = min((own.min(initial=math.inf), i) for i, own in enumerate(offsets))
        if least >= costs[goal]:
            return Tree(costs, before)
        ids = blocks[i].ids
        yield len(ids) // 4 + count // 50
        found, parents = blocks[i].costs(seeds[i], offsets[i])
        (better,) = (found < costs[ids] - _HAIR).nonzero()
        costs[ids[better]], before[ids[better]] = found[better], ids[parents[better]]
        solved[i] = costs[ids]
        yield len(ids) // 4
