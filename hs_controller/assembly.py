"""Putting the stages of a step together, for one scenario."""

from __future__ import annotations

from typing import Any, NamedTuple

from hs_controller.guard.base import Guard
from hs_controller.guard.general import GeneralGuard
from hs_controller.guard.judge import Rules
from hs_controller.guard.mobile import MobileGuard
from hs_controller.guide.base import Guide
from hs_controller.guide.escape import Escape
from hs_controller.law.sampled import SampledLaw
from hs_controller.robots.base import Robot
from hs_controller.robots.mobile import MobileBase
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import build_gains, build_robot
from hs_controller.world.world import World


class Parts(NamedTuple):
    """The robot and the guard share one kind of motion, which the scenario decides."""

    robot: Robot[Any]
    guide: Guide
    law: SampledLaw
    guard: Guard[Any]
    latency: float
    rest: float
    """The share of the band out to which the hard term may push a robot that is told what to do."""


def guard_rules(scenario: Scenario, world: World, robot: MobileBase) -> Rules:
    """Return what the guard of a mobile base goes by."""
    band = scenario["controller"]["hard_band"]
    is_exact = robot.brakes.is_tracked and world.hard.is_still_distance and not world.has_sensors
    is_vcp_enough = is_exact and not scenario.has_footprint
    return Rules(world, robot, scenario.body, scenario["robot"]["clearance"], band, is_vcp_enough)


def assemble(scenario: Scenario, world: World) -> Parts:
    """Return the stages."""
    keys, gains = scenario["controller"], build_gains(scenario)
    robot = build_robot(scenario, gains)
    guide, evades = Guide(world), True
    if keys["escape_deadlocks"]:
        guide = Escape(world, robot.agility, gains.hard_band, keys["escape_speed"])
    guard: Guard[Any] = GeneralGuard(world, robot.agility, gains.hard_band)
    if isinstance(robot, MobileBase):
        rules, evades = guard_rules(scenario, world, robot), keys["when_idle"] == "evade"
        if world.task:
            from hs_controller.guide.navigator import Navigator  # SciPy is slow to import

            guide = Navigator(world, robot, rules.body, rules.clearance)
        guard = MobileGuard(rules, keys["filter"] == "steer", evades)
    law = SampledLaw(gains, robot.agility)
    return Parts(robot, guide, law, guard, keys["latency"], 0.5 if evades else 0.0)
