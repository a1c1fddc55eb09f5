"""The swerves among which a robot chooses, and the motion that each gives."""

from __future__ import annotations

import math
from cmath import rect
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.movers import STEP, TIMES
from hs_controller.geometry.curves import Poses, wrapped
from hs_controller.geometry.poses import Twist
from hs_controller.planner.constants import RESERVE
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.trajectory.intents import Intent
from hs_controller.robots.error_bound import BRAKING
from hs_controller.robots.planar import STEERING
from hs_controller.step.stages import PredictedState

_SETTLING = 0.3  # seconds in which the last of a turn is closed


class Swerves(NamedTuple):
    """Each holds a speed and a bearing for a while, and then another, and then resumes its task.

    Each array has a row for each of those two legs, and a column for each swerve.
    """

    speeds: np.ndarray
    bearings: np.ndarray
    ends: np.ndarray
    """The times at which the legs end."""

    @staticmethod
    def none() -> Swerves:
        """Return the one that has no legs."""
        return Swerves(np.zeros((2, 1)), np.zeros((2, 1)), np.full((2, 1), -np.inf))

    def at(self, columns: list[int] | np.ndarray) -> Swerves:
        """Return some of them."""
        return Swerves(*(part[:, columns] for part in self))

    def wanted(
        self, t: float, resumed: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each one's speed and bearing for the step from a time, given those of the task."""
        (speeds, bearings), is_on = resumed, t + STEP / 2 < self.ends
        for leg in (1, 0):
            speeds = np.where(is_on[leg], self.speeds[leg], speeds)
            bearings = np.where(is_on[leg], self.bearings[leg], bearings)
        return speeds, bearings


class Rollouts(NamedTuple):
    """A row for each candidate, and a column for each of `TIMES`."""

    poses: Poses
    arcs: np.ndarray
    """How far along the route each pose is."""


def rollouts(
    predicted: PredictedState, limits: MotionLimits, intent: Intent, swerves: Swerves
) -> Rollouts:
    """Return the motion of each swerve, within the base's limits."""
    count, twist = swerves.ends.shape[1], predicted.twist
    places, headings = (np.full(count, part) for part in predicted.pose)
    axis = rect(1.0, predicted.pose.heading) if limits.can_strafe else 0j
    velocities = np.full(count, twist.velocity * axis if axis else twist.speed)
    turn_rates, arcs, history = np.full(count, twist.turn_rate), np.full(count, intent.arc), []
    most = min(limits.acceleration, limits.braking / BRAKING) * STEP
    for time in (TIMES - STEP).tolist():
        resumed = intent.steer(time, Poses(places, headings), arcs)
        speeds, bearings = swerves.wanted(predicted.t + time, resumed)
        if limits.can_strafe:
            speeds = _strafing(speeds, bearings - headings, limits)
            change = speeds * np.exp(1j * bearings) - velocities
            change *= np.minimum(most / (np.abs(change) + 1e-9), 1.0)
            moves = (velocities + change / 2) * STEP
        else:
            before = turn_rates
            change, turn_change = _changes(
                (velocities, turn_rates), speeds, wrapped(bearings - headings), most, limits
            )
            speeds, turn_rates = velocities + change / 2, before + turn_change
            turns = (before + turn_rates) * (STEP / 2)
            moves, headings = speeds * STEP * np.exp(1j * (headings + turns / 2)), headings + turns
        velocities, places = velocities + change, places + moves
        arcs = np.minimum(intent.advance(arcs, places), arcs + np.abs(moves))  # no shortcut pays
        history.append((places, headings, arcs))
    places, headings, arcs = (np.stack(part, -1) for part in zip(*history, strict=True))
    return Rollouts(Poses(places, headings), arcs)


def first_twist(
    predicted: PredictedState, limits: MotionLimits, intent: Intent, swerve: Swerves
) -> Twist:
    """Return the twist that one swerve asks for now."""
    now = Poses(*(np.array([part]) for part in predicted.pose))
    resumed = intent.steer(0.0, now, np.array([intent.arc]))
    speeds, bearings = swerve.wanted(predicted.t, resumed)
    errors = wrapped(bearings - now.headings)
    if limits.can_strafe:
        velocity = rect(_strafing(speeds, errors, limits).item(), errors.item())
        return Twist(velocity.real, 0.0, velocity.imag)
    present = np.array([predicted.twist.speed]) if limits.can_spin else speeds
    return Twist(speeds.item(), _turn_rates(errors, present, limits).item())


def _strafing(speeds: np.ndarray, angles: np.ndarray, limits: MotionLimits) -> np.ndarray:
    """Return speeds at some angles to the heading, within the limits to the side and the rear."""
    sideways = _sizes(speeds * np.sin(angles))
    backward = _sizes(np.minimum(speeds * np.cos(angles), 0.0))
    shares = np.minimum(limits.side_speed / sideways, (limits.reverse_speed + 1e-9) / backward)
    return np.asarray(speeds * np.minimum(shares, 1.0))


def _changes(
    twists: tuple[np.ndarray, np.ndarray],
    wanted: np.ndarray,
    errors: np.ndarray,
    most: float,
    limits: MotionLimits,
) -> tuple[np.ndarray, np.ndarray]:
    """Return one step's change of each speed and turn rate, for some errors of heading.

    The wheels are shared as the base's model shares them: braking, then steering, then speeding up.
    A rollout that asked for more would be chosen for a dodge that the robot then cannot make.
    """
    (speeds, turn_rates), half = twists, limits.half_track
    means = speeds + _clipped(wanted - speeds, most) / 2
    slew = STEP * np.minimum(limits.turn_acceleration, limits.curvature_rate * _sizes(means))
    turn_changes = _clipped(_turn_rates(errors, means, limits) - turn_rates, slew)
    top = max(limits.speed, half * limits.turn_rate) - half * np.abs(turn_rates + turn_changes)
    changes = _clipped(_clipped(wanted, top) - speeds, most)
    if half and (wheel := max(most, half * limits.turn_acceleration * STEP)) < math.inf:
        spare = np.maximum(wheel - np.abs(changes) * (changes * speeds < 0.0), STEERING * wheel)
        turn_changes = _clipped(turn_changes, spare / half)
        changes = _clipped(changes, wheel - half * np.abs(turn_changes))
    return changes, turn_changes


def _clipped(values: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.minimum(np.maximum(values, -sizes), sizes))


def _turn_rates(errors: np.ndarray, speeds: np.ndarray, limits: MotionLimits) -> np.ndarray:
    """Return the turn rates that close some errors of heading."""
    speeds, sizes = _sizes(speeds), _sizes(errors)
    most = np.minimum(limits.lateral_acceleration / speeds, limits.curvature * speeds)
    braking = np.minimum(limits.turn_braking, limits.curvature_rate * speeds)
    wanted = np.minimum(np.sqrt(2.0 * RESERVE * braking * sizes), sizes / _SETTLING)
    return np.asarray(np.copysign(np.minimum(np.minimum(wanted, most), limits.turn_rate), errors))


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(values) + 1e-9)
