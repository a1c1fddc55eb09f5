"""From a scenario to its robot."""

from __future__ import annotations

import math
from typing import cast

from hs_controller.robots.base import Robot
from hs_controller.robots.car import CarBase
from hs_controller.robots.general import GeneralRobot
from hs_controller.robots.planar import PlanarModel
from hs_controller.robots.twist import TwistBase
from hs_controller.robots.wrench import WrenchBase
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile


def build_robot(scenario: Scenario) -> Robot:
    """Return what the controller knows of the machine."""
    if not is_mobile(scenario):
        return GeneralRobot(scenario)
    if scenario["robot"]["model"] == "ackermann":
        return CarBase(scenario)
    return WrenchBase(scenario) if scenario["robot"]["command"] == "wrench" else TwistBase(scenario)


def planar_model(scenario: Scenario) -> PlanarModel:
    """Return the model of a scenario that is known to be of a mobile base."""
    return cast(PlanarModel, build_robot(scenario).model)


def stopping_range(scenario: Scenario, most_latency: float = math.inf) -> float:
    """Return how far from its centre the robot must see, to stop from its top speed."""
    agility, keys = build_robot(scenario).model.agility, scenario["controller"]
    delay = 1.0 / keys["rate"] + min(keys["latency"], most_latency)
    speed = agility.top_speed(delay)
    if speed == math.inf:
        return scenario.body.circumscribed_radius
    distance = speed * (agility.horizon(delay) + speed / (2.0 * agility.braking))
    return scenario.body.circumscribed_radius + scenario["robot"]["clearance"] + distance
