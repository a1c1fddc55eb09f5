"""Keeps a robot inside hard constraints always, and inside soft ones when the two agree."""

from hs_controller.continuous import ContinuousController
from hs_controller.controller import Controller
from hs_controller.geometry.poses import State
from hs_controller.robots.mobile import Twist, Wrench
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import load_scenario
from hs_controller.status import Status

__all__ = [
    "ContinuousController",
    "Controller",
    "ScenarioError",
    "State",
    "Status",
    "Twist",
    "Wrench",
    "load_scenario",
]
