"""The shortest way that a body of some width can take, by Dijkstra's method on a lattice.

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
from hs_controller.geometry.body import Body
from hs_controller.geometry.polygons import Polyline
from hs_controller.guide.space import Space

Result = TypeVar("Result")
Work: TypeAlias = Generator[int, None, Result]
"""Yields the number of places looked at since it last did."""

MOST_NODES = 40_000
WALL_COST = 2.0
"""A metre with no room to spare costs as much as this many more."""

_PIECE = 4000  # places looked at between two pauses
_CELL = 0.8  # of the body's radius: the finest lattice
_CHECK = 0.6  # of the body's radius: how often an edge near a wall is checked
_ROUNDS = (4, 2, 1, 2, 1, 1)  # the strides with which a way is smoothed


class Build(NamedTuple):
    """The body, as the search sees it."""

    radius: float
    """Half its width, and the clearance."""
    comfort: float
    """The room beyond that, from which a wall costs nothing."""

    @staticmethod
    def of(body: Body, clearance: float) -> Build:
        """Return a body's build. With its comfort, it has room to turn on the spot."""
        half_width = max(body.half_width, 0.05)
        turning = body.swing - body.half_width
        return Build(half_width + clearance, turning + max(2.0 * clearance, half_width / 3))


class Found(NamedTuple):
    """A way, which ends at the nearest place that can be reached if it is not whole."""

    points: np.ndarray
    is_whole: bool
    could_be_longer: bool
    """Whether a wider window might make it whole."""


