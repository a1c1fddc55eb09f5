"""From a scenario to its planner."""

from __future__ import annotations

from hs_controller.planner.base import Planner
from hs_controller.planner.boundary_following import BoundaryFollowing
from hs_controller.planner.goal_task import GoalSource
from hs_controller.planner.navigator import Navigator
from hs_controller.planner.soft_task import SoftSetSource
from hs_controller.planner.task import PathSource
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile
from hs_controller.world.goal import Goal
from hs_controller.world.world import World


def build_planner(scenario: Scenario, world: World, model: MotionModel) -> Planner:
    """Return a navigator for a mobile base, and boundary following for a general machine."""
    if not is_mobile(scenario):
        return BoundaryFollowing(scenario, world, model)
    if world.task is None:
        return Navigator(scenario, SoftSetSource(), model)
    key, given = world.task
    source = GoalSource(key, given) if isinstance(given, Goal) else PathSource(f"soft.{key}", given)
    return Navigator(scenario, source, model)
