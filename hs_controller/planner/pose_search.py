"""Hybrid A* (Dolgov et al., 2008): a search over poses, with a base's own motions and footprint.

Poses are expanded in batches, by steps that shrink with the gap. From the best of each batch the
model's curves to the goals are tried, so a path ends exactly on one.
"""

from __future__ import annotations

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.constants import FACING, GREED, MOST_POSES, UNSEEN_COST
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.path import Stretch
from hs_controller.planner.pose_costs import (
    CostToGo,
    Surroundings,
    change_costs,
    curvatures,
    curve_costs,
    directions,
    free_costs,
    surcharges,
)
from hs_controller.planner.search import Work
from hs_controller.robots.planar import PlanarModel

_BATCH, _SHOTS = 48, 12  # poses that are expanded, and curves that are tried, in one round
_PATIENCE = 8  # rounds for which a better path is looked for, once there is one
_HAIR = 2e-4  # metres
_EASINGS = np.array([0.0, 0.5, -0.5, 1.0, -1.0])
_HALVES = np.array([0.5, 1.0])
_COARSE = 4  # samples of each arc, by which most curves are ruled out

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
        self._world, self._model, self._limits, self._goals = world, model, limits, goals
        motions = model.primitives()
        arcs = Arcs(
            np.array([m.velocity for m in motions]), np.array([m.turn_rate for m in motions])
        )
        arcs = arcs.at(np.isfinite(free_costs(arcs, limits)))
        self._motions = arcs.scaled(1.0 / arcs.lengths(limits.radius))
        self._least_step = max(limits.look / 12, limits.turning_room / 40, 0.012)
        self._needed = min(goals.gap, world.gaps(goals.poses).max() - 10 * _HAIR)
        self._to_go = CostToGo(
            world.known, complex(goals.poses.places[0]), model.body.half_width + 0.01
        )
        self._nodes, self._keys = np.zeros(MOST_POSES, _NODE), np.full(MOST_POSES, math.inf)
        self._count, self._visited = 0, set[complex]()
        self._best = _Best(math.inf, 0, self._motions, 0)

    def run(self, start: Pose, moving: Twist) -> Work[Manoeuvre | None]:
        """Return the cheapest path that it finds, or None."""
        gap = self._world.gaps(Poses(np.array([start.position]), np.array([start.heading])))[0]
        self._nodes[0] = (*start, moving.velocity, moving.turn_rate, -1, 0.0, gap, min(self._needed, gap - _HAIR))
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
        limits, (parents, arcs, steps) = self._limits, self._successors(batch)
        old = self._nodes[parents]
        starts = Poses(old["place"], old["heading"])
        poses = starts.at(np.s_[:, None]).after(arcs.at(np.s_[:, None]).scaled(_HALVES))
        gaps = self._world.gaps(Poses(*(part.ravel() for part in poses))).reshape(-1, 2)
        ends, window = poses.at(np.s_[:, 1]), self._world.known.window
        is_free = (gaps.min(axis=1) >= old["floor"]) & window.holds(ends.places, limits.radius)
        own, changes = directions(arcs), change_costs(Arcs(old["travel"], old["turn"]), arcs, limits)
        extras = surcharges(
            self._world, ends, gaps[:, 1], (own == 1.0) | ~is_free, limits.clearance
        )
        new = old
        new["place"], new["heading"], new["travel"], new["turn"] = *ends, *arcs
        new["cost"] += (
            free_costs(arcs, limits) + extras * steps + changes
        )
        new["parent"], new["gap"] = parents, gaps[:, 1]
        new["floor"] = np.maximum(new["floor"], np.minimum(self._needed, new["gap"] - _HAIR))
        self._add(new[is_free], steps[is_free])

    def _successors(self, batch: np.ndarray) -> tuple[np.ndarray, Arcs, np.ndarray]:
        """Return a parent, an arc and its length for each motion from some poses.

        A steered base may also keep its curve, or change it as far as it can without slowing down.
        """
        nodes, limits, count = self._nodes[batch], self._limits, len(self._motions.turns)
        steps = self._least_step * 2.0 ** self._levels(nodes["gap"])[:, None]
        travels, turns = self._motions.scaled(steps)
        if limits.curvature_rate < math.inf:
            change = limits.curvature_rate / limits.speed * 2.0 * limits.look
            most = np.abs(curvatures(self._motions)).max()
            own = curvatures(Arcs(nodes["travel"], nodes["turn"]))[:, None]
            eased = (own + min(change, most / 2) * _EASINGS).clip(-most, most)
            ahead = np.copysign(steps, nodes["travel"].real[:, None]) / np.hypot(1.0, limits.radius * eased)
            travels, turns, count = np.c_[travels, ahead], np.c_[turns, ahead * eased], count + len(_EASINGS)
        return np.repeat(batch, count), Arcs(travels.ravel(), turns.ravel()), np.repeat(steps, count)

    def _levels(self, gaps: np.ndarray) -> np.ndarray:
        """Return how many times the least step is doubled. Its samples are then within the gap."""
        steps = np.minimum(1.5 * gaps, 4.0 * (gaps - 0.7 * self._limits.clearance))
        return np.floor(np.log2(np.maximum(steps / self._least_step, 1.0)))

    def _add(self, new: np.ndarray, steps: np.ndarray) -> None:
        order = np.argsort(new["cost"], kind="stable")
        new, cell = new[order], 0.65 * steps[order]
        turns = np.rint(new["heading"] % math.tau * self._limits.turning_room / cell)
        cells = np.round((new["place"] - self._world.known.window.low) / cell)
        ids = cells + 1e4 * (turns + 1j * np.rint(np.log2(steps[order] / self._least_step)))
        fresh = []
        for i, name in enumerate(ids.tolist()):
            if name not in self._visited:
                self._visited.add(name)
                fresh.append(i)
        new, goals = new[fresh], self._goals
        poses = Poses(new["place"], new["heading"])
        curves = self._model.connections(poses.local(goals.poses.at(0)))
        moving = Arcs(new["travel"], new["turn"])
        in_the_open = curve_costs(curves, moving, self._limits).min(axis=-1, initial=math.inf)
        left = np.maximum(in_the_open, self._to_go.at(poses.places)) + goals.costs[0]
        added = slice(self._count, self._count + len(new))
        self._nodes[added], self._keys[added] = new, new["cost"] + GREED * left
        self._count += len(new)
        self._merge(added)

    def _merge(self, added: slice) -> None:
        """Keep the cheapest new pose that drives forward onto the path, as pursuit can go on from it."""
        new, goals, limits = self._nodes[added], self._goals, self._limits
        local = goals.poses.local(Poses(new["place"][:, None], new["heading"][:, None]))
        is_on = (abs(local.places.real) < 1.5 * limits.look) & (abs(local.places.imag) < new["gap"][:, None] / 2)
        is_on &= (abs(local.headings) < FACING / 2) & goals.are_passed & (new["travel"].real > 0.0)[:, None]
        bends = np.abs(curvatures(Arcs(new["travel"], new["turn"]))) * limits.speed / limits.curvature_rate
        costs = np.where(is_on, (new["cost"] + bends / 2)[:, None] + goals.costs - local.places.real, math.inf)
        if costs.min(initial=math.inf) < self._best.cost:
            node, goal = divmod(int(costs.argmin()), costs.shape[1])
            self._best = _Best(costs.min(), added.start + node, self._motions.at(np.s_[:0]), goal)

    def _connect(self, batch: np.ndarray) -> None:
        """Try the cheapest curves from some poses to the goals, and keep the best that is free."""
        nodes, goals, limits = self._nodes[batch], self._goals, self._limits
        starts = Poses(nodes["place"], nodes["heading"])
        curves = self._model.connections(starts.at(np.s_[:, None]).local(goals.poses))
        moving = Arcs(nodes["travel"], nodes["turn"]).at(np.s_[:, None])
        costs = curve_costs(curves, moving, limits)
        costs += nodes["cost"][:, None, None] + goals.costs[:, None]
        order = np.argsort(costs, axis=None)[: 4 * _SHOTS]
        which = np.unravel_index(order[costs.flat[order] < self._best.cost], costs.shape)
        curves, costs, starts, nodes = (
            curves.at(which),
            costs[which],
            starts.at(which[0]),
            nodes[which[0]],
        )
        if not len(costs):
            return
        poses = _along(starts, curves, _COARSE)
        gaps = self._world.gaps(Poses(*(part.ravel() for part in poses))).reshape(len(costs), -1)
        is_inside = self._world.known.window.holds(poses.places, limits.radius).all(axis=(1, 2))
        for i in ((gaps.min(axis=1) >= nodes["floor"]) & is_inside).nonzero()[0][:3].tolist():
            curve = curves.at(i)
            cost = costs[i] + self._surcharge(starts.at(i), curve, nodes["floor"][i])
            if cost < self._best.cost:
                self._best = _Best(cost, batch[which[0][i]], curve, int(which[1][i]))

    def _surcharge(self, start: Poses, curve: Arcs, floor: float) -> float:
        """Return what a curve costs more than in the open; inf if it is not free."""
        poses, parts, lengths = self._sampled(start, curve)
        gaps = self._world.gaps(poses)
        floors = np.maximum.accumulate(np.minimum(self._needed, gaps - 10 * _HAIR).clip(floor))
        if (gaps < floors).any():
            return math.inf
        is_forward = directions(curve)[parts] == 1.0
        return float(
            surcharges(self._world, poses, gaps, is_forward, self._limits.clearance) @ lengths
        )

    def _sampled(self, start: Poses, arcs: Arcs) -> tuple[Poses, np.ndarray, np.ndarray]:
        """Return poses along a row of arcs, the arc of each, and the metres that it stands for."""
        lengths = arcs.lengths(self._limits.radius)
        counts = np.ceil(lengths / (1.4 * self._least_step) - 0.02).astype(int)
        parts = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(parts)) + 1 - np.repeat(counts.cumsum() - counts, counts)) / counts[
            parts
        ]
        poses = _starts(start, arcs).at(parts).after(arcs.at(parts).scaled(shares))
        return poses, parts, lengths[parts] / counts[parts]

    def _manoeuvre(self) -> Manoeuvre:
        chain = [self._best.node]
        while chain[-1]:
            chain.append(self._nodes["parent"][chain[-1]])
        root, nodes, curve = self._nodes[0], self._nodes[chain[-2::-1]], self._best.curve
        arcs = Arcs(
            np.append(nodes["travel"], curve.travels), np.append(nodes["turn"], curve.turns)
        )
        start = Poses(root["place"], root["heading"])
        poses, parts, _ = self._sampled(start, arcs)
        poses = Poses(*(np.append(first, rest) for first, rest in zip(start, poses, strict=True)))
        gaps = self._world.gaps(poses)
        clearances = np.where(
            gaps < self._world.known.most, gaps, self._limits.inflation.open_space
        )
        own = directions(arcs)
        kinds = list(zip(own.tolist(), ((own == 0.0) & (arcs.turns > 0.0)).tolist(), strict=True))
        stretches, first = [], 0
        for (direction, _), run in groupby(kinds[part] for part in parts):
            part = slice(first, (first := first + len(list(run))) + 1)
            spare = clearances[part] - self._limits.clearance
            stretches.append(Stretch(poses.places[part], spare, poses.headings[part], direction))
        return Manoeuvre(stretches, self._best.goal)


def _starts(start: Poses, arcs: Arcs) -> Poses:
    """Return the pose at which each arc begins, where they follow each other along the last axis."""
    headings = np.asarray(start.headings)[..., None] + arcs.turns.cumsum(axis=-1) - arcs.turns
    chords = Poses(np.zeros(1), headings).after(arcs).places
    return Poses(np.asarray(start.places)[..., None] + chords.cumsum(axis=-1) - chords, headings)


def _along(starts: Poses, curves: Arcs, count: int) -> Poses:
    """Return some poses on each arc of each curve."""
    shares = np.arange(1, count + 1) / count
    return (
        _starts(starts, curves)
        .at(np.s_[..., None])
        .after(curves.at(np.s_[..., None]).scaled(shares))
    )
