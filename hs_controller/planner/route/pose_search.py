"""Hybrid A* (Dolgov et al., 2008): a search over poses, with a base's own motions and footprint.

Poses are expanded in batches, by steps that shrink with the gap. From the best of each batch the
model's curves to the goals are tried, so a path ends exactly on one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.constants import FACING, HEURISTIC_WEIGHT, MOST_POSES, UNSEEN_COST
from hs_controller.planner.costs.surroundings import Surroundings
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import Work
from hs_controller.planner.route.pose_costs import (
    CostToGo,
    change_costs,
    curve_costs,
    free_costs,
    surcharges,
)
from hs_controller.planner.route.primitives import MotionPrimitives
from hs_controller.planner.route.route import Stretch, stretches_of
from hs_controller.robots.planar import PlanarModel

_BATCH, _SHOTS = 48, 12  # poses that are expanded, and curves that are tried, in one round
_PATIENCE = 8  # rounds for which a better path is looked for, once there is one
_HAIR = 2e-4  # metres
_NO_CURVE = Arcs(np.empty(0, complex), np.empty(0))
_COARSE = 4  # samples of each arc, by which most curves are ruled out
_FINE = 8  # samples of the first half step

_NODE = np.dtype(
    [
        ("place", complex),
        ("heading", float),
        ("travel", complex),  # and the turn: the arc that led here
        ("turn", float),
        ("parent", int),
        ("cost", float),
        ("gap", float),
        ("floor", float),  # the gap that the next motion must keep
    ]
)


class Goals(NamedTuple):
    """Poses to end on. The first is the one that the search heads for."""

    poses: Poses
    costs: np.ndarray
    """What is left to drive from each."""
    are_passed: np.ndarray
    """Which are on the way, and need not be met exactly."""
    gap: float
    """That the body is to keep on the way, where its start and its end allow."""


class Manoeuvre(NamedTuple):
    """A path over poses, and the index of its goal."""

    stretches: list[Stretch]
    goal: int


class _Best(NamedTuple):
    cost: float
    node: int
    curve: Arcs
    goal: int


class PoseSearch:
    """One search. It is run from a pose, and the motion that the robot has there."""

    def __init__(
        self, world: Surroundings, model: PlanarModel, limits: MotionLimits, goals: Goals
    ) -> None:
        self._world = world
        self._model = model
        self._limits = limits
        self._goals = goals
        self._primitives = MotionPrimitives(model, limits)
        self._needed = min(goals.gap, world.gaps(goals.poses).max() - 10 * _HAIR)
        self._to_go = CostToGo(world, complex(goals.poses.places[0]), model.body.half_width + 0.01)
        self._nodes = np.zeros(MOST_POSES, _NODE)
        self._keys = np.full(MOST_POSES, math.inf)
        self._count = 0
        self._visited = set[complex]()
        self._best = _Best(math.inf, 0, _NO_CURVE, 0)

    def run(self, start: Pose, moving: Twist) -> Work[Manoeuvre | None]:
        """Return the cheapest path that it finds, or None."""
        gap = self._world.gaps(Poses(np.array([start.position]), np.array([start.heading])))[0]
        floor = min(self._needed, gap - _HAIR)
        self._nodes[0] = (*start, moving.velocity, moving.turn_rate, -1, 0.0, gap, floor)
        self._keys[0], self._count, patience = 0.0, 1, _PATIENCE
        while patience and self._count + _BATCH * 20 <= MOST_POSES:
            keys = self._keys[: self._count]
            batch = np.argpartition(keys, min(_BATCH, len(keys) - 1))[:_BATCH]
            batch = batch[keys[batch] < self._best.cost]
            if not len(batch):
                break
            batch = batch[np.argsort(keys[batch], kind="stable")]
            keys[batch] = math.inf
            self._connect(batch[: _BATCH // 4])
            self._expand(batch)
            patience -= bool(self._best.cost < self._keys[: self._count].min() + UNSEEN_COST / 20)
            work, self._world.known.work = self._world.known.work, 0
            yield 1000 + work
        return self._manoeuvre() if self._best.cost < math.inf else None

    def _expand(self, batch: np.ndarray) -> None:
        """Add the poses that each motion leads to, if it is free and nothing has come there yet."""
        limits, world = self._limits, self._world
        steps = self._primitives.steps(self._nodes["gap"][batch])
        rows = self._primitives.successors(_arcs(self._nodes[batch]), steps)
        arcs = Arcs(rows.travels.ravel(), rows.turns.ravel())
        parents, steps = (np.repeat(each, rows.turns.shape[1]) for each in (batch, steps))
        new = self._nodes[parents]
        poses = _poses(new).along(arcs, 2)
        gaps, ends = world.gaps(poses.flat()).reshape(-1, 2), poses.at(np.s_[:, 1])
        is_free = gaps.min(axis=1) >= new["floor"]
        is_free &= world.known.window.holds(ends.places, limits.radius)
        if self._count == 1:
            is_free &= self._can_begin(arcs)
        is_forward = (arcs.directions() == 1.0) | ~is_free
        extras = surcharges(world, ends, gaps[:, 1], is_forward, limits.clearance) * steps
        new["cost"] += free_costs(arcs, limits) + extras + change_costs(_arcs(new), arcs, limits)
        new["place"], new["heading"], new["travel"], new["turn"] = *ends, *arcs
        new["parent"], new["gap"] = parents, gaps[:, 1]
        new["floor"] = np.maximum(new["floor"], np.minimum(self._needed, new["gap"] - _HAIR))
        self._add(new[is_free], steps[is_free])

    def _add(self, new: np.ndarray, steps: np.ndarray) -> None:
        """Keep the cheapest pose in each cell of a lattice that is as fine as its step."""
        order = np.argsort(new["cost"], kind="stable")
        new, cell = new[order], 0.65 * steps[order]
        turns = np.rint(new["heading"] % math.tau * self._limits.turning_room / cell)
        cells = np.round((new["place"] - self._world.known.window.low) / cell)
        ids = cells + 1e4 * (
            turns + 1j * np.rint(np.log2(steps[order] / self._primitives.least_step))
        )
        fresh = []
        for i, name in enumerate(ids.tolist()):
            if name not in self._visited:
                self._visited.add(name)
                fresh.append(i)
        new, goals = new[fresh], self._goals
        poses = _poses(new)
        curves = self._model.connections(poses.local(goals.poses.at(0)))
        in_the_open = curve_costs(curves, _arcs(new), self._limits).min(axis=-1, initial=math.inf)
        left = np.maximum(in_the_open, self._to_go.at(poses.places)) + goals.costs[0]
        added = slice(self._count, self._count + len(new))
        self._nodes[added], self._keys[added] = new, new["cost"] + HEURISTIC_WEIGHT * left
        self._count += len(new)
        self._merge(added)

    def _merge(self, added: slice) -> None:
        """Keep the cheapest new pose that drives onto the path, as pursuit can go on from it."""
        new, goals, limits = self._nodes[added], self._goals, self._limits
        local = goals.poses.local(_poses(new[:, None]))
        along, aside = local.places.real, abs(local.places.imag)
        is_on = (abs(along) < 1.5 * limits.look) & (aside < new["gap"][:, None] / 2)
        is_on &= (abs(local.headings) < FACING / 2) & (new["travel"].real > 0.0)[:, None]
        straightening = np.abs(_arcs(new).curvatures()) * limits.speed / limits.curvature_rate / 2
        costs = (new["cost"] + straightening)[:, None] + goals.costs - along
        costs[~(is_on & goals.are_passed)] = math.inf
        if costs.min(initial=math.inf) < self._best.cost:
            node, goal = divmod(int(costs.argmin()), costs.shape[1])
            self._best = _Best(costs.min(), added.start + node, _NO_CURVE, goal)

    def _connect(self, batch: np.ndarray) -> None:
        """Try the cheapest curves from some poses to the goals, and keep the best that is free."""
        nodes, goals, limits = self._nodes[batch], self._goals, self._limits
        curves = self._model.connections(_poses(nodes[:, None]).local(goals.poses))
        costs = curve_costs(curves, _arcs(nodes[:, None]), limits)
        costs += nodes["cost"][:, None, None] + goals.costs[:, None]
        order = np.argsort(costs, axis=None)[: 4 * _SHOTS]
        which = np.unravel_index(order[costs.flat[order] < self._best.cost], costs.shape)
        curves, costs, nodes = curves.at(which), costs[which], nodes[which[0]]
        if not len(costs):
            return
        poses = _poses(nodes).before_each(curves).along(curves, _COARSE)
        gaps = self._world.gaps(poses.flat()).reshape(len(costs), -1)
        is_inside = self._world.known.window.holds(poses.places, limits.radius).all(axis=(1, 2))
        for i in ((gaps.min(axis=1) >= nodes["floor"]) & is_inside).nonzero()[0][:3].tolist():
            curve = curves.at(i)
            if self._count == 1 and not self._can_begin(_first(curve)).all():
                continue
            cost = costs[i] + self._surcharge(_poses(nodes[i]), curve, nodes["floor"][i])
            if cost < self._best.cost:
                self._best = _Best(cost, batch[which[0][i]], curve, int(which[1][i]))

    def _can_begin(self, arcs: Arcs) -> np.ndarray:
        """Return which arcs the guard would let the robot begin, checked in fine steps.

        It may be held at the clearance, from where it can come no nearer by even a hair.
        """
        root, limits = self._nodes[:1], self._limits
        short = arcs.scaled(self._primitives.least_step / 2 / (arcs.lengths(limits.radius) + 1e-9))
        poses = _poses(np.repeat(root, len(arcs.turns))).along(short, _FINE)
        poses, world = Poses(*map(np.append, _poses(root), poses.flat())), self._world
        gaps = np.array([world.gaps(poses, is_exact=True)])
        if world.unseen:
            gaps = np.append(gaps, [world.unseen.gaps(poses, is_exact=True)], axis=0)
        least = gaps[:, 1:].reshape(len(gaps), -1, _FINE).min(axis=2)
        return np.asarray((least >= np.minimum(gaps[:, :1], limits.clearance) - 1e-6).all(axis=0))

    def _surcharge(self, start: Poses, curve: Arcs, floor: float) -> float:
        """Return what a curve costs more than in the open; inf if it is not free."""
        poses, parts, lengths = self._primitives.sampled(start, curve)
        gaps = self._world.gaps(poses)
        floors = np.maximum.accumulate(np.minimum(self._needed, gaps - 10 * _HAIR).clip(floor))
        if (gaps < floors).any():
            return math.inf
        is_forward = curve.directions()[parts] == 1.0
        return float(
            surcharges(self._world, poses, gaps, is_forward, self._limits.clearance) @ lengths
        )

    def _manoeuvre(self) -> Manoeuvre:
        chain = [self._best.node]
        while chain[-1]:
            chain.append(self._nodes["parent"][chain[-1]])
        root, nodes, curve = self._nodes[0], self._nodes[chain[-2::-1]], self._best.curve
        arcs = Arcs(
            np.append(nodes["travel"], curve.travels), np.append(nodes["turn"], curve.turns)
        )
        start = _poses(root)
        poses, parts, _ = self._primitives.sampled(start, arcs)
        poses = Poses(*(np.append(first, rest) for first, rest in zip(start, poses, strict=True)))
        gaps = self._world.gaps(poses)
        clearances = np.where(
            gaps < self._world.known.most, gaps, self._limits.inflation.open_space
        )
        spare = clearances - self._limits.clearance
        return Manoeuvre(stretches_of(poses, spare, arcs.at(parts)), self._best.goal)


def _first(curve: Arcs) -> Arcs:
    """Return a curve's first arc that has a length, if it has one."""
    return curve.at((np.abs(curve.travels) + np.abs(curve.turns) > 1e-3).nonzero()[0][:1])


def _poses(nodes: np.ndarray) -> Poses:
    return Poses(nodes["place"], nodes["heading"])


def _arcs(nodes: np.ndarray) -> Arcs:
    return Arcs(nodes["travel"], nodes["turn"])
