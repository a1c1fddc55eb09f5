"""The pose to end a task on, where the body does not fit at the one that is asked for."""

from __future__ import annotations

import math

import numpy as np

from hs_controller.constraints.contours import Window
from hs_controller.geometry.curves import Poses
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.costs.surroundings import surroundings
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.task import Task
from hs_controller.robots.planar import PlanarModel

_SIDES = np.exp(1j * math.tau * np.arange(16) / 16)
_RINGS = np.linspace(0.1, 1.0, 24) ** 2  # of the reach
_GAP = 1.25  # clearances that the body has there


def nearest_end(
    task: Task, here: complex, scene: Scene, model: PlanarModel, limits: MotionLimits
) -> complex:
    """Return the place nearest to a task's end at which the body fits, in the task's heading.

    If there is none within about the body's size, return the end itself.
    """
    reach, needed = max(task.tolerance, limits.radius), _GAP * limits.clearance
    axis = np.exp(1j * (task.heading or 0.0))
    places = task.end + np.append(0.0, reach * _RINGS[:, None] * _SIDES * axis)
    space = ClearanceMap.within(scene, Window.about(places, 0.0), limits.radius + needed)
    rooms = space.clearances(places[:1], limits.radius + needed, 0.0)[0]
    if task.depth or rooms[0] >= limits.radius + needed:
        return task.end
    fits = space.clearances(places, limits.radius + needed, 0.0)[0] > 0.0
    world = surroundings(scene, model, limits, here, places)
    headings = np.angle(_SIDES[::2]) if task.heading is None else np.array([task.heading])
    poses = Poses(np.repeat(places, len(headings)), np.tile(headings, len(places)))
    gaps = world.gaps(poses).reshape(len(places), -1).max(axis=1)
    fits &= gaps >= needed
    if fits[0] or not fits.any():
        return task.end
    first = 1 + (int(fits.argmax()) - 1) // len(_SIDES) * len(_SIDES)
    ring = slice(first, first + len(_SIDES))
    return complex(places[ring][(gaps * fits)[ring].argmax()])
