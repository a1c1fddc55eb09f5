"""What the node decides for a general machine, whose state is a ``JointState``. It needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from hs_controller.controller import Controller
from hs_controller.ros.encoding import JOINT_STATES
from hs_controller.ros.stepping import StateDriver
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates, order
from hs_controller.step.stages import Numbers
from hs_controller.world.timeline import Timeline

_LEVELS = "position", "velocity"  # the fields that are x₁ and x₂


def require_messages(scenario: Scenario) -> None:
    """Raise an error for a machine whose state no message holds."""
    if order(scenario) > len(_LEVELS):
        cause = "is above 2, and a JointState has only x₁ and x₂; use hs simulate or the Python API"
        raise scenario.error(("robot", "order"), cause)


class JointDriver(StateDriver[list[float]]):
    """Joints are found by their names, so a message may have others, and any order."""

    source = JOINT_STATES[0]

    def __init__(self, controller: Controller) -> None:
        require_messages(controller.scenario)
        self._names = coordinates(controller.scenario)
        self._order = order(controller.scenario)
        self.idle = [0.0] * len(self._names)
        self.state = []
        self._others: list[str] = []
        super().__init__(controller, Timeline())

    def is_ours(self, message: Any) -> bool:
        """A gripper's driver may well share the topic."""
        self._others = message.name
        return any(name in message.name for name in self._names)

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        if self._others and not (self.state or self._is_blind):
            heard, own = ", ".join(self._others[:12]), ", ".join(self._names)
            yield f"{self.source} names {heard}, and robot.coordinates are {own}"

    def _read(self, message: Any) -> list[float]:
        names, state = list(message.name), []
        for name in self._names:
            if (count := names.count(name)) != 1:
                raise ValueError(f"{self.source} {'repeats' if count else 'lacks'} {name}")
        for level in _LEVELS[: self._order]:
            if len(values := getattr(message, level)) != len(names):
                counts = f"{len(values)} entries in {level} for {len(names)} names"
                raise ValueError(f"{self.source} has {counts}")
            for name in self._names:
                state.append(float(values[names.index(name)]))
                if not math.isfinite(state[-1]):
                    raise ValueError(f"the {level} of {name} on {self.source} is not finite")
        return state

    def _accept(self, stamp: int, state: list[float]) -> list[float] | None:
        return None if self.timeline.advance(stamp) is None else state

    def _step(self, now: float, t: float, state: list[float]) -> Numbers:
        if self._was_disabled:
            return self.controller.hold(t, state, "disabled")
        return self.controller.step(t, state, late=self._backlog)
