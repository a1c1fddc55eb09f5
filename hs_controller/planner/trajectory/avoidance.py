"""The one place where moving obstacles are avoided: by scoring rollouts against their motion.

A path knows places, but not when the robot will be at them. And the guard can only stop, which is
no help to a robot that someone walks into.
"""

from __future__ import annotations

import math
from cmath import phase, rect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.constants import (
    CROWD_TIME,
    DANGER_COST,
    HYSTERESIS,
    LEAVING_COST,
    MARGIN,
    MARGIN_GROWTH,
    PREDICTION,
    REVERSE_COST,
)
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.trajectory.rollouts import STEP, TIMES, Lanes, first_twist, rollouts
from hs_controller.stages import PredictedState

_WEIGHTS = STEP * np.exp(-TIMES / 2.0)  # what is sooner is surer
_TURNS = np.array([0.0, 0.2, -0.2, 0.45, -0.45, 0.8, -0.8, 1.2, -1.2, 1.7, -1.7, 2.4, -2.4])
_OFFSETS = np.outer([0.15, 0.3, 0.45, 0.6, 0.8, 1.0], [1, -1]).ravel()  # metres to a lane
_PACES = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 1.0, -0.3, -0.7])  # of the top speed
_WALK = 1.5  # m/s; a faster mover is noticed later
_RESCORING = 0.1  # seconds for which a choice stands, unless a reading comes
_HARMLESS = 0.02  # the danger below which no other rollout is scored


class Intent(NamedTuple):
    """What the robot would do if nothing moved, and what that is for, at each of `TIMES`."""

    poses: Poses
    targets: np.ndarray
    slack: float = 0.0
    """Metres from a soft set's middle, within which the robot is well inside it."""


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
        self._scene: Scene | None = None
        self._looked = self._sighted = -math.inf
        self._unseen = np.empty(0, complex)  # the edge of seen space
        self._choice: Lanes | None = None  # of the best rollout, with its speed
        self._speed, self._is_decided, self._heard = 0.0, False, list[float]()
        self.traffic = Traffic()

    def sees_movers(self, scene: Scene, predicted: PredictedState) -> bool:
        """Look for movers: at each reading while there are some, and otherwise now and then."""
        heard = scene.layout.heard()
        period = STEP if self._space is None else _RESCORING * (heard == self._heard)
        lateness = predicted.delay - predicted.tracking.latency - predicted.dt
        period = max(period, min(2.0 * lateness, STEP))  # so that an overloaded node catches up
        if abs(predicted.t - self._looked) < period - 1e-6:
            return self._space is not None
        self._heard, self._is_decided, self._scene = heard, False, scene
        limits, here, self._looked = self._limits, predicted.pose.position, predicted.t
        space = ClearanceMap(scene, here, (limits.speed + _WALK) * PREDICTION + limits.radius)
        distances = np.abs(space.movers.centers - here) - space.movers.radii
        self._sighted = predicted.t if len(distances) else self._sighted
        is_near = bool((distances < 3.0 * limits.radius).any())
        self.traffic = Traffic(bool(abs(predicted.t - self._sighted) < CROWD_TIME), is_near)
        self._space = space if len(distances) else None
        source, reach = scene.layout.unseen, limits.reverse_speed * PREDICTION + limits.radius
        edge = source.near(scene.t, here, reach, 0.0) if source and len(distances) else None
        self._unseen = edge.centers if edge else np.empty(0, complex)
        return self._space is not None

    def twist(self, predicted: PredictedState, course: Callable[[], Intent]) -> Twist | None:
        """Return the twist that begins the best rollout, or None if that is the course."""
        if not self._is_decided:
            self._decide(predicted, course())
        if self._choice is None:
            return None
        return first_twist(predicted, self._limits, self._speed, self._choice)

    def _decide(self, predicted: PredictedState, course: Intent) -> None:
        limits, space, pose, self._is_decided = self._limits, self._space, predicted.pose, True
        assert space
        last, self._choice = self._choice, None
        danger = float(self._danger(space, course.poses, course))
        if danger <= _HARMLESS:
            return
        lanes, walk = _lanes(pose, course, last), abs(course.targets[1] - course.targets[0]) / STEP
        speeds = np.append(limits.speed * _PACES, [walk] * bool(walk))
        speeds = speeds.clip(-limits.reverse_speed, limits.speed)
        poses = rollouts(predicted, limits, speeds, lanes)
        radius, falloff = limits.inflation
        clearances = space.clearances(poses.places.ravel(), falloff, radius)[0]
        clearances, is_reverse = clearances.reshape(poses.places.shape), speeds < 0.0
        seen = _distances(poses.places[is_reverse], self._unseen) - radius
        clearances[is_reverse] = np.minimum(clearances[is_reverse], seen)
        squeezes = (-2.0 * clearances / falloff).clip(0.0, 2.0)
        dangers = self._danger(space, poses, course)
        dangers += np.maximum.accumulate(squeezes, -1) ** 2 @ _WEIGHTS
        costs = DANGER_COST * dangers + self._lateness(poses, course) + self._leaving(poses)
        costs -= (REVERSE_COST * PREDICTION / limits.speed) * speeds.clip(max=0.0)[:, None]
        costs[:, -1] -= HYSTERESIS * (last is not None)
        keeping = (
            DANGER_COST * danger
            + self._lateness(course.poses, course)
            + self._leaving(course.poses)
        )
        if costs.min() + HYSTERESIS * (last is None) <= keeping:
            row, column = divmod(int(costs.argmin()), costs.shape[1])
            self._choice, self._speed = lanes.at([column]), speeds.item(row)

    def _lateness(self, poses: Poses, course: Intent) -> np.ndarray:
        """Return the seconds by which each rollout lags its targets, the later ones above all."""
        distances = (np.abs(poses.places - course.targets) - course.slack).clip(0.0)
        lags = distances @ (TIMES / TIMES.sum()) * (1.5 / self._limits.speed)
        if course.slack:
            lags += LEAVING_COST * (distances / course.slack).clip(max=1.0).mean(axis=-1)
        return np.asarray(lags)

    def _leaving(self, poses: Poses) -> np.ndarray | float:
        """Return what it costs that each rollout is outside the soft constraints beside a task."""
        scene = self._scene
        if scene is None or scene.layout.beside.is_empty:
            return 0.0
        values = scene.layout.beside.values(scene.t, poses.places.ravel())
        return np.asarray(LEAVING_COST * (values <= 0.0).reshape(poses.places.shape).mean(axis=-1))

    def _danger(self, space: ClearanceMap, poses: Poses, course: Intent) -> np.ndarray:
        """Return how far and how long the body is within the movers' margins, on each rollout.

        The guard keeps each stop out of a mover's way. So a rollout must also keep clear of where
        the mover will go while the robot brakes, or it would be stopped just there. Each pose
        stands for a whole step, so that no mover slips through between two. A margin grows more
        slowly about someone who walks the same way.
        """
        places, movers = poses.places.reshape(-1, len(TIMES)), space.movers
        velocities, radii = np.asarray(movers.velocities), np.asarray(movers.radii)
        centers, paces = movers.centers + velocities * TIMES[:, None], np.abs(velocities)
        relative = np.abs(velocities - _rates(course.poses.places)[:, None])
        margins = MARGIN + MARGIN_GROWTH * TIMES[:, None] * np.minimum(paces, relative)
        brakings = np.maximum(np.abs(_rates(places)) / self._limits.braking, STEP / 2)
        reaches = self._limits.radius + radii + margins + paces * brakings.max(axis=0)[:, None]
        rollout, time, mover = _near_pairs(places, centers, reaches)

        offsets, velocities = centers[time, mover] - places[rollout, time], velocities[mover]
        leads = -(offsets * velocities.conj()).real / (paces[mover] ** 2 + 1e-9)
        offsets += velocities * leads.clip(-STEP / 2, brakings[rollout, time])
        local = offsets * np.exp(-1j * poses.headings).reshape(places.shape)[rollout, time]
        shares = 1.0 - (self._body.gaps(local) - radii[mover]) / margins[time, mover]
        (within,), nearness = (shares > 0.0).nonzero(), np.zeros(places.size)
        np.maximum.at(nearness, (rollout * len(TIMES) + time)[within], shares[within])
        return np.asarray(nearness.reshape(poses.places.shape).clip(max=2.0) ** 3 @ _WEIGHTS)


