"""Getting out of a mover's course, where to keep to the way would meet it.

The way knows places, but not when the robot will be at them; and the guard can only stop, which is
no help to a robot that something walks into. So the next seconds are played through, for the way
and for a fan of headings and speeds.
"""

from __future__ import annotations

import math

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.guide.search import Build
from hs_controller.guide.space import Space
from hs_controller.guide.way import Gait, Way
from hs_controller.stages import Moment
from hs_controller.world.world import World

_AHEAD = 3.0  # seconds that are played through
_STEP = _AHEAD / 10
_TIMES = _STEP * np.arange(1, 11)
_WEIGHTS = _STEP * np.exp(-_TIMES / 2.0)  # what is sooner is surer
_TURNS = np.array([0.0, 0.3, -0.3, 0.7, -0.7, 1.2, -1.2, 1.9, -1.9])  # radians
_PACES = np.array([0.0, 0.25, 0.55, 1.0])  # of the top speed
_WALK = 1.5  # m/s; a faster mover is noticed later
_BERTH = 0.7  # of the body's half-width: the gap to a mover at which danger begins
_DOUBT = 0.3  # of the mover's forecast travel, by which that widens
_HARMLESS = 0.02  # the danger below which the way is kept
_PRICE = 100.0  # seconds of delay that a second of touching is worth
_LOYALTY = 0.3  # seconds by which a dodge must beat the way


class Dodger:
    """Weighs each course's danger against the time that it loses."""

    def __init__(self, world: World, gait: Gait, body: Body, build: Build) -> None:
        self._world, self._gait, self._body, self._build = world, gait, body, build
        self._cleared = -math.inf  # when the way was last found harmless

    def twist(self, moment: Moment, way: Way) -> Twist | None:
        """Return the twist that begins the best course, or None if that is the way."""
        gait, pose = self._gait, moment.pose
        if abs(moment.t - self._cleared) < _STEP - 1e-6:
            return None
        reach = (gait.speed + _WALK) * _AHEAD + self._body.swing
        space = Space(self._world, moment.t, pose.position, reach, [])
        if len(space.movers.centers):
            kept = way.forecast(pose.heading, moment.twist.speed, _TIMES)
            if (danger := float(self._danger(space, *kept))) > _HARMLESS:
                return self._best(moment, way, space, kept[0][-1], danger)
        self._cleared = moment.t
        return None

    def _best(
        self, moment: Moment, way: Way, space: Space, end: complex, danger: float
    ) -> Twist | None:
        """Compare the fan with the way, which leads to `end` through some danger."""
        gait = self._gait
        places, headings = self._fan(moment.pose, moment.twist)
        rooms = space.room(places.ravel(), self._build.comfort, self._build.radius)[0]
        squeezes = (-2.0 * rooms / self._build.comfort).clip(0.0, 2.0).reshape(places.shape)
        dangers = self._danger(space, places, headings) + squeezes**2 @ _WEIGHTS
        target = way.line.at(way.arc + 1.5 * gait.speed * _AHEAD)[0]
        costs = _PRICE * dangers + np.abs(places[..., -1] - target) / gait.speed
        if costs.min() + _LOYALTY > _PRICE * danger + abs(end - target) / gait.speed:
            return None
        pace, turn = np.unravel_index(costs.argmin(), costs.shape)
        return Twist(gait.speed * _PACES.item(pace), gait.turn(_TURNS.item(turn), moment.delay))

    def _fan(self, pose: Pose, twist: Twist) -> tuple[np.ndarray, np.ndarray]:
        """Return the places by pace, turn and time; and the headings by turn and time."""
        gait, middles = self._gait, _TIMES - _STEP / 2
        gains, spins = gait.braking * middles, gait.turn_braking * middles
        speeds = twist.speed + (gait.speed * _PACES[:, None] - twist.speed).clip(-gains, gains)
        right, left = (
            _STEP * (twist.turn_rate + side * spins).clip(-gait.turn_rate, gait.turn_rate).cumsum()
            for side in (-1.0, 1.0)
        )
        turns = _TURNS[:, None].clip(right, left)
        bearings = np.exp(1j * (turns - np.diff(turns, prepend=0.0) / 2))
        return pose.place(_STEP * (speeds[:, None] * bearings).cumsum(-1)), pose.heading + turns

    def _danger(self, space: Space, places: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """Return how far and how long the body is within the movers' berths, on each course."""
        centers, radii, _, velocities = space.movers
        travels = velocities * _TIMES[:, None]
        local = (centers + travels - places[..., None]) * np.exp(-1j * headings)[..., None]
        gaps = self._body.gaps(local.ravel()).reshape(local.shape) - radii
        berths = _BERTH * self._body.half_width + _DOUBT * np.abs(travels)
        return (1.0 - (gaps / berths).min(axis=-1)).clip(0.0, 2.0) ** 3 @ _WEIGHTS
