"""The motions by which the pose search steps. They shrink with the gap to the obstacles."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.pose_costs import free_costs
from hs_controller.robots.planar import PlanarModel

_EASINGS = np.array([0.0, 0.5, -0.5, 1.0, -1.0])  # of the change of curvature in one step


class MotionPrimitives:
    """A step is `least_step` metres, doubled as often as the gap allows."""

    def __init__(self, model: PlanarModel, limits: MotionLimits) -> None:
        twists = model.primitives()
        self._limits = limits
        arcs = Arcs(np.array([m.velocity for m in twists]), np.array([m.turn_rate for m in twists]))
        arcs = arcs.at(np.isfinite(free_costs(arcs, limits)))
        self._units = arcs.scaled(1.0 / arcs.lengths(limits.radius))
        self.least_step = max(limits.look / 12, limits.turning_room / 40, 0.012)

    def steps(self, gaps: np.ndarray) -> np.ndarray:
        """Return the step at some gaps. Nothing fits between its middle and its ends."""
        steps = np.minimum(1.5 * gaps, 4.0 * (gaps - 0.7 * self._limits.clearance))
        return self.least_step * 2.0 ** np.floor(np.log2((steps / self.least_step).clip(1.0)))

    def successors(self, before: Arcs, steps: np.ndarray) -> Arcs:
        """Return a row of the arcs that may follow each of some arcs.

        A steered base may also keep its curve, or change it as far as it can without slowing down.
        """
        limits, arcs = self._limits, self._units.scaled(steps[:, None])
        if limits.curvature_rate == math.inf:
            return arcs
        change = limits.curvature_rate / limits.speed * 2.0 * limits.look
        most = np.abs(self._units.curvatures()).max()
        eased = (before.curvatures()[:, None] + min(change, most / 2) * _EASINGS).clip(-most, most)
        ahead = np.copysign(steps, before.travels.real)[:, None] / np.hypot(
            1, limits.radius * eased
        )
        return Arcs(np.c_[arcs.travels, ahead], np.c_[arcs.turns, ahead * eased])

    def sampled(self, start: Poses, arcs: Arcs) -> tuple[Poses, np.ndarray, np.ndarray]:
        """Return poses along a row of arcs, the arc of each, and the metres that it stands for."""
        lengths = arcs.lengths(self._limits.radius)
        counts = np.ceil(lengths / (1.4 * self.least_step) - 0.02).astype(int)
        parts = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(len(parts)) + 1 - np.repeat(counts.cumsum() - counts, counts)
        poses = (
            start.before_each(arcs).at(parts).after(arcs.at(parts).scaled(ranks / counts[parts]))
        )
        return poses, parts, lengths[parts] / counts[parts]
