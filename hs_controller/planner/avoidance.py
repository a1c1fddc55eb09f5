"""The one place where moving obstacles are avoided: by scoring rollouts against their motion.

A path knows places, but not when the robot will be at them. And the guard can only stop, which is
no help to a robot that someone walks into.
"""

from __future__ import annotations

import math
from cmath import phase, rect
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Twist, wrap
from hs_controller.geometry.vectors import clip
from hs_controller.planner.clearance import ClearanceMap, Scene
from hs_controller.planner.constants import (
    CROWD_TIME,
    DANGER_COST,
    HYSTERESIS,
    MARGIN,
    MARGIN_GROWTH,
    PREDICTION,
)
from hs_controller.planner.limits import MotionLimits
from hs_controller.stages import PredictedState

_STEP = 0.25  # seconds, in which a walker moves less than their own width
TIMES = np.arange(_STEP, PREDICTION + _STEP / 2, _STEP)
"""Seconds from now at which rollouts are scored."""

_WEIGHTS = _STEP * np.exp(-TIMES / 2.0)  # what is sooner is surer
_TURNS = np.array([0.0, 0.2, -0.2, 0.45, -0.45, 0.8, -0.8, 1.2, -1.2, 1.7, -1.7, 2.4, -2.4])
_PACES = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0, -0.3, -0.7])  # of the top speed
_WALK = 1.5  # m/s; a faster mover is noticed later
_HARMLESS = 0.02  # the danger below which no other rollout is scored


class Course(NamedTuple):
    """What the robot would do if nothing moved, and what that is for, at each of `TIMES`."""

    poses: Poses
    targets: np.ndarray
    slack: float = 0.0
    """Metres from a target, within which it counts as reached."""


class Traffic(NamedTuple):
    """What is known of movers."""

    is_about: bool = False
    """Whether any has been seen lately."""
    is_near: bool = False
    """Whether one is so near that the robot should wait for it, and not manoeuvre."""


