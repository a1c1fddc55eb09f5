"""From a scenario to its planner."""

from __future__ import annotations

from hs_controller.planner.base import Planner
from hs_controller.planner.boundary_following import BoundaryFollowing
from hs_controller.planner.navigator import Navigator
from hs_controller.planner.soft_task import SoftSetSource
from hs_controller.planner.task import GoalSource, PathSource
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
    name, given = f"soft.{world.task[0]}", world.task[1]
    source = GoalSource(name, given) if isinstance(given, Goal) else PathSource(name, given)
    return Navigator(scenario, source, model)
