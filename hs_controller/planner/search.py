"""The shortest path that a body of some width can take, by Dijkstra's method on a lattice.

The lattice is coarse, so that a whole floor is quick. Each node near a wall slides away from it
within its cell, so a door still has a node in its very middle. The work comes in pieces: each
function yields how much it has done, and its caller may pause there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from hs_controller.constraints.contours import Window
from hs_controller.geometry.polygons import Polyline
from hs_controller.planner.clearance import ClearanceMap
from hs_controller.planner.constants import MOST_NODES, WALL_COST
from hs_controller.planner.limits import Inflation

Result = TypeVar("Result")
Work: TypeAlias = Generator[int, None, Result]
"""Yields the number of places looked at since it last did."""

_PIECE = 4000  # places looked at between two pauses
_CELL = 0.8  # of the body's radius: the finest lattice
_CHECK = 0.6  # of the body's radius: how often an edge near a wall is checked
_TAUT = 0.2  # of its clearance, that a point gives up for a straighter path
_ROUNDS = (4, 2, 1, 2, 1, 1)  # the strides with which a path is smoothed


class Found(NamedTuple):
    """A path, which ends at the nearest place that can be reached if it is not whole."""

    points: np.ndarray
    is_whole: bool
    could_be_longer: bool
    """Whether a wider window might make it whole."""


def clearances_at(
    space: ClearanceMap, inflation: Inflation, places: np.ndarray, most: float
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Return `ClearanceMap.clearances` for many places."""
    parts = []
    for first in range(0, max(len(places), 1), _PIECE):
        parts.append(space.clearances(places[first : first + _PIECE], most, inflation.radius))
        yield len(parts[-1][0]) * (4 if space.is_open_ended else 1)
    clearances, aways = zip(*parts, strict=True)
    return np.concatenate(clearances), np.concatenate(aways)


def lattice(window: Window, finest: float, most: int) -> tuple[np.ndarray, float]:
    """Return rows of nodes that cover a window, and their spacing."""
    size = window.high - window.low
    cell = max(finest, math.sqrt(size.real * size.imag / most))
    columns, rows = int(size.real / cell) + 2, int(size.imag / cell) + 2
    return window.low + cell * (np.arange(columns) + 1j * np.arange(rows)[:, None]), cell


