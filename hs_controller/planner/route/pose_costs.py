"""What a motion costs among obstacles, and about how much is left to go, for the pose search."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.planner.constants import (
    HEURISTIC_WEIGHT,
    REVERSE_COST,
    STOP_COST,
    UNSEEN_COST,
    WALL_COST,
)
from hs_controller.planner.costs.surroundings import Surroundings
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.search import lattice, neighbours, spacing

_HEURISTIC_NODES = 10_000


def free_costs(arcs: Arcs, limits: MotionLimits) -> np.ndarray:
    """Return what arcs cost in the open. One that does not exist or is forbidden costs inf."""
    costs = (
        arcs.lengths(limits.radius) + REVERSE_COST * (np.abs(arcs.travels) - arcs.travels.real) / 2
    )
    is_allowed = arcs.travels.real > (-math.inf if limits.reverse_speed else -1e-6)
    return np.where(is_allowed & np.isfinite(costs), costs, math.inf)


def change_costs(before: Arcs, after: Arcs, limits: MotionLimits) -> np.ndarray:
    """Return what it costs to go from some motions to others: a stop, or slowing down to steer."""
    changes, stops = (
        np.abs(after.curvatures() - before.curvatures()),
        before.directions() != after.directions(),
    )
    steering = changes * (limits.speed / limits.curvature_rate) - 2.0 * limits.look * ~stops
    return np.asarray(
        STOP_COST * limits.radius * (stops + changes * limits.radius / 6) + steering.clip(0.0)
    )


def curve_costs(curves: Arcs, before: Arcs, limits: MotionLimits) -> np.ndarray:
    """Return what curves cost in the open, each after some motion."""
    costs, before = free_costs(curves, limits), before.at(np.s_[..., None])
    total = costs.sum(axis=-1)
    for part in range(costs.shape[-1]):
        own, counts = curves.at(np.s_[..., part]), (costs[..., part] > 1e-3) & (total < math.inf)
        total += np.where(counts, change_costs(before, own, limits), 0.0)
        before = Arcs(*(np.where(counts, new, old) for new, old in zip(own, before, strict=True)))
    return np.asarray(total)


def surcharges(
    world: Surroundings, poses: Poses, gaps: np.ndarray, is_forward: np.ndarray, clearance: float
) -> np.ndarray:
    """Return what a metre costs more at some poses, near walls and in unseen space."""
    costs = (
        HEURISTIC_WEIGHT
        * WALL_COST
        * ((world.known.most - gaps) / (world.known.most - clearance)).clip(0, 2) ** 2
    )
    if world.soft:
        costs += HEURISTIC_WEIGHT * world.soft(poses.places)
    if world.unseen and not is_forward.all():
        blind = (~is_forward).nonzero()[0]
        costs[blind] += UNSEEN_COST * (
            world.unseen.gaps(poses.at(blind)) < 0.95 * world.unseen.most
        )
    return np.asarray(costs)


class CostToGo:
    """The length of the shortest path in the plane to one place: the search's heuristic."""

    def __init__(self, world: Surroundings, goal: complex, half_width: float) -> None:
        known = world.known
        self._low = known.window.low
        self._cell = spacing(known.window, half_width / 2, _HEURISTIC_NODES)
        nodes = lattice(known.window, self._cell)
        self._shape, (a, b), nodes = nodes.shape, neighbours(nodes.shape), nodes.ravel()
        distances = known.distances(nodes)
        prices = np.where(distances < half_width - self._cell / 2, 4.0, 1.0)
        prices[distances < min(0.75 * self._cell, 0.6 * half_width)] = 100.0
        prices += world.soft(nodes) if world.soft else 0.0
        weights = np.abs(nodes[a] - nodes[b]) * (prices[a] + prices[b]) / 2
        graph = csr_matrix((weights, (a, b)), (len(nodes),) * 2)
        nearest = int(np.abs(nodes - goal).argmin())
        self._costs = dijkstra(graph, directed=False, indices=nearest).reshape(self._shape)
        known.work += len(nodes)

    def at(self, places: np.ndarray) -> np.ndarray:
        """Return it at some places, by way of the best corner of each one's cell."""
        cells = (places - self._low) / self._cell
        rows = cells.imag.clip(0, self._shape[0] - 2).astype(int) + np.array([[0], [0], [1], [1]])
        columns = cells.real.clip(0, self._shape[1] - 2).astype(int) + np.array(
            [[0], [1], [0], [1]]
        )
        ways = self._costs[rows, columns] + self._cell * np.abs(cells - columns - 1j * rows)
        return np.asarray(ways.min(axis=0))
