"""A planned path: stretches, between which the robot stops to change its direction."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.curves import Arcs, Poses


class Stretch(NamedTuple):
    """A part of a path that is driven in one direction."""

    points: np.ndarray
    clearances: np.ndarray
    headings: np.ndarray | None = None
    """Unwrapped. Without them it is a path in the plane, which the robot pursues nose first."""
    direction: complex = 1 + 0j
    """Of travel, in the body frame: 1 is forward, −1 reverse, ±i sideways, and 0 on the spot."""

    def arcs(self, lever: float) -> np.ndarray:
        """Return the metres to each point. A turn on the spot counts at a lever's end."""
        is_turn = self.headings is not None and not self.direction
        steps = lever * np.diff(self.poses.headings) if is_turn else np.diff(self.points)
        return np.append(0.0, np.cumsum(np.abs(steps)))

    @property
    def poses(self) -> Poses:
        """Of a stretch that has headings."""
        assert self.headings is not None
        return Poses(self.points, self.headings)


class Plan(NamedTuple):
    """A path to a task's end, or as far toward it as is planned."""

    stretches: list[Stretch]
    is_whole: bool
    """Whether it leads where it should."""
    is_last: bool
    """Whether the robot is to stop at its end."""

    @property
    def points(self) -> np.ndarray:
        """Of all its stretches."""
        return np.concatenate([stretch.points for stretch in self.stretches])


def stretches_of(poses: Poses, clearances: np.ndarray, arcs: Arcs) -> list[Stretch]:
    """Return a row of poses, cut wherever the arcs between them change their direction."""
    directions, stretches, first = arcs.directions(), [], 0
    is_left_turn = (directions == 0.0) & (arcs.turns > 0.0)
    for (direction, _), run in groupby(zip(directions.tolist(), is_left_turn, strict=True)):
        last = first + len(list(run))
        places, headings = poses.at(np.s_[first : last + 1])
        stretches.append(Stretch(places, clearances[first : last + 1], headings, direction))
        first = last
    return stretches
