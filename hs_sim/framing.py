"""The part of the plane in which a simulation takes place, before it has run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.contours import Window, extent
from hs_controller.constraints.planar import planar
from hs_controller.planner.soft_target import soft_target
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.route import Route
from hs_sim.scenery.obstacles import Walls
from hs_sim.simulation import Simulation

_MOMENTS = 25  # of the run, at which the soft set is looked for


def scene_window(members: Sequence[Simulation]) -> Window:
    """Return a window about the obstacles, the hard set, the robots and where they are sent."""
    bounds = [points for member in members for points in _bounds(member)]
    places = np.array([place for member in members for place in _places(member)])
    return Window.about(
        np.concatenate([*bounds, Window.about(places, 1.0 if bounds else 3.0)]), 0.2
    )


def _bounds(member: Simulation) -> Iterator[np.ndarray]:
    for obstacle in member.scenery.obstacles:
        if not obstacle.is_moving:
            yield obstacle.solid.outline.points()
    maps = [each.field for each in member.truth.sources.values() if isinstance(each, Map)]
    yield from (Walls(field.grid).outline.points() for field in maps if field)
    if not maps and (whole := extent(planar(member.truth.hard), 0.0, member.seat().pose.position)):
        yield np.array(whole)


def _places(member: Simulation) -> Iterator[complex]:
    world, start = member.truth, member.seat().pose.position
    yield start
    if any(feed.is_soft for feed in world.feeds):
        return
    for source in world.sources.values():
        if isinstance(source, Route) and source.path:
            yield from source.path.points.tolist()
    for t in np.linspace(0.0, min(member.scenario["duration"], 120.0), _MOMENTS).tolist():
        if world.task and isinstance(goal := world.task[1], Goal):
            yield goal.at(t)[0]
        elif world.soft.parts and not world.routes and np.isfinite(world.soft.peek(t, start)[0]):
            yield soft_target(cast("Constraint[complex]", world.soft), t, start).place
