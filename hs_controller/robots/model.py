"""The interface behind which each kind of base stands. See docs/how-to/contributing.md."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.step.stages import Motion, Numbers, PredictedState

PACES = (0.75, 0.5, 0.25, 0.0625)
"""The shares of the reachable range of speeds that are tried, after the top of that range."""


class StopTrajectory(NamedTuple):
    """An arc from the predicted pose. The base stays within `error_bound` of a body on it."""

    twist: Twist
    duration: float
    """The arc is as long as `twist` is, when held for this many seconds."""
    error_bound: float
    time: float
    """Seconds from the measurement until the base is at rest."""


NO_MOTION = StopTrajectory(STILL, 0.0, 0.0, 0.0)


class MotionModel(ABC):
    """What one kind of base can do. It knows nothing of obstacles, and keeps no state."""

    agility: Agility
    still: Motion

    @abstractmethod
    def feasible(self, nominal: Numbers) -> Motion:
        """Return the motion within the limits that follows the same curve as a nominal command."""

    @abstractmethod
    def velocity(self, predicted: PredictedState, motion: Motion) -> Vector:
        """Return the control point's velocity in a motion."""

    @abstractmethod
    def motion(self, predicted: PredictedState, velocity: Vector, turn_rate: float) -> Motion:
        """Return the feasible motion that best gives the control point a velocity.

        `turn_rate` is the planned one. A holonomic base takes it, as its heading is left open.
        """

    @abstractmethod
    def toward(self, predicted: PredictedState, motion: Motion) -> Iterator[Motion]:
        """Yield what can be reached within one step on the way to a motion, the fastest first."""

    @abstractmethod
    def slower(self, predicted: PredictedState, motion: Motion) -> Iterator[Motion]:
        """Yield slower motions on the same curve, the fastest first."""

    @abstractmethod
    def rollout(self, predicted: PredictedState, motion: Motion) -> Callable[[float], Vector]:
        """Return the control point's position as a function of the seconds that a motion lasts."""

    @abstractmethod
    def braking_time(self, motion: Motion) -> float:
        """Return the seconds that `brake` takes to bring a motion to rest."""

    @abstractmethod
    def brake(self, predicted: PredictedState) -> Motion:
        """Return the next motion of the last command's stop trajectory."""

    def stop_trajectory(self, predicted: PredictedState, motion: Motion) -> StopTrajectory:
        """Return what the body sweeps if it holds a motion and then brakes."""
        return NO_MOTION

    def halt(self, predicted: PredictedState) -> Motion:
        """Return the quickest stop that keeps to the last stop trajectory, so needs no check."""
        return self.still

    def alternatives(self, predicted: PredictedState, motion: Motion) -> list[Motion]:
        """Return the parts of a motion that are worth trying when it is blocked as a whole."""
        return []

    def may_switch(self, predicted: PredictedState) -> bool:
        """Whether a different motion can be tried now without making the base dither."""
        return False

    def gentle(self, motion: Motion) -> Motion:
        """Return a motion on the same curve that is slow enough to find out if the base follows."""
        return motion

    def can_reach_limits(self, motion: Motion, dt: float) -> bool:
        """Whether a motion that was made under other limits can be within these a step later."""
        return True

    def can_steer(self, motion: Motion) -> bool:
        """Whether the law's correction of a motion turns the base the right way."""
        return True

    def turn_rate(self, motion: Motion) -> float:
        """Return how fast a motion turns the body."""
        return 0.0

    def free_turn_rate(self, motion: Motion) -> float:
        """Return the part of that which the control point's velocity leaves open."""
        return 0.0
