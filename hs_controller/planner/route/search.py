"""The shortest path that a body of some width can take, by Dijkstra's method on a lattice.

The lattice is coarse, so that a whole floor is quick. Each node near a wall slides away from it
within its cell, so a door still has a node in its very middle.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from hs_controller.constraints.contours import Window
from hs_controller.geometry.polygons import Polyline
from hs_controller.planner.constants import EDGE_COST, WALL_COST
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.limits import Inflation
from hs_controller.planner.route.graph import Block, Tree, Work, cheapest_paths

_PIECE = 1500  # the work between two pauses
_CALL = 200  # the work that looking at any places costs, however few
_BLOCK = 20_000  # nodes that are searched at once
_DEPTHS = 4000  # nodes at which a soft set is read
_CHECK = 0.6  # of the body's radius: how often an edge near a wall is checked
_TAUT = 0.2  # of its clearance, that a point gives up for a straighter path
_ROUNDS = (4, 2, 1, 2, 1, 1)  # the strides with which a path is smoothed


class Found(NamedTuple):
    """A path, which ends at the nearest place that can be reached if it is not whole."""

    points: np.ndarray
    is_whole: bool
    cost: float
    beyond: float
    """The least that a whole path could cost if it left the window; inf if none can."""


def clearances_at(
    space: ClearanceMap, inflation: Inflation, places: np.ndarray, most: float
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Return `ClearanceMap.clearances` for many places."""
    parts, count = [], int(_PIECE / space.work)
    for first in range(0, max(len(places), 1), count):
        parts.append(space.clearances(places[first : first + count], most, inflation.radius))
        yield int(len(parts[-1][0]) * space.work) + _CALL
    clearances, aways = zip(*parts, strict=True)
    return np.concatenate(clearances), np.concatenate(aways)


def spacing(window: Window, finest: float, most: int) -> float:
    """Return the spacing of a lattice of no more than about so many nodes."""
    size = window.high - window.low
    return max(finest, math.sqrt(size.real * size.imag / most))


def lattice(window: Window, cell: float) -> np.ndarray:
    """Return rows of nodes that cover a window."""
    size = window.high - window.low
    columns, rows = int(size.real / cell) + 2, int(size.imag / cell) + 2
    return np.asarray(window.low + cell * (np.arange(columns) + 1j * np.arange(rows)[:, None]))