def _rates(places: np.ndarray) -> np.ndarray:
    return np.asarray(np.gradient(places, STEP, axis=-1))


def _near_pairs(
    places: np.ndarray, centers: np.ndarray, reaches: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each rollout, time and mover that meet. Most movers are far from every rollout."""
    middles = places.mean(axis=0)
    spreads = np.abs(places - middles).max(axis=0)
    time, mover = (np.abs(centers - middles[:, None]) < reaches + spreads[:, None]).nonzero()
    offsets = places[:, time] - centers[time, mover]
    rollout, pair = (offsets.real**2 + offsets.imag**2 < reaches[time, mover] ** 2).nonzero()
    return rollout, time[pair], mover[pair]


def _distances(places: np.ndarray, points: np.ndarray) -> np.ndarray:
    tree = kd_tree(points)
    return np.asarray(tree.query(pairs(places.ravel()))[0].reshape(places.shape))


def _lanes(pose: Pose, course: Intent, last: Lanes | None) -> Lanes:
    """Return a fan of headings, some lanes beside the course, and the last step's choice."""
    target = complex(course.targets[3])
    headings = np.append(pose.heading + _TURNS, phase(target - pose.position))
    fan = Lanes(np.full(len(headings), pose.position), headings, np.zeros(len(headings)))
    heading = phase(course.targets[-1] - course.poses.places[0])
    places = pose.position + rect(1.0, heading) * 1j * _OFFSETS
    beside = Lanes(places, np.full(len(places), heading), np.ones(len(places)))
    return Lanes(*map(np.concatenate, zip(fan, beside, last or fan.at([-1]), strict=True)))
