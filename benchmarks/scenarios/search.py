"""A grid search that shares nothing with the planner, to say what can be done and how well."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))


class GridSearch:
    """Over the free cells, each joined to sixteen neighbours. `places` has the middle of every
    cell, and `weights` what a metre costs in each."""

    def __init__(
        self, places: np.ndarray, is_free: np.ndarray, weights: np.ndarray | float = 1.0
    ) -> None:
        rows, columns = is_free.nonzero()
        self.places = places[rows, columns]
        """Of the free cells."""
        ids, count = np.full(np.add(is_free.shape, 4), -1), len(rows)
        ids[rows + 2, columns + 2] = np.arange(count)
        ends = np.concatenate([ids[rows + 2 + i, columns + 2 + j] for i, j in _MOVES])
        starts, ends = np.tile(np.arange(count), len(_MOVES))[ends >= 0], ends[ends >= 0]
        own = np.broadcast_to(weights, is_free.shape)[rows, columns]
        costs = np.abs(self.places[starts] - self.places[ends]) * (own[starts] + own[ends]) / 2
        self._graph = csr_matrix((costs, (starts, ends)), (count, count))
        self._cell = abs(places[0, 1] - places[0, 0])

    def route(self, start: complex, goal: complex) -> np.ndarray | None:
        """Return the points of the cheapest route: None if there is none, or an end is not free."""
        gaps = [np.abs(self.places - end) for end in (start, goal)]
        if max(each.min(initial=math.inf) for each in gaps) > self._cell:
            return None
        first, last = (int(each.argmin()) for each in gaps)
        costs, before = dijkstra(self._graph, False, first, True)
        if costs[last] == math.inf:
            return None
        cells = [last]
        while cells[-1] != first:
            cells.append(before[cells[-1]])
        return self.places[cells[::-1]]


def length(points: np.ndarray) -> float:
    """Return the metres along some points."""
    return float(np.abs(np.diff(points)).sum())


def timed_route(
    places: np.ndarray,
    is_free: np.ndarray,
    weights: Callable[[float], np.ndarray],
    ends: tuple[complex, complex],
    speed: float,
    seconds: float,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the times and the points of the cheapest route, where a second in each cell costs
    `weights(t)`. In one step it moves to one of twenty cells about it, or waits."""
    cell = abs(places[0, 1] - places[0, 0])
    step, (rows, columns) = math.sqrt(5.0) * cell / speed, is_free.shape
    moves = [(i, j) for i in range(-2, 3) for j in range(-2, 3) if i * i + j * j <= 5]
    moves.sort(key=lambda move: math.hypot(*move))
    first, last = (np.unravel_index(np.abs(places - end).argmin(), places.shape) for end in ends)
    costs, choices, totals = np.full(places.shape, math.inf), [], []
    costs[first] = 0.0
    for count in range(1, round(seconds / step)):
        padded = np.pad(costs, 2, constant_values=math.inf)
        before = np.array([padded[2 + i : 2 + i + rows, 2 + j : 2 + j + columns] for i, j in moves])
        choices.append(before.argmin(axis=0))
        costs = np.where(is_free, before.min(axis=0) + weights(count * step), math.inf)
        totals.append(costs[last])
    if min(totals) == math.inf:
        return None
    cells = [last]
    for choice in choices[int(np.argmin(totals)) :: -1]:
        cells.append(tuple(np.add(cells[-1], moves[choice[cells[-1]]])))
    return step * np.arange(len(cells)), np.array([places[each] for each in cells[::-1]])
