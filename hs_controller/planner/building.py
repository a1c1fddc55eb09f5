"""From a scenario to its planner."""

from __future__ import annotations

from hs_controller.planner.base import Planner
from hs_controller.planner.boundary_following import BoundaryFollowing
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.world.world import World


def build_planner(scenario: Scenario, world: World, model: MotionModel) -> Planner:
    """Return the navigator for a goal or a planned path, and boundary following for other sets."""
    if world.task is None:
        return BoundaryFollowing(scenario, world, model)
    from hs_controller.planner.navigator import Navigator  # SciPy is slow to import

    return Navigator(scenario, world, model)