def neighbours(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of each edge of a lattice, on which a node has eight neighbours."""
    ids = np.arange(math.prod(shape)).reshape(shape)
    ends = [(ids[:, :-1], ids[:, 1:]), (ids[:-1], ids[1:])]
    ends += [(ids[:-1, :-1], ids[1:, 1:]), (ids[:-1, 1:], ids[1:, :-1])]
    a, b = (np.concatenate([side.ravel() for side in sides]) for sides in zip(*ends, strict=True))
    return a, b


def shortest_path(
    space: ClearanceMap,
    inflation: Inflation,
    window: Window,
    ends: tuple[complex, complex],
    cost: Callable[[np.ndarray], np.ndarray],
    depth: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Work[Found]:
    """Search a window. `cost` gives what a metre costs at some places, beyond its length.

    `depth` gives how far places are inside a soft set, any part of which will do for the end.
    """
    grid, cell = lattice(window, _CELL * inflation.radius, MOST_NODES)
    nodes, clearances = yield from _nodes(space, inflation, grid.ravel(), cell)
    end_clearances = space.clearances(np.array(ends), inflation.falloff, inflation.radius)[0]
    start, goal, ids = len(nodes), len(nodes) + 1, np.arange(len(nodes)).reshape(grid.shape)

    pairs = [neighbours(grid.shape)]
    for end, place, clearance in zip((start, goal), ends, end_clearances, strict=True):
        (near,) = (np.abs(nodes - place) < 2.5 * cell - min(clearance, 0.0)).nonzero()
        pairs.append((np.full(len(near), end), near))
    if abs(ends[1] - ends[0]) < 2.5 * cell:
        pairs.append((np.array([start]), np.array([goal])))
    a, b = (np.concatenate([side.ravel() for side in sides]) for sides in zip(*pairs, strict=True))
    nodes, clearances = np.append(nodes, ends), np.append(clearances, end_clearances)
    is_open = np.append(clearances[:-2] >= 0.0, [True, clearances[-1] > -inflation.radius / 4])
    a, b = a[is_open[a] & is_open[b]], b[is_open[a] & is_open[b]]
    lengths = np.abs(nodes[a] - nodes[b]) + 1e-9
    is_free = yield from _are_free(space, inflation, nodes, clearances, a, b, lengths)
    a, b, lengths = a[is_free], b[is_free], lengths[is_free]

    extra_costs = cost(nodes)
    prices = (
        1.0 + extra_costs + WALL_COST * (1.0 - clearances / inflation.falloff).clip(0.0, 1.0) ** 2
    )
    graph = csr_matrix((lengths * (prices[a] + prices[b]) / 2, (a, b)), (len(nodes),) * 2)
    yield len(nodes) // 2
    costs, before = dijkstra(graph, False, start, return_predecessors=True)
    yield len(nodes) // 2
    last, is_whole, could_be_longer = goal, True, False
    if costs[goal] == math.inf:
        (reached,) = (costs < math.inf).nonzero()
        depths = -np.abs(nodes[reached] - ends[1])
        if depth:
            some = reached[:: len(reached) // _PIECE + 1]
            reached = np.concatenate([reached[np.argsort(-depths)[:100]], some, [start]])
            depths = depth(nodes[reached])
            yield 4 * len(reached)
        lacks = inflation.radius * (prices[reached] - 1.0) / WALL_COST - depths.clip(
            max=inflation.radius
        )
        lacks[reached == start] -= cell  # a robot that is near enough stays where it is
        best = int(np.argmin(lacks + 1e-3 * costs[reached] * bool(depth)))
        last, is_whole = reached[best], bool(depths[best] > 0.0)
        labels = connected_components(graph, False)[1]
        rim = set(labels[np.concatenate([ids[0], ids[-1], ids[:, 0], ids[:, -1]])].tolist())
        could_be_longer = (
            not is_whole and labels[start] in rim and (bool(depth) or labels[goal] in rim)
        )
    chain = [last]
    while chain[-1] != start:
        chain.append(before[chain[-1]])
    return Found(nodes[chain[::-1]], is_whole, could_be_longer)


def smoothed(
    space: ClearanceMap,
    inflation: Inflation,
    points: np.ndarray,
    cornering: float,
    fixed: float,
    most_shift: float,
) -> Work[np.ndarray]:
    """Pull a path taut where that costs no clearance, and push it to the middle of tight places.

    Its corners are spread over about `cornering` metres, and no point of its last `fixed`
    metres moves more than `most_shift`.
    """
    line = Polyline(points)
    points = line.between(0.0, line.length, inflation.radius / 2)
    clearances, aways = yield from clearances_at(space, inflation, points, inflation.falloff)
    ids, found, best = np.arange(len(points)), points, clearances
    most_shifts = most_shift + (line.length * (1.0 - ids / ids[-1]) - fixed).clip(0.0)
    widest = int(2.0 * cornering / inflation.radius)
    wide = [stride for stride in (16, 16, 12, 12, 8, 8, 6, 6) if stride <= widest]
    for i, stride in enumerate([*wide, *_ROUNDS]):
        spans = np.minimum(np.minimum(ids, ids[::-1]), stride)
        before, after = points[ids - spans], points[ids + spans]
        across = 1j * (after - before) / (np.abs(after - before) + 1e-12)
        push = (inflation.falloff - clearances).clip(
            0.0, inflation.radius / 2 ** (1 + max(i - len(wide), 0))
        )
        pushed = points + across * push * np.sign((aways * across.conj()).real)
        pulled = (before + after) / 4 + points / 2
        for tried in (pushed, pulled) if push.any() else (pulled,):
            best = np.maximum(best, clearances)
            least = clearances if tried is pushed else best - _TAUT * best.clip(0.0)
            shifts = tried - found
            tried = found + shifts * np.minimum(most_shifts / (np.abs(shifts) + 1e-12), 1.0)
            new_clearances, new_aways = yield from clearances_at(
                space, inflation, tried, inflation.falloff
            )
            is_better = new_clearances >= least
            points, clearances = (
                np.where(is_better, tried, points),
                np.where(is_better, new_clearances, clearances),
            )
            aways = np.where(is_better, new_aways, aways)
    return points


def _nodes(
    space: ClearanceMap, inflation: Inflation, places: np.ndarray, cell: float
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Return each node and its clearance. Halving steps take it to the middle between two walls."""
    most = max(inflation.falloff, cell)
    clearances, aways = yield from clearances_at(space, inflation, places, most)
    (tight,) = ((clearances > -0.7 * cell) & (clearances < cell / 4)).nonzero()
    tried, aways, step = places[tight], aways[tight], cell / 2
    while step > min(0.02, cell / 5):
        tried = tried + step * aways
        new_clearances, aways = yield from clearances_at(space, inflation, tried, most)
        is_better = new_clearances > clearances[tight]
        places[tight[is_better]], clearances[tight[is_better]] = (
            tried[is_better],
            new_clearances[is_better],
        )
        is_tight = clearances[tight] < cell / 4
        tight, tried, aways, step = tight[is_tight], tried[is_tight], aways[is_tight], step / 2
    return places, clearances


def _are_free(
    space: ClearanceMap,
    inflation: Inflation,
    nodes: np.ndarray,
    clearances: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    lengths: np.ndarray,
) -> Work[np.ndarray]:
    """Return which edges are clear; or, from an end that is not, no tighter than that end."""
    reach = inflation.radius + np.minimum(clearances[a], clearances[b])
    (unsure,) = (reach * reach - lengths * lengths / 4 < inflation.radius**2).nonzero()
    counts = np.ceil(lengths[unsure] / (_CHECK * inflation.radius)).astype(int) - 1
    edge = np.repeat(unsure, counts)
    shares = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts) + 1.0
    shares /= np.repeat(counts + 1, counts)
    places = nodes[a[edge]] + shares * (nodes[b[edge]] - nodes[a[edge]])
    found = (yield from clearances_at(space, inflation, places, inflation.falloff))[0]
    floors = np.minimum(np.minimum(clearances[a[edge]], clearances[b[edge]]), 0.0)
    is_free = np.ones(len(a), bool)
    is_free[edge[found < floors - 1e-3]] = False
    return is_free
