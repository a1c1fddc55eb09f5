"""What the true footprint can meet about some places."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.geometry.curves import Poses
from hs_controller.planner.constants import MANOEUVRE_OUTSIDE_COST
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.footprint import FootprintGaps
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.robots.planar import PlanarModel

_NOISE = 0.005  # metres by which a gap may seem to shrink from one scan to the next


class Surroundings(NamedTuple):
    """The obstacles and the costs within a window."""

    known: FootprintGaps
    unseen: FootprintGaps | None
    """The edge of seen space about the start. What lies farther will have been seen on the way."""
    formulas: Callable[[Poses], np.ndarray] | None
    """Gives the control point's distance from the hard formulas."""
    soft: Callable[[np.ndarray], np.ndarray] | None = None
    """Gives what a metre costs more at some places, for the soft constraints."""

    def gaps(self, poses: Poses, is_exact: bool = False) -> np.ndarray:
        """Return the gap at each of a row of poses."""
        gaps = self.known.gaps(poses, is_exact)
        return np.minimum(gaps, self.formulas(poses)) if self.formulas else gaps


def too_tight(gaps: np.ndarray, clearance: float) -> np.ndarray:
    """Return which gaps along a way are less than both the clearance and the one at its start."""
    return np.asarray(gaps < min(gaps[0], clearance) - _NOISE)


def surroundings(
    scene: Scene,
    model: PlanarModel,
    limits: MotionLimits,
    here: complex,
    places: np.ndarray,
    margin: float = 0.0,
    wariness: float = 1.0,
) -> Surroundings:
    """Return what the body can meet within a margin of some places. Only with a margin, as for a
    search, does that include the unseen space about the robot and the soft constraints.

    The body is to keep `wariness` clearances from unseen space.
    """
    most, near = max(1.5 * limits.look, 4.0 * limits.clearance), 2.5 * limits.radius
    window = Window.about(places, margin + limits.radius + most)
    space = ClearanceMap.within(scene, window, 0.0)
    known = FootprintGaps(model.body, space.about(here, limits.radius + limits.look), window, most)
    source = scene.layout.unseen if margin else None
    edge = source.near(scene.t, here, near, 0.0) if source else None
    edge = edge.within(here, near, 0.0) if edge else None
    field = CostField(scene, limits)
    paid = field.of_soft(np.array([here])).item() if margin else 0.0  # whatever the robot does

    def formulas(poses: Poses) -> np.ndarray:
        known.work += len(poses.places) // 2
        return space.formula_distances(poses.places + model.offset * np.exp(1j * poses.headings))[0]

    def soft(points: np.ndarray) -> np.ndarray:
        return (field.of_soft(points) - paid).clip(0.0, MANOEUVRE_OUTSIDE_COST)

    return Surroundings(
        known,
        FootprintGaps(model.body, edge, window, wariness * limits.clearance) if edge else None,
        formulas if space.is_open_ended else None,
        soft if margin and field.has_soft else None,
    )
