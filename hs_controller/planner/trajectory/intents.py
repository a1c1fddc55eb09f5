"""What a swerve goes back to, and how much time it loses: along a route, or after a soft set."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from hs_controller.constraints.movers import STEP, TIMES
from hs_controller.geometry.curves import Poses
from hs_controller.planner.constants import (
    CLOSING,
    LEAVING_COST,
    PERSON,
    PERSONAL_SPACE,
    RESERVE,
    RETURNING,
    STANDOFF,
)
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.soft_target import SoftTarget
from hs_controller.planner.trajectory.progress import Progress
from hs_controller.step.stages import PredictedState

_SOONER = 1.0  # the weight of the mean distance to go, beside that at a rollout's end
_LATER = np.append(np.zeros(len(TIMES) - 1), 1.0) + _SOONER / len(TIMES)


class Intent(ABC):
    """Each method takes the states of many rollouts at once."""

    arc = 0.0
    """How far along its route the robot is now."""
    may_swerve = True
    """If not, the robot can only slow down."""

    def aside(self, place: complex) -> float:
        """Return how far a robot is beside its route."""
        return 0.0

    @abstractmethod
    def steer(self, time: float, poses: Poses, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the speeds and the bearings that the task asks for, some seconds from now."""

    def advance(self, arcs: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Return how far along the route some places are, which were lately at these arcs."""
        return arcs

    def under_way(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        """Return the share of each step that comes before the task's end."""
        return np.ones(places.shape)

    @abstractmethod
    def lateness(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        """Return the seconds that each rollout loses, up to a constant."""


class AlongRoute(Intent):
    """Pure pursuit of the present stretch. It returns to that gently, from however far aside."""

    def __init__(self, progress: Progress, limits: MotionLimits) -> None:
        self.arc = progress.arc
        self._limits = limits
        self._length = progress.tracer.length
        reach = min(self._length, self.arc + 2.0 * limits.speed * TIMES[-1])
        self._arcs = np.linspace(self.arc, max(reach, self.arc + 1e-3), 60)
        self._points = np.interp(self._arcs, progress.tracer.arcs, progress.stretch.points)
        self._unturns = np.exp(-1j * np.angle(np.gradient(self._points)))

    def steer(self, time: float, poses: Poses, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        limits, asides = self._limits, np.abs(poses.places - self._at(arcs))
        lookaheads = max(limits.speed, 2.0 * limits.radius) + RETURNING * asides
        bearings = np.angle(self._at(arcs + lookaheads) - poses.places)
        left = np.hypot(self._length - arcs, asides)
        speeds = np.minimum(np.sqrt(2.0 * RESERVE * limits.braking * left), limits.speed)
        return _facing(speeds, bearings, poses, limits)

    def aside(self, place: complex) -> float:
        return float(abs(((place - self._points[0]) * self._unturns[0]).imag))

    def advance(self, arcs: np.ndarray, places: np.ndarray) -> np.ndarray:
        along = ((places - self._at(arcs)) * np.interp(arcs, self._arcs, self._unturns)).real
        return np.asarray(np.minimum(arcs + along, self._length))

    def under_way(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        steps = (self._left(places, arcs) - self._limits.look / 2) / (self._limits.speed * STEP)
        return np.asarray(np.minimum.accumulate(steps.clip(0.0, 1.0), axis=-1))

    def lateness(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        shares = self.under_way(places, arcs)
        beyond = (self._left(places, arcs) * shares) @ _LATER / self._limits.speed
        return np.asarray(STEP * shares.sum(axis=-1) + beyond)

    def _left(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        left, asides = self._length - arcs, np.abs(places - self._at(arcs))
        returning = np.minimum(left, self._limits.horizon)
        return np.asarray(left - returning + np.hypot(returning, asides))

    def _at(self, arcs: np.ndarray) -> np.ndarray:
        behind = np.minimum(arcs - self.arc, 0.0) / self._unturns[0]
        return np.asarray(np.interp(arcs, self._arcs, self._points) + behind)


class Pursuit(Intent):
    """Straight toward a target, which may move.

    Behind a person, it goes no faster than lets it stop short of their personal space, should they
    stop dead. That comes before the soft set.
    """

    def __init__(
        self,
        target: SoftTarget,
        predicted: PredictedState,
        limits: MotionLimits,
        is_person: bool = False,
    ) -> None:
        self._target = target
        self._limits = limits
        self._slack = STANDOFF * target.radius
        self._nearest = limits.front + PERSON + PERSONAL_SPACE if is_person else 0.0
        self._delay = predicted.delay

    def steer(self, time: float, poses: Poses, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        limits, offsets = self._limits, self._target.at(time) - poses.places
        distances = np.abs(offsets) + 1e-9
        leaving = (self._target.velocity * offsets.conj()).real / distances
        speeds = leaving + CLOSING * (distances - self._slack * bool(self._nearest))
        if self._nearest:
            room = np.maximum(distances - self._nearest, 0.0)
            ramp = np.sqrt(self._delay**2 + 2.0 * room / limits.braking) + self._delay
            speeds = np.minimum(speeds, 2.0 * room / ramp)
        return _facing(speeds.clip(0.0, limits.speed), np.angle(offsets), poses, limits)

    def lateness(self, places: np.ndarray, arcs: np.ndarray) -> np.ndarray:
        targets = self._target.place + self._target.velocity * TIMES
        speed = abs(self._target.velocity) * bool(self._nearest)
        safe = self._nearest + speed * (self._delay + speed / (2.0 * self._limits.braking))
        distances = (np.abs(places - targets) - max(self._slack, safe)).clip(0.0)
        lags = distances @ _LATER / self._limits.speed
        if self._slack:
            lags += LEAVING_COST * (distances / self._slack).clip(max=1.0).mean(axis=-1)
        return np.asarray(lags)


def _facing(
    speeds: np.ndarray, bearings: np.ndarray, poses: Poses, limits: MotionLimits
) -> tuple[np.ndarray, np.ndarray]:
    """A base that turns on the spot slows down while it faces another way."""
    if limits.can_spin and not limits.can_strafe:
        speeds = speeds * np.maximum(np.cos(bearings - poses.headings), 0.0)
    return speeds, bearings