def neighbours(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the two ends of each edge of a lattice, on which a node has eight neighbours."""
    ids = np.arange(math.prod(shape)).reshape(shape)
    firsts = ids[:, :-1], ids[:-1], ids[:-1, :-1], ids[:-1, 1:]
    seconds = ids[:, 1:], ids[1:], ids[1:, 1:], ids[1:, :-1]
    return np.concatenate(firsts, axis=None), np.concatenate(seconds, axis=None)


class _Nodes(NamedTuple):
    """Those of a lattice, row by row, and then the start and the goal."""

    places: np.ndarray
    clearances: np.ndarray
    prices: np.ndarray
    """Of a metre at each."""


def shortest_path(
    space: ClearanceMap,
    inflation: Inflation,
    window: Window,
    cell: float,
    ends: tuple[complex, complex],
    field: CostField,
    cost: Callable[[np.ndarray], np.ndarray],
    depth: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Work[Found]:
    """Search a window. `cost` gives what a metre costs at some places, beyond the field's price.

    `depth` gives how far places are inside a soft set, any part of which will do for the end.
    """
    grid = lattice(window, cell)
    places, start, goal = np.append(grid, ends), grid.size, grid.size + 1
    nodes = _Nodes(places, np.empty(len(places)), np.empty(len(places)))
    for first in range(0, len(places), _BLOCK // 2):
        which = slice(first, first + _BLOCK // 2)
        yield from _settle(space, inflation, nodes, which, cell, field)
        own = places[which]
        nodes.prices[which] = field.prices(own, nodes.clearances[which]) + cost(own)
        yield len(own) // (1 if field.has_soft else 4)
    ids, blocks = np.arange(grid.size).reshape(grid.shape), []
    rows = max(_BLOCK // grid.shape[1], 1)
    for first in range(0, len(ids) - 1, rows):
        band = ids[first : first + rows + 1]
        blocks.append((yield from _block(space, inflation, nodes, band, cell, field)))

    tree = yield from cheapest_paths(blocks, len(places), start, goal)
    last, is_whole = goal, bool(tree.costs[goal] < math.inf)
    if not is_whole:
        lacks = field.of_walls(nodes.clearances) / WALL_COST
        last, is_whole = yield from _nearest_reached(
            nodes, lacks, tree, inflation.radius, cell, depth
        )
    rim = np.concatenate([ids[0], ids[-1], ids[:, 0], ids[:, -1]])
    beyond = tree.costs[rim].min() + np.abs(places[rim] - places[goal]).min()
    if beyond < tree.costs[goal] and not depth and (field.is_uneven or not is_whole):
        back = yield from cheapest_paths([b.reversed() for b in blocks], len(places), goal, start)
        beyond = tree.costs[rim].min() + back.costs[rim].min()
    return Found(places[tree.path(last)], is_whole, tree.costs[last], beyond)


def _nearest_reached(
    nodes: _Nodes,
    tightness: np.ndarray,
    tree: Tree,
    radius: float,
    cell: float,
    depth: Callable[[np.ndarray], np.ndarray] | None,
) -> Work[tuple[int, bool]]:
    """Return the best node that can be reached in place of the goal, and whether it will do."""
    (reached,), start = (tree.costs < math.inf).nonzero(), len(nodes.places) - 2
    depths = -np.abs(nodes.places[reached] - nodes.places[-1])
    yield len(reached) // 20
    if depth:
        some = reached[:: len(reached) // _DEPTHS + 1]
        nearest = np.argpartition(-depths, min(100, len(depths) - 1))[:100]
        reached = np.concatenate([reached[nearest], some, [start]])
        depths = np.empty(len(reached))
        for first in range(0, len(reached), _PIECE // 4):
            part = slice(first, first + _PIECE // 4)
            depths[part] = depth(nodes.places[reached[part]])
            yield 4 * len(depths[part])
    lacks = radius * tightness[reached] - depths.clip(max=radius)
    lacks[reached == start] -= cell  # a robot that is near enough stays where it is
    best = int(np.argmin(lacks + 1e-3 * tree.costs[reached] * bool(depth)))
    return int(reached[best]), bool(depths[best] > 0.0)


def _block(
    space: ClearanceMap,
    inflation: Inflation,
    nodes: _Nodes,
    rows: np.ndarray,
    cell: float,
    field: CostField,
) -> Work[Block]:
    """Return the free edges among some rows of the lattice, the start and the goal."""
    ids = np.append(rows, len(nodes.places) + np.array([-2, -1]))
    places, clearances, prices = (part[ids] for part in nodes)
    is_open = np.append(clearances[:-2] >= 0.0, [True, clearances[-1] > -inflation.radius / 4])
    reaches = 2.5 * cell - clearances[-2:, None].clip(max=0.0)
    which, near = (np.abs(places - places[-2:, None]) < reaches).nonzero()
    ends = np.append([which + rows.size, near], neighbours(rows.shape), axis=1)
    a, b = ends[:, is_open[ends[0]] & is_open[ends[1]] & (ends[0] != ends[1])]
    yield len(ids) // 5
    lengths = np.abs(places[a] - places[b]) + 1e-9
    is_free = yield from _are_free(space, inflation, places, clearances, a, b, lengths)
    a, b, lengths = a[is_free], b[is_free], lengths[is_free]
    costs = lengths * (prices[a] + prices[b]) / 2
    if field.is_directed:
        a, b, ways = np.append(a, b), np.append(b, a), field.ways(places)
        costs = np.tile(costs, 2) + field.of_travel(ways[:, b], places[b] - places[a])
        yield len(ids) * len(ways) // 2
    edges = csr_matrix((costs, (a, b)), (len(ids),) * 2)
    yield len(ids) // 4
    return Block(ids, edges, field.is_directed)


def smoothed(
    space: ClearanceMap,
    inflation: Inflation,
    points: np.ndarray,
    cornering: float,
    field: CostField,
) -> Work[np.ndarray]:
    """Pull a path taut where that costs no clearance, and push it to the middle of tight places.

    Its corners are spread over about `cornering` metres, and it leaves no soft constraint.
    """
    line = Polyline(points)
    points = line.between(0.0, line.length, inflation.radius / 2)
    clearances, aways = yield from clearances_at(space, inflation, points, inflation.falloff)
    ids, best = np.arange(len(points)), clearances
    dearest = np.maximum(field.of_soft(points), EDGE_COST / 4) + EDGE_COST / 20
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
            new_clearances, new_aways = yield from clearances_at(
                space, inflation, tried, inflation.falloff
            )
            is_better = (new_clearances >= least) & (field.of_soft(tried) <= dearest)
            if field.is_directed:
                new, old = (field.of_travel(field.ways(p), across / 1j) for p in (tried, points))
                is_better &= new <= old
            points, clearances = (
                np.where(is_better, tried, points),
                np.where(is_better, new_clearances, clearances),
            )
            aways = np.where(is_better, new_aways, aways)
    return points


def _settle(
    space: ClearanceMap,
    inflation: Inflation,
    nodes: _Nodes,
    which: slice,
    cell: float,
    field: CostField,
) -> Work[None]:
    """Place some nodes, and find their clearances. One that is just outside the soft constraints
    moves into them. Halving steps take a tight one to the middle between two walls."""
    places, most = nodes.places[which], max(inflation.falloff, cell)
    if field.has_soft:
        own = places[: len(nodes.places) - 2 - which.start]
        depths, inward = field.depths(own)
        own += inward * (cell / 10 - depths) * ((depths > -cell / 2) & (depths < cell / 10))
    clearances, aways = yield from clearances_at(space, inflation, places, most)
    (tight,) = ((clearances > -0.7 * cell) & (clearances < cell / 4)).nonzero()
    tight = tight[tight + which.start < len(nodes.places) - 2]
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
    nodes.clearances[which] = clearances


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
