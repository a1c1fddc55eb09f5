"""The planner for any other soft set of a mobile base: a shape, a formula, or a moving target.

Where the straight way to the set is open, the law pursues it alone, as in the paper.
"""

from __future__ import annotations

import math
from cmath import phase
from functools import partial
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import STILL, Twist
from hs_controller.geometry.vectors import dot, shorten
from hs_controller.planner.avoidance import Course
from hs_controller.planner.clearance import ClearanceMap, Scene, depths
from hs_controller.planner.constants import FARTHEST, MOVING, REVIEW, STANDOFF
from hs_controller.planner.navigator import AVOIDING, Navigator
from hs_controller.planner.progress import ProgressMonitor
from hs_controller.planner.rollouts import TIMES
from hs_controller.planner.soft_target import SoftTarget, soft_target
from hs_controller.planner.task import Task
from hs_controller.references import Detour, SoftSet
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import PredictedState, Reference, StepResult
from hs_controller.world.world import World

_PERSON = 0.5  # metres about a moving set's middle, within which an obstacle is what it follows
_CLOSING = 1.5  # per second: the share of its distance from the standoff that it makes up


class SoftNavigator(Navigator):
    """It plans while something stands between the robot and the set, or the law has stalled."""

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        super().__init__(scenario, world, model)
        self._soft, self._progress = cast("Constraint[complex]", world.soft), ProgressMonitor()
        self._target, self._reviewed = SoftTarget(0j, 0.0, 0j), -math.inf
        self._is_planning = self._has_moved = self._follows_person = False
        self._stalled_at: complex | None = None

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        is_given = scenario.is_explicit(("controller", "escape_speed"))
        speed = scenario["controller"]["escape_speed"] if is_given else math.inf
        self._configure(scenario, model, speed, math.inf)
        self._law_alone = SoftSet(model, self._world.soft)
        self._is_enabled = scenario["controller"]["escape_deadlocks"]

    def restart(self) -> None:
        super().restart()
        self._reviewed = -math.inf

    def reference(self, predicted: PredictedState, last: StepResult | None) -> Reference:
        self._world.advance(predicted.t, predicted.x, predicted.pose)
        self.think()
        if not self._is_enabled or last is None or last.world.reading[0] <= 0.0:
            return self._law_alone
        if self._follows_person or abs(predicted.t - self._reviewed) >= REVIEW - 1e-6:
            self._review(predicted, last)
        target = self._target._replace(place=self._target.at(predicted.t - self._reviewed))
        if self._follows_person:
            self._replanner.followed = Obstacles(
                np.array([target.place]), _PERSON, 0.0, target.velocity
            )
        if self._is_planning:
            return self._by_path(predicted, last, target)
        offset = target.place - cast(complex, predicted.x)
        gained = (
            dot(cast(complex, predicted.velocity), offset) / (abs(offset) + 1e-9) * predicted.dt
        )
        is_outside = last.desired.alpha_soft < 0.0 and not self._avoidance.traffic.is_near
        if is_outside and self._progress.is_stalled(predicted, last, gained, False, self._limits):
            self._stalled_at = target.place
        return self._straight(predicted, target)

    def _review(self, predicted: PredictedState, last: StepResult) -> None:
        """Find the target, and decide whether a path is needed."""
        t, here, limits = predicted.t, predicted.pose.position, self._limits
        self._target = target = soft_target(self._soft, t, cast(complex, predicted.x))
        self._reviewed, self._name = t, self._world.culprit("soft", t, predicted.x)
        self._has_moved |= abs(target.velocity) >= MOVING
        nearest = self._world.solids.peek(t, target.place)[0] if self._has_moved else math.inf
        self._follows_person = (
            nearest < _PERSON / 1.5 < target.radius - limits.radius and self._is_person(t)
        )
        if not self._follows_person:
            self._replanner.followed = None
        is_inside = self._soft.peek(t, cast(complex, predicted.x))[0] > 0.0
        if is_inside or abs(target.place - (self._stalled_at or 0j)) > max(
            target.radius, limits.radius
        ):
            self._stalled_at = None
        is_near = abs(target.place - here) < FARTHEST
        is_needed = not is_inside and (self._stalled_at is not None or self._is_cut_off(predicted))
        self._is_planning = is_near and is_needed
        if not self._is_planning:
            self._rest()

    def _is_person(self, t: float) -> bool:
        """Whether what is at the target has been seen to move with it. A wall is no person."""
        movers = ClearanceMap(Scene(self._world, t), self._target.place, _PERSON).movers
        return self._follows_person or len(movers.centers) > 0

    def _is_cut_off(self, predicted: PredictedState) -> bool:
        """Whether the target is free, and the base cannot drive straight to the set."""
        target, limits, (here, _) = self._target, self._limits, predicted.pose
        local, (radius, falloff) = predicted.pose.local(target.place), limits.inflation
        if not limits.can_spin and (self._is_planning or abs(phase(local)) > 0.5):
            return True
        length = max(abs(local) - target.radius / 2, 0.0)
        shares = np.linspace(0.0, length / (abs(local) + 1e-9), min(int(length / radius) + 2, 200))
        line = np.append(here + (target.place - here) * shares, target.place)
        scene = self._replanner.scene(predicted.t)
        space = ClearanceMap.within(scene, Window.about(line, 0.0), radius + falloff)
        clearances = space.clearances(line, falloff, radius)[0]
        needed = min(clearances[0], clearances[-2], falloff / 2 * self._is_planning) - 0.01
        is_free = (
            clearances[-1] > 0.0 and self._world.solids.peek(predicted.t, target.place)[0] > 0.0
        )
        return bool((is_free or self._follows_person) and clearances[:-1].min() < needed)

    def _by_path(
        self, predicted: PredictedState, last: StepResult, target: SoftTarget
    ) -> Reference:
        def depth(places: np.ndarray) -> np.ndarray:
            return depths(self._soft, predicted.t, places)[0]

        task = Task(target.place, None, max(target.radius / 2, self._limits.look), depth=depth)
        if following := self._follow(predicted, last, task):
            return following
        if self._replanner.is_blocked:
            text = "waiting at the nearest safe place: {nearest} keeps the soft set out of reach"
            return SoftSet(self._model, self._world.soft, "blocked", text)
        if self._replanner.progress.stalls or not self._limits.can_spin:
            return self._direct(predicted, STILL, "approaching", f"planning a path to {self._name}")
        return self._law_alone

    def _straight(self, predicted: PredictedState, target: SoftTarget) -> Reference:
        """Leave it to the law, unless a mover is in the way, or stands at the set's middle."""
        limits, slack = self._limits, STANDOFF * target.radius
        has_movers = self._avoidance.sees_movers(self._replanner.scene(predicted.t), predicted)
        course = partial(self._straight_course, predicted, target)
        if has_movers and (swerve := self._avoidance.twist(predicted, course)):
            return self._move(predicted, swerve, AVOIDING)
        if not self._follows_person:
            return self._law_alone
        offset = target.place - cast(complex, predicted.x)
        toward, excess = offset / (abs(offset) + 1e-9), abs(offset) - slack
        closing = (target.velocity / toward).real + _CLOSING * excess if toward else 0.0
        velocity = shorten(toward * max(closing, 0.0), limits.speed)
        return Detour(self._model, self._world.soft, velocity, "", "")

    def _straight_course(self, predicted: PredictedState, target: SoftTarget) -> Course:
        (here, heading), limits, slack = predicted.pose, self._limits, STANDOFF * target.radius
        targets = target.place + target.velocity * TIMES
        offsets = targets - here
        lengths = (np.abs(offsets) - slack * self._follows_person).clip(0.0)
        ahead = abs(predicted.twist.velocity) * np.cos(np.angle(offsets) - heading)
        paces = np.minimum(ahead + limits.braking * TIMES / 2, limits.speed).clip(0.0)
        places = here + offsets * np.minimum(lengths, paces * TIMES) / (np.abs(offsets) + 1e-9)
        return Course(Poses(places, np.angle(offsets)), targets, slack)

    def _steered(self, predicted: PredictedState, twist: Twist, text: str) -> Reference:
        velocity = self._model.velocity(predicted, twist)
        return Detour(self._model, self._world.soft, velocity, "approaching", text, twist.turn_rate)
