"""Keeps a robot inside hard constraints always, and inside soft ones when the two agree."""

from hs_controller.continuous import ContinuousController
from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import State, Twist, Wrench
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import load_scenario
from hs_controller.world.frames import Transform
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_controller.world.values import Obstacle

__all__ = [
    "ContinuousController",
    "Controller",
    "Grid",
    "Obstacle",
    "Range",
    "Scan",
    "ScenarioError",
    "State",
    "Status",
    "Transform",
    "Twist",
    "Wrench",
    "load_scenario",
]
