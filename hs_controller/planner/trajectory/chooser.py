"""Choosing the next motion: the route's trajectory, unless a mover calls for another."""

from __future__ import annotations

import math
from cmath import rect
from typing import cast

import numpy as np

from hs_controller.constraints.movers import STEP, TIMES, movers_of
from hs_controller.constraints.solid import Obstacles
from hs_controller.constraints.zones import speed_at
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import clip, dot, shorten
from hs_controller.planner.constants import (
    BLIND_SPEED,
    CLOSING,
    CREEPING,
    IN_STEP,
    PERSON,
    RESERVE,
    ZONE_SHARE,
)
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.soft_target import SoftTarget
from hs_controller.planner.task import Task
from hs_controller.planner.trajectory.avoidance import Avoidance, Choice
from hs_controller.planner.trajectory.intents import AlongRoute, Intent, Pursuit
from hs_controller.planner.trajectory.progress import Progress
from hs_controller.planner.trajectory.rollouts import Swerves, first_twist
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import PredictedState

_RESTING = 0.01  # m/s and rad/s together, below which the robot stands
_RESCORING = 0.1  # seconds for which a choice stands


class Chooser:
    """`gives_way` says whether the robot has a reason to wait for something that moves."""

    def __init__(self, model: PlanarModel, limits: MotionLimits, body: Body, side: float) -> None:
        """`body` is what is kept from movers, and `side` is +1 to keep right."""
        self._model = model
        self._top = limits
        self.limits = limits
        """With the speed of any zone that the body is in, and the reverse speed among movers."""
        self._avoidance = Avoidance(body, side)
        self._movers = movers_of((), 0.0)
        self._share = RESERVE  # of its top speed, that it has lately been allowed
        self.choice: Choice | None = None
        """None while nothing that moves is within reach."""
        self.gives_way = False

    def watch(self, scene: Scene, predicted: PredictedState) -> Scene:
        """Look for movers, and return the scene with what is known of them."""
        limits, here = self._top, predicted.pose.position
        most = speed_at(scene.layout.zones, scene.t, predicted.pose, self._model.body)
        self.limits = limits.slowed(ZONE_SHARE * most) if most < limits.speed else limits
        movers, reach = _with_person(scene), limits.speed * TIMES[-1] + limits.radius
        if len(movers.centers):
            gaps = np.abs(movers.centers - here) - movers.radii
            movers = movers.only(gaps < reach + np.abs(movers.velocities) * TIMES[-1])
        self._movers = movers
        self.gives_way = bool(len(movers.centers) and gaps.min() < 3.0 * limits.radius)
        if (len(movers.centers) or self.choice) and scene.layout.is_blind_behind():
            reverse_speed = min(self.limits.reverse_speed, BLIND_SPEED)
            self.limits = self.limits._replace(reverse_speed=reverse_speed)
        pace = self._share * limits.speed
        return scene._replace(here=here, pace=pace, has_movers=len(movers.centers) > 0)

    def best(
        self, task: Task, progress: Progress | None, scene: Scene, predicted: PredictedState
    ) -> Setpoint | None:
        """Return where to be and how to move; None to stand, or to leave a soft set to the law."""
        trajectory = progress.trajectory if progress and not task.in_sight else None
        is_swerving = self.choice and self.choice.swerve and not task.straight
        if not (scene.has_movers or is_swerving) or (task.straight and not trajectory):
            self.choice = None
        elif self._is_due(predicted):
            intent = self._intent(task, progress, predicted)
            intent.may_swerve = not task.straight
            self.choice = self._avoidance.choose(
                predicted, self.limits, scene, self._movers, intent, trajectory, self.choice
            )
        choice = self.choice
        if choice and (choice.swerve or (task.in_sight and task.followed)):
            intent, swerve = self._intent(task, progress, predicted), choice.swerve
            twist = first_twist(predicted, self.limits, intent, swerve or Swerves.none())
            twist = STILL if abs(twist.velocity) + abs(twist.turn_rate) < _RESTING else twist
            return Setpoint(predicted.pose, self._reachable(predicted, twist), course=choice.poses)
        if trajectory is None:
            return None
        setpoint = self._within_moving_sets(trajectory.setpoint(predicted), scene, predicted)
        return self._paced(setpoint, choice, predicted) if choice else setpoint

    def _is_due(self, predicted: PredictedState) -> bool:
        """An overloaded node chooses less often, so that it catches up."""
        lateness = predicted.delay - predicted.tracking.latency - predicted.dt
        period = max(_RESCORING, min(2.0 * lateness, STEP))
        return self.choice is None or abs(predicted.t - self.choice.t) >= period - 1e-6

    def _intent(self, task: Task, progress: Progress | None, predicted: PredictedState) -> Intent:
        if task.in_sight:
            return Pursuit(task.in_sight, predicted, self.limits, bool(task.followed))
        if progress and progress.trajectory and progress.stretch.direction:
            return AlongRoute(progress, self.limits)
        return Pursuit(SoftTarget(predicted.pose.position, 0.0, 0j), predicted, self.limits)

    def _paced(self, setpoint: Setpoint, choice: Choice, predicted: PredictedState) -> Setpoint:
        limits, twist = self.limits, setpoint.twist
        if choice.pace < 1.0 and twist != STILL:
            pace, last = (
                math.hypot(abs(each.velocity), limits.radius * each.turn_rate)
                for each in (twist, predicted.twist)
            )
            most = max(choice.pace * limits.speed, last - limits.acceleration * predicted.dt)
            twist = twist.scaled(min(most / pace, 1.0))
            self.gives_way = True
        slowing = -predicted.twist.speed - limits.acceleration * predicted.dt
        if -twist.speed > (most := max(limits.reverse_speed, slowing)):
            twist = twist.scaled(most / -twist.speed)
        return setpoint._replace(twist=twist, course=choice.poses)

    def _reachable(self, predicted: PredictedState, twist: Twist) -> Twist:
        """Ramp to a twist as its rollout does. At a step, the law would trade speed for turning."""
        limits, last, time = self.limits, predicted.twist, max(predicted.dt, predicted.delay / 4)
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
        limits, share = self.limits, 1.0
        velocity = setpoint.twist.velocity * rect(1.0, setpoint.pose.heading)
        for part in scene.layout.beside.parts.values():
            value, gradient, rate = part.peek(scene.t, cast(complex, predicted.x))
            slope = abs(gradient) + 1e-9
            spare, closing = value / slope - limits.look, -dot(gradient, velocity) / slope
            if rate / slope > CREEPING and closing > 0.0 and spare > -2.0 * limits.look:
                stoppable = math.sqrt(RESERVE * limits.braking * spare) if spare > 0.0 else math.inf
                share = min(share, (rate / slope + min(CLOSING * spare, stoppable)) / closing)
        self.gives_way |= share < 1.0
        allowed = min(max(share, 1.0 - RESERVE), RESERVE)
        self._share += (allowed - self._share) * min(predicted.dt / TIMES[-1], 1.0)
        return setpoint._replace(twist=setpoint.twist.scaled(max(share, 0.0)))


def _with_person(scene: Scene) -> Obstacles:
    """Return the movers. A person who is followed is one disc, whether they walk or stand."""
    movers, person = movers_of(scene.layout.solids.parts.values(), scene.t), scene.followed
    if person is None:
        return movers
    is_apart = np.abs(movers.centers - person.centers) > person.radii
    others = movers.only(is_apart | (np.abs(movers.velocities - person.velocities) > IN_STEP))
    velocities = np.append(others.velocities, person.velocities)
    centers, radii = np.append(others.centers, person.centers), np.append(others.radii, PERSON)
    return Obstacles(centers, radii, 0.0, velocities)