class Avoidance:
    """Weighs each rollout's danger against the time that it loses."""

    def __init__(self, limits: MotionLimits, body: Body) -> None:
        self._limits, self._body = limits, body
        self._space: ClearanceMap | None = None
        self._looked = self._sighted = -math.inf
        self._choice: float | None = None  # the heading of the last step's rollout
        self.traffic = Traffic()

    def sees_movers(self, scene: Scene, predicted: PredictedState) -> bool:
        """Look for movers: at each step while there are some, and otherwise now and then."""
        if self._space is None and abs(predicted.t - self._looked) < _STEP - 1e-6:
            return False
        limits, here, self._looked = self._limits, predicted.pose.position, predicted.t
        space = ClearanceMap(scene, here, (limits.speed + _WALK) * PREDICTION + limits.radius)
        distances = np.abs(space.movers.centers - here) - space.movers.radii
        self._sighted = predicted.t if len(distances) else self._sighted
        is_near = bool((distances < 3.0 * limits.radius).any())
        self.traffic = Traffic(bool(abs(predicted.t - self._sighted) < CROWD_TIME), is_near)
        self._space = space if len(distances) else None
        return self._space is not None

    def twist(self, predicted: PredictedState, course: Course) -> Twist | None:
        """Return the twist that begins the best rollout, or None if that is the course."""
        limits, space, pose = self._limits, self._space, predicted.pose
        assert space
        last, self._choice = self._choice, None
        danger = float(self._danger(space, course.poses))
        if danger <= _HARMLESS:
            return None
        bearing = phase(pose.local(complex(course.targets[3])))
        turns = np.append(_TURNS, [bearing, bearing if last is None else wrap(last - pose.heading)])
        speeds = (limits.speed * _PACES).clip(-limits.reverse_speed)
        poses = self._rollouts(predicted, speeds, turns)
        radius, falloff = limits.inflation
        clearances = space.clearances(poses.places.ravel(), falloff, radius)[0]
        squeezes = (-2.0 * clearances / falloff).clip(0.0, 2.0).reshape(poses.places.shape)
        dangers = self._danger(space, poses) + np.maximum.accumulate(squeezes, -1) ** 2 @ _WEIGHTS
        costs = DANGER_COST * dangers + self._lateness(poses, course)
        costs[:, -1] -= HYSTERESIS * (last is not None)
        if costs.min() + HYSTERESIS * (last is None) > DANGER_COST * danger + self._lateness(
            course.poses, course
        ):
            return None
        speed, turn = (
            each.item(i)
            for each, i in zip(
                (speeds, turns), np.unravel_index(costs.argmin(), costs.shape), strict=True
            )
        )
        self._choice = pose.heading + turn
        if limits.can_strafe:
            velocity = rect(speed, turn)
            return Twist(velocity.real, 0.0, velocity.imag)
        most = abs(speed) * limits.curvature if speed else math.inf
        return Twist(speed, clip(limits.turn(turn, predicted.delay), most))

    def _lateness(self, poses: Poses, course: Course) -> np.ndarray:
        """Return the seconds by which each rollout lags its targets, the later ones above all."""
        distances = (np.abs(poses.places - course.targets) - course.slack).clip(0.0)
        return np.asarray(distances @ (TIMES / TIMES.sum()) * (1.5 / self._limits.speed))

    def _rollouts(self, predicted: PredictedState, speeds: np.ndarray, turns: np.ndarray) -> Poses:
        """Return the poses by speed, turn and time. Each turns so far, and then goes straight."""
        limits, pose, twist, middles = (
            self._limits,
            predicted.pose,
            predicted.twist,
            TIMES - _STEP / 2,
        )
        gains = limits.braking * middles
        if limits.can_strafe:
            changes = (speeds[:, None] * np.exp(1j * turns) - twist.velocity)[..., None]
            velocities = twist.velocity + changes * np.minimum(
                gains / (np.abs(changes) + 1e-9), 1.0
            )
            return Poses(
                pose.place(_STEP * velocities.cumsum(-1)), np.full(velocities.shape, pose.heading)
            )
        paces = twist.speed + (speeds[:, None, None] - twist.speed).clip(-gains, gains)
        sizes = np.abs(paces) + 1e-9
        most = np.minimum(
            np.minimum(limits.lateral_acceleration / sizes, limits.curvature * sizes),
            limits.turn_rate,
        )
        spins = np.minimum(limits.turn_braking, limits.curvature_rate * sizes) * middles
        right, left = (
            _STEP * (twist.turn_rate + side * spins).clip(-most, most).cumsum(-1)
            for side in (-1, 1)
        )
        turned = turns[:, None].clip(right, left)
        bearings = np.exp(1j * (turned - np.diff(turned, prepend=0.0) / 2))
        return Poses(pose.place(_STEP * (paces * bearings).cumsum(-1)), pose.heading + turned)

    def _danger(self, space: ClearanceMap, poses: Poses) -> np.ndarray:
        """Return how far and how long the body is within the movers' margins, on each rollout.

        The guard keeps each stop out of a mover's way. So a rollout must also keep clear of where
        the mover will go while the robot brakes, or it would be stopped just there.
        """
        movers = self._within_reach(space.movers, poses.places)
        velocities = np.asarray(movers.velocities)
        offsets = movers.centers + velocities * TIMES[:, None] - poses.places[..., None]
        own = np.gradient(poses.places, _STEP, axis=-1)[..., None]
        leads = -(offsets * velocities.conj()).real / (np.abs(velocities) ** 2 + 1e-9)
        offsets += velocities * np.minimum(leads.clip(0.0), np.abs(own) / self._limits.braking)
        local = offsets * np.exp(-1j * poses.headings)[..., None]
        gaps = self._body.gaps(local.ravel()).reshape(local.shape) - movers.radii
        travels = TIMES[:, None] * np.minimum(np.abs(velocities), np.abs(velocities - own))
        nearness = 1.0 - (gaps / (MARGIN + MARGIN_GROWTH * travels)).min(axis=-1, initial=1.0)
        return np.asarray(nearness.clip(0.0, 2.0) ** 3 @ _WEIGHTS)

    def _within_reach(self, movers: Obstacles, places: np.ndarray) -> Obstacles:
        """Return the movers that are ever near a circle about all the rollouts' places."""
        by_time = places.reshape(-1, len(TIMES)).T
        middles = by_time.mean(axis=1)[:, None]
        circles = np.abs(by_time - middles).max(axis=1)[:, None] + self._limits.radius + MARGIN
        sizes = movers.radii + np.abs(movers.velocities) * (1.0 + MARGIN_GROWTH * TIMES[:, None])
        distances = np.abs(movers.centers + movers.velocities * TIMES[:, None] - middles)
        return movers.only((distances < circles + sizes).any(axis=0).nonzero()[0])
