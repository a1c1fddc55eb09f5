"""From a scenario to its planner."""

from __future__ import annotations

from hs_controller.planner.base import Planner
from hs_controller.planner.boundary_following import BoundaryFollowing
from hs_controller.planner.goal_navigator import GoalNavigator
from hs_controller.planner.soft_navigator import SoftNavigator
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile
from hs_controller.world.world import World


def build_planner(scenario: Scenario, world: World, model: MotionModel) -> Planner:
    """Return a navigator for a mobile base, and boundary following for a general machine."""
    if not is_mobile(scenario):
        return BoundaryFollowing(scenario, world, model)
    return (GoalNavigator if world.task else SoftNavigator)(scenario, world, model)
