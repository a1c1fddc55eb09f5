"""Getting out of a mover's course, where to keep to the path would meet it.

The path knows places, but not when the robot will be at them; and the guard can only stop, which is
no help to a robot that something walks into. So the next seconds are played through, for the path
and for a fan of headings and speeds.
"""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.clearance import ClearanceMap
from hs_controller.planner.search import Inflation
from hs_controller.planner.tracking import MotionLimits, PathTracker
from hs_controller.stages import PredictedState
from hs_controller.world.world import World

_AHEAD = 3.0  # seconds that are played through
_STEP = _AHEAD / 10
_TIMES = _STEP * np.arange(1, 11)
_WEIGHTS = _STEP * np.exp(-_TIMES / 2.0)  # what is sooner is surer
_TURNS = np.array([0.0, 0.3, -0.3, 0.7, -0.7, 1.2, -1.2, 1.9, -1.9])  # radians
_PACES = np.array([0.0, 0.25, 0.55, 1.0])  # of the top speed
_WALK = 1.5  # m/s; a faster mover is noticed later
_MARGIN = 0.7  # of the body's half-width: the gap to a mover at which danger begins
_DOUBT = 0.3  # of the mover's forecast travel, by which that widens
_HARMLESS = 0.02  # the danger below which the path is kept
_PRICE = 100.0  # seconds of delay that a second of touching is worth
_LOYALTY = 0.3  # seconds by which a swerve must beat the path


class DynamicObstacleAvoidance:
    """Weighs each course's danger against the time that it loses."""

    def __init__(
        self, world: World, limits: MotionLimits, body: Body, inflation: Inflation
    ) -> None:
        self._world, self._limits, self._body, self._inflation = world, limits, body, inflation
        self._cleared = -math.inf  # when the path was last found harmless

    def twist(self, predicted: PredictedState, tracker: PathTracker) -> Twist | None:
        """Return the twist that begins the best course, or None if that is the path."""
        limits, pose = self._limits, predicted.pose
        if abs(predicted.t - self._cleared) < _STEP - 1e-6:
            return None
        reach = (limits.speed + _WALK) * _AHEAD + self._body.circumscribed_radius
        space = ClearanceMap(self._world, predicted.t, pose.position, reach, [])
        if len(space.movers.centers):
            kept = tracker.forecast(pose.heading, predicted.twist.speed, _TIMES)
            if (danger := float(self._danger(space, *kept))) > _HARMLESS:
                return self._best(predicted, tracker, space, kept[0][-1], danger)
        self._cleared = predicted.t
        return None

    def _best(
        self,
        predicted: PredictedState,
        tracker: PathTracker,
        space: ClearanceMap,
        end: complex,
        danger: float,
    ) -> Twist | None:
        """Compare the fan with the path, which leads to `end` through some danger."""
        limits = self._limits
        places, headings = self._fan(predicted.pose, predicted.twist)
        clearances = space.clearances(
            places.ravel(), self._inflation.falloff, self._inflation.radius
        )[0]
        squeezes = (
            (-2.0 * clearances / self._inflation.falloff).clip(0.0, 2.0).reshape(places.shape)
        )
        dangers = self._danger(space, places, headings) + squeezes**2 @ _WEIGHTS
        target = tracker.line.at(tracker.arc + 1.5 * limits.speed * _AHEAD)[0]
        costs = _PRICE * dangers + np.abs(places[..., -1] - target) / limits.speed
        if costs.min() + _LOYALTY > _PRICE * danger + abs(end - target) / limits.speed:
            return None
        pace, turn = np.unravel_index(costs.argmin(), costs.shape)
        return Twist(
            limits.speed * _PACES.item(pace), limits.turn(_TURNS.item(turn), predicted.delay)
        )

    def _fan(self, pose: Pose, twist: Twist) -> tuple[np.ndarray, np.ndarray]:
        """Return the places by pace, turn and time; and the headings by turn and time."""
        limits, middles = self._limits, _TIMES - _STEP / 2
        gains, spins = limits.braking * middles, limits.turn_braking * middles
        speeds = twist.speed + (limits.speed * _PACES[:, None] - twist.speed).clip(-gains, gains)
        right, left = (
            _STEP
            * (twist.turn_rate + side * spins).clip(-limits.turn_rate, limits.turn_rate).cumsum()
            for side in (-1.0, 1.0)
        )
        turns = _TURNS[:, None].clip(right, left)
        bearings = np.exp(1j * (turns - np.diff(turns, prepend=0.0) / 2))
        return pose.place(_STEP * (speeds[:, None] * bearings).cumsum(-1)), pose.heading + turns

    def _danger(self, space: ClearanceMap, places: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """Return how far and how long the body is within the movers' margins, on each course."""
        centers, radii, _, velocities = space.movers
        travels = velocities * _TIMES[:, None]
        local = (centers + travels - places[..., None]) * np.exp(-1j * headings)[..., None]
        gaps = self._body.gaps(local.ravel()).reshape(local.shape) - radii
        margins = _MARGIN * self._body.half_width + _DOUBT * np.abs(travels)
        return (1.0 - (gaps / margins).min(axis=-1)).clip(0.0, 2.0) ** 3 @ _WEIGHTS