def rooms_at(
    space: Space, build: Build, places: np.ndarray, most: float
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Return `Space.room` for many places."""
    parts = []
    for first in range(0, max(len(places), 1), _PIECE):
        parts.append(space.room(places[first : first + _PIECE], most, build.radius))
        yield len(parts[-1][0]) * (4 if space.is_open_ended else 1)
    rooms, aways = zip(*parts, strict=True)
    return np.concatenate(rooms), np.concatenate(aways)


def shortest_way(
    space: Space,
    build: Build,
    window: Window,
    ends: tuple[complex, complex],
    toll: Callable[[np.ndarray], np.ndarray],
) -> Work[Found]:
    """Search a window. `toll` gives what a metre costs at some places, beyond its length."""
    size = window.high - window.low
    cell = max(_CELL * build.radius, math.sqrt(size.real * size.imag / MOST_NODES))
    columns, rows = int(size.real / cell) + 2, int(size.imag / cell) + 2
    lattice = window.low + cell * (np.arange(columns) + 1j * np.arange(rows)[:, None])
    nodes, rooms = yield from _nodes(space, build, lattice.ravel(), cell)
    end_rooms = space.room(np.array(ends), build.comfort, build.radius)[0]
    start, goal, ids = len(nodes), len(nodes) + 1, np.arange(len(nodes)).reshape(rows, columns)

    pairs = [(ids[:, :-1], ids[:, 1:]), (ids[:-1], ids[1:])]
    pairs += [(ids[:-1, :-1], ids[1:, 1:]), (ids[:-1, 1:], ids[1:, :-1])]
    for end, place, room in zip((start, goal), ends, end_rooms, strict=True):
        (near,) = (np.abs(nodes - place) < 2.5 * cell - min(room, 0.0)).nonzero()
        pairs.append((np.full(len(near), end), near))
    if abs(ends[1] - ends[0]) < 2.5 * cell:
        pairs.append((np.array([start]), np.array([goal])))
    a, b = (np.concatenate([side.ravel() for side in sides]) for sides in zip(*pairs, strict=True))
    nodes, rooms = np.append(nodes, ends), np.append(rooms, end_rooms)
    is_open = np.append(rooms[:-2] >= 0.0, [True, rooms[-1] > -build.radius / 4])
    a, b = a[is_open[a] & is_open[b]], b[is_open[a] & is_open[b]]
    lengths = np.abs(nodes[a] - nodes[b]) + 1e-9
    is_free = yield from _are_free(space, build, nodes, rooms, a, b, lengths)
    a, b, lengths = a[is_free], b[is_free], lengths[is_free]

    tolls = toll(nodes)
    prices = 1.0 + tolls + WALL_COST * (1.0 - rooms / build.comfort).clip(0.0, 1.0) ** 2
    graph = csr_matrix((lengths * (prices[a] + prices[b]) / 2, (a, b)), (len(nodes),) * 2)
    yield len(nodes) // 2
    costs, before = dijkstra(graph, False, start, return_predecessors=True)
    yield len(nodes) // 2
    last, could_be_longer = goal, False
    if costs[goal] == math.inf:
        distances = np.abs(nodes - ends[1]) + build.radius * (prices - 1.0) / WALL_COST
        distances[start] -= cell  # a robot that is near enough stays where it is
        last = int(np.argmin(np.where(costs < math.inf, distances, math.inf)))
        labels = connected_components(graph, False)[1]
        rim = set(labels[np.concatenate([ids[0], ids[-1], ids[:, 0], ids[:, -1]])].tolist())
        could_be_longer = labels[start] in rim and labels[goal] in rim
    chain = [last]
    while chain[-1] != start:
        chain.append(before[chain[-1]])
    return Found(nodes[chain[::-1]], last == goal, could_be_longer)


def smoothed(
    space: Space, build: Build, points: np.ndarray, toll: Callable[[np.ndarray], np.ndarray]
) -> Work[np.ndarray]:
    """Pull a way taut where that costs no room, and push it to the middle of tight places."""
    line = Polyline(points)
    points = line.between(0.0, line.length, build.radius / 2)
    rooms, aways = yield from rooms_at(space, build, points, build.comfort)
    ids, tolls = np.arange(len(points)), toll(points)
    for i, stride in enumerate(_ROUNDS):
        spans = np.minimum(np.minimum(ids, ids[::-1]), stride)
        before, after = points[ids - spans], points[ids + spans]
        across = 1j * (after - before) / (np.abs(after - before) + 1e-12)
        push = (build.comfort - rooms).clip(0.0, build.radius / 2 ** (1 + i))
        pushed = points + across * push * np.sign((aways * across.conj()).real)
        pulled = (before + after) / 4 + points / 2
        for tried in (pushed, pulled) if push.any() else (pulled,):
            slack = 0.0 if tried is pushed else rooms.clip(0.0) / 10
            new_rooms, new_aways = yield from rooms_at(space, build, tried, build.comfort)
            new_tolls = toll(tried)
            is_better = (new_rooms >= rooms - slack) & (new_tolls <= tolls + 0.1)
            points, rooms = (
                np.where(is_better, tried, points),
                np.where(is_better, new_rooms, rooms),
            )
            aways, tolls = (
                np.where(is_better, new_aways, aways),
                np.where(is_better, new_tolls, tolls),
            )
    return points


def _nodes(
    space: Space, build: Build, places: np.ndarray, cell: float
) -> Work[tuple[np.ndarray, np.ndarray]]:
    """Return each node and its room. Halving steps take it to the middle between two walls."""
    most = max(build.comfort, cell)
    rooms, aways = yield from rooms_at(space, build, places, most)
    (tight,) = ((rooms > -0.7 * cell) & (rooms < cell / 4)).nonzero()
    tried, aways, step = places[tight], aways[tight], cell / 2
    while step > min(0.02, cell / 5):
        tried = tried + step * aways
        new_rooms, aways = yield from rooms_at(space, build, tried, most)
        is_better = new_rooms > rooms[tight]
        places[tight[is_better]], rooms[tight[is_better]] = tried[is_better], new_rooms[is_better]
        is_tight = rooms[tight] < cell / 4
        tight, tried, aways, step = tight[is_tight], tried[is_tight], aways[is_tight], step / 2
    return places, rooms


def _are_free(
    space: Space,
    build: Build,
    nodes: np.ndarray,
    rooms: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    lengths: np.ndarray,
) -> Work[np.ndarray]:
    """Return which edges have room all along; or, from an end that has none, no less than that."""
    reach = build.radius + np.minimum(rooms[a], rooms[b])
    (unsure,) = (reach * reach - lengths * lengths / 4 < build.radius**2).nonzero()
    counts = np.ceil(lengths[unsure] / (_CHECK * build.radius)).astype(int) - 1
    edge = np.repeat(unsure, counts)
    shares = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts) + 1.0
    shares /= np.repeat(counts + 1, counts)
    places = nodes[a[edge]] + shares * (nodes[b[edge]] - nodes[a[edge]])
    found = (yield from rooms_at(space, build, places, build.comfort))[0]
    floors = np.minimum(np.minimum(rooms[a[edge]], rooms[b[edge]]), 0.0)
    is_free = np.ones(len(a), bool)
    is_free[edge[found < floors - 1e-3]] = False
    return is_free
