"""What bases that take forces and bases that take velocities share."""

from __future__ import annotations

from hs_controller.geometry.poses import State
from hs_controller.robots.ackermann import AckermannModel
from hs_controller.robots.base import Robot
from hs_controller.robots.differential import DifferentialModel
from hs_controller.robots.holonomic import HolonomicModel
from hs_controller.robots.planar import Dynamics, PlanarModel
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import limits_of, vcp_offset
from hs_controller.step.stages import Numbers

MODELS: dict[str, type[PlanarModel]] = {
    "unicycle": DifferentialModel,
    "holonomic": HolonomicModel,
    "ackermann": AckermannModel,
}
"""By the value of ``robot.model``."""


class MobileBase(Robot):
    """A base in the plane, whose state is a `State`."""

    model: PlanarModel

    def parse(self, state: Numbers, nominal: Numbers | None = None) -> State:
        if nominal is not None and len(nominal) > 3:
            raise TypeError("a mobile base's nominal command is a Twist")
        return state if type(state) is State else State(*state)

    def locate(self, state: Numbers) -> complex:
        return self.model.locate(state)

    def _build_model(self, scenario: Scenario, dynamics: Dynamics) -> None:
        kind = MODELS[scenario["robot"]["model"]]
        self.model = kind(scenario.body, vcp_offset(scenario), limits_of(scenario), dynamics)
