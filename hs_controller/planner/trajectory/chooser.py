"""Choosing the next motion: the route's trajectory, unless a mover calls for another."""

from __future__ import annotations

import math
from cmath import rect
from functools import partial
from typing import cast

import numpy as np

from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import Twist
from hs_controller.geometry.vectors import clip, dot, shorten
from hs_controller.planner.constants import CREEPING, DIRECT, PREDICTION, RESERVE, STANDOFF
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.soft_target import SoftTarget
from hs_controller.planner.task import Task
from hs_controller.planner.trajectory.avoidance import Avoidance, Intent
from hs_controller.planner.trajectory.progress import Progress
from hs_controller.planner.trajectory.rollouts import TIMES
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.robots.planar import PlanarModel
from hs_controller.stages import PredictedState

_CLOSING = 1.5  # per second: the share of its distance from where it should be that it makes up


class Chooser:
    """`gives_way` says whether the robot has a reason to wait for something that moves."""

    def __init__(self, model: PlanarModel, limits: MotionLimits) -> None:
        self._model = model
        self._limits = limits
        self._avoidance = Avoidance(limits, model.body)
        self._sees_movers = False
        self._share = RESERVE  # of its top speed, that it has lately been allowed
        self.gives_way = False

    def watch(self, scene: Scene, predicted: PredictedState) -> Scene:
        """Look for movers, and return the scene with what is known of them."""
        self._sees_movers = self._avoidance.sees_movers(scene, predicted)
        self.gives_way = self._avoidance.traffic.is_near
        here, pace = predicted.pose.position, self._share * self._limits.speed
        return scene._replace(here=here, pace=pace, has_movers=self._avoidance.traffic.is_about)

    def best(
        self, task: Task, progress: Progress | None, scene: Scene, predicted: PredictedState
    ) -> Setpoint | None:
        """Return where to be and how to move; None to stand, or to leave a soft set to the law."""
        if task.in_sight:
            intent = partial(self._straight_intent, predicted, task, task.in_sight)
        else:
            intent = partial(self._route_intent, predicted, progress)
        if self._sees_movers and (swerve := self._avoidance.twist(predicted, intent)):
            return Setpoint(predicted.pose, self._reachable(predicted, swerve))
        if task.in_sight and task.followed:
            return self._behind_person(predicted, task.in_sight)
        if progress is None or progress.trajectory is None:
            return None
        return self._within_moving_sets(progress.trajectory.setpoint(predicted), scene, predicted)

    def _reachable(self, predicted: PredictedState, twist: Twist) -> Twist:
        """Ramp to a twist as its rollout does. At a step, the law would trade speed for turning."""
        limits, last, time = self._limits, predicted.twist, max(predicted.dt, predicted.delay / 4)
        velocity = last.velocity + shorten(
            twist.velocity - last.velocity, limits.acceleration * time
        )
        turn_rate = last.turn_rate + clip(
            twist.turn_rate - last.turn_rate, limits.turn_acceleration * time
        )
        return self._model.feasible(Twist(velocity.real, turn_rate, velocity.imag))

    def _within_moving_sets(
        self, setpoint: Setpoint, scene: Scene, predicted: PredictedState
    ) -> Setpoint:
        """Slow down so as not to overtake the edge of a soft constraint that moves along."""
        limits, share = self._limits, 1.0
        velocity = setpoint.twist.velocity * rect(1.0, setpoint.pose.heading)
        for part in scene.layout.beside.parts.values():
            value, gradient, rate = part.peek(scene.t, cast(complex, predicted.x))
            slope = abs(gradient) + 1e-9
            spare, closing = value / slope - limits.look, -dot(gradient, velocity) / slope
            if rate / slope > CREEPING and closing > 0.0 and spare > -2.0 * limits.look:
                stoppable = math.sqrt(RESERVE * limits.braking * spare) if spare > 0.0 else math.inf
                share = min(share, (rate / slope + min(_CLOSING * spare, stoppable)) / closing)
        self.gives_way |= share < 1.0
        allowed = min(max(share, 1.0 - RESERVE), RESERVE)
        self._share += (allowed - self._share) * min(predicted.dt / PREDICTION, 1.0)
        return setpoint._replace(twist=setpoint.twist.scaled(max(share, 0.0)))

    def _route_intent(self, predicted: PredictedState, progress: Progress | None) -> Intent:
        """A swerve is judged by how near it comes to a far point, short of any sharp bend."""
        if progress is None or progress.trajectory is None:
            poses = Poses(*(np.full(len(TIMES), part) for part in predicted.pose))
            return Intent(poses, poses.places)
        tracer, reach = progress.tracer, 1.5 * self._limits.speed * PREDICTION
        ahead = np.linspace(0.0, min(reach, tracer.length - progress.arc), 20)
        places = np.interp(progress.arc + ahead, tracer.arcs, tracer.stretch.points)
        is_direct = np.abs(places - places[0]) >= DIRECT * ahead
        poses = progress.trajectory.forecast(predicted.twist, TIMES)
        return Intent(poses, np.full(len(TIMES), places[is_direct][-1]))

    def _straight_intent(self, predicted: PredictedState, task: Task, target: SoftTarget) -> Intent:
        (here, heading), limits, slack = predicted.pose, self._limits, STANDOFF * target.radius
        targets = target.place + target.velocity * TIMES
        offsets = targets - here
        lengths = (np.abs(offsets) - slack * bool(task.followed)).clip(0.0)
        ahead = abs(predicted.twist.velocity) * np.cos(np.angle(offsets) - heading)
        paces = np.minimum(ahead + limits.braking * TIMES / 2, limits.speed).clip(0.0)
        places = here + offsets * np.minimum(lengths, paces * TIMES) / (np.abs(offsets) + 1e-9)
        return Intent(Poses(places, np.angle(offsets)), targets, slack)

    def _behind_person(self, predicted: PredictedState, target: SoftTarget) -> Setpoint:
        offset = target.place - cast(complex, predicted.x)
        toward, excess = offset / (abs(offset) + 1e-9), abs(offset) - STANDOFF * target.radius
        closing = dot(target.velocity, toward) + _CLOSING * excess
        velocity = shorten(toward * max(closing, 0.0), self._limits.speed)
        return Setpoint(predicted.pose, self._model.motion(predicted, velocity, 0.0))
