"""A plant whose dynamics are a function of the user's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hs_controller.constraints.base import explain
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import is_mobile
from hs_sim.plants.base import Diverged, Plant
from hs_sim.plants.general import GeneralPlant
from hs_sim.plants.mobile import ForcedBase, VelocityBase

Dynamics: TypeAlias = Callable[[float, np.ndarray, np.ndarray], ArrayLike]
"""``f(t, state, u)`` returns the state's derivative."""


class _Given(Plant):
    dynamics: Dynamics

    def derivative(self, t: float, y: Sequence[float], u: Sequence[float]) -> Sequence[float]:
        try:
            rates = np.asarray(self.dynamics(t, np.array(y), np.array(u)), float)
        except Exception as error:
            raise Diverged(f"the plant failed at t = {t:.4g} s: {explain(error)}") from error
        if rates.shape != (len(y),):
            shape = f"{rates.size} numbers" if rates.ndim < 2 else f"the shape {rates.shape}"
            need = f"it must return {len(y)}, the rates of {', '.join(self.names)}"
            raise Diverged(f"the plant returned {shape} at t = {t:.4g} s; {need}")
        if not np.isfinite(rates).all():
            index = int(np.isfinite(rates).argmin())
            name, rate = self.names[index], "NaN" if np.isnan(rates[index]) else rates[index]
            raise Diverged(f"the plant returned {rate} as the rate of {name} at t = {t:.4g} s")
        return list(rates.tolist())


class _GivenMachine(_Given, GeneralPlant):
    pass


class _GivenBase(_Given, ForcedBase):
    def saturate(self, command: Any) -> Sequence[float]:
        return super().saturate(command) if self.inputs is ForcedBase.inputs else list(command)


def given_plant(scenario: Scenario, dynamics: Dynamics) -> Plant:
    """Return a plant with a scenario's start, noise and limits on force, and some dynamics."""
    plant = _GivenBase(scenario) if is_mobile(scenario) else _GivenMachine(scenario)
    if is_mobile(scenario) and scenario["robot"]["command"] != "wrench":
        plant.inputs = VelocityBase.inputs
    plant.dynamics = dynamics
    return plant
