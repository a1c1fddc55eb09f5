"""The planner for a goal or a path: it keeps a path, and puts a carrot a little farther on it."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.contours import Window
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, Pose, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.planner.arrival import Arrival
from hs_controller.planner.avoidance import DynamicObstacleAvoidance
from hs_controller.planner.base import NO_PATH, Planner
from hs_controller.planner.carrot import Carrot
from hs_controller.planner.global_planner import GlobalPlanner, Plan, Request
from hs_controller.planner.manoeuvre import Manoeuvre, find_manoeuvre
from hs_controller.planner.revisit import Revisit
from hs_controller.planner.search import Inflation, Work
from hs_controller.planner.stall import StallDetector
from hs_controller.planner.task import Task, current_task
from hs_controller.planner.tracking import MotionLimits, PathTracker
from hs_controller.references import DirectCommand, SoftSet
from hs_controller.robots.model import MotionModel
from hs_controller.robots.planar import PlanarModel
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import Objective, PredictedState, Reference, StepResult
from hs_controller.world.route import Route
from hs_controller.world.world import World

WORK_RATE = 400_000
"""Places that planning may look at for each second of driving. It is a count and not a time, so
that a run repeats exactly."""

REVIEW = 0.3
"""Seconds between looks at whether the path is still good."""

RETRY = 2.0
"""Seconds between searches, while there is no path."""

_POINT = Body(radius=0.05)  # stands for a robot with no size, as the search's steps go by size
_ERROR_STEP = 0.05
_COMPANY = 3.0  # turning radii within which a mover is waited for, and not manoeuvred round


class Navigator(Planner):
    """Plans, follows, recovers from stalls, and arrives."""

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        assert world.task
        name, self._source = world.task
        self._name = f"soft.{name}"
        self._others = {other: part for other, part in world.soft.parts.items() if other != name}
        self._task: Task | None = None
        self._stalls, self._revisit = StallDetector(), Revisit(0.0)
        super().__init__(scenario, world, model)

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        """The path is timed for the new limits. It is planned anew at the next review if a wider
        footprint has made it tight."""
        self._model, self._body = cast(PlanarModel, model), scenario.body
        self._clearance, world, source = scenario["robot"]["clearance"], self._world, self._source
        speed, lane = (
            (source.speed, source.radius) if isinstance(source, Route) else (math.inf,) * 2
        )
        self._inflation = inflation = Inflation.of(self._body, self._clearance)
        limits = MotionLimits.of(self._model, speed, self._clearance)
        self._limits = limits
        radius = self._body.circumscribed_radius
        self._global_planner = GlobalPlanner(
            world, inflation, limits.speed, limits.cornering, radius, lane
        )
        self._rounding = min(limits.cornering, 2.0 * lane)
        self._avoidance = DynamicObstacleAvoidance(world, limits, self._body, inflation)
        self._reviewed = -math.inf
        if self._tracker:
            self._tracker.retime(limits)

    @property
    def is_slowed_by_error(self) -> bool:
        return bool(self._tracker and self._tracker.is_slowed_by_error)

    def alpha_soft(self, last: StepResult) -> float:
        if last.reference.objective is not Objective.SOFT_SET:
            return last.desired.alpha_soft
        return self._world.alpha_soft(last.predicted.t, last.predicted.x, last.predicted.pose)

    def restart(self) -> None:
        self._tracker: PathTracker | None = None
        self._manoeuvre: Manoeuvre | None = None
        self._work: Work[Plan | Manoeuvre | None] | None = None
        self._budget, self._reviewed, self._planned = 0, -math.inf, -math.inf
        self._arrival, self._has_company, self.path = Arrival(), False, NO_PATH

    def think(self) -> None:
        try:
            while self._work and self._budget > 0:
                self._budget -= next(self._work)
        except StopIteration as stop:
            self._work = None
            if isinstance(stop.value, Plan):
                self._tracker, self.path = PathTracker(stop.value, self._limits), stop.value.points
            elif stop.value:
                self._manoeuvre = stop.value
            else:
                self._abandon_manoeuvre()
        self._budget = 0

    def reference(self, predicted: PredictedState, last: StepResult | None) -> Reference:
        self._world.advance(predicted.t, predicted.x, predicted.pose)
        self.think()
        task = current_task(self._world, predicted.t, self._body)
        if task is None:
            self.restart()
            return self._direct(predicted, STILL, "waiting", f"waiting for a path for {self._name}")
        self._budget = int(WORK_RATE * predicted.dt)
        if self._task is None or task.replaces(self._task, predicted.pose):
            self._stalls.forget()
            self._manoeuvre, self._revisit = None, Revisit(predicted.t)
            self._request(predicted, task)
        if self._manoeuvre and (move := self._next_move(predicted, last, self._manoeuvre)):
            return self._direct(predicted, move, "escaping", "getting free of {nearest}")

        move = self._arrival.move(predicted, task, self._limits)
        if move == STILL:
            self._tracker, self._work, self.path = None, None, NO_PATH
            return self._direct(predicted, move, "tracking", f"tracking: arrived at {self._name}")
        if not self._work and move is None:
            self._review(predicted, task)
        if not self._work and not self._is_blocked() and not self._has_company:
            self._watch(predicted, last, task)
        if move:
            return self._direct(
                predicted, move, "approaching", f"turning to face as {self._name} asks"
            )
        return self._follow(predicted, task)

    def _follow(self, predicted: PredictedState, task: Task) -> Reference:
        tracker, text = self._tracker, f"tracking: driving to {self._name}"
        if tracker is None:
            return self._direct(predicted, STILL, "approaching", f"planning a path to {self._name}")
        tracker.advance(
            predicted.pose.position, 4.0 * self._limits.look + abs(predicted.twist.speed)
        )
        if twist := self._avoidance.twist(predicted, tracker):
            return self._steering(predicted, twist, "avoiding a moving obstacle")
        if self._is_blocked():
            text = f"waiting at the nearest safe place: {{nearest}} leaves no path to {self._name}"
            return self._direct(predicted, STILL, "blocked", text)
        is_to_end = tracker.plan.is_whole and tracker.plan.is_last
        end = task.end if is_to_end else complex(tracker.plan.points[-1])
        twist = tracker.pursue(predicted.pose, abs(predicted.twist.speed), predicted.delay, end)
        if is_to_end and tracker.remaining < self._limits.look + self._inflation.falloff:
            return self._direct(predicted, twist, "approaching", text)
        return self._steering(predicted, twist, text)

    def _steering(self, predicted: PredictedState, twist: Twist, text: str) -> Reference:
        """Return a move for the law to make, if it travels."""
        if not twist.speed:
            return self._direct(predicted, twist, "approaching", text)
        carrot = self._carrot(predicted, twist)
        return SoftSet(self._model, carrot, "approaching", text, twist.turn_rate)

    def _carrot(self, predicted: PredictedState, twist: Twist) -> Constraint[Vector]:
        """Return the soft set with which the law, left alone by the hard term, drives a twist."""
        model = self._model
        time = model.agility.settling * model.agility.horizon(predicted.delay)
        center = cast(complex, predicted.x + model.velocity(predicted, twist) * time)
        radius = 2.0 * time * (self._limits.speed + model.offset * self._limits.turn_rate)
        carrot = cast("Constraint[Vector]", Carrot(center, radius))
        if not self._others:
            return carrot
        return AllOf({"": carrot} | self._others, self._world.soft.smoothing)

    def _direct(self, predicted: PredictedState, move: Twist, mode: str, text: str) -> Reference:
        """Return a move that is not the law's to make: a turn, the last stretch, or standing."""
        move = self._model.feasible(move)
        return DirectCommand(self._model, self._carrot(predicted, move), move, mode, text)

    def _is_blocked(self) -> bool:
        tracker = self._tracker
        return bool(
            tracker and not tracker.plan.is_whole and tracker.remaining < self._limits.look / 2
        )

    def _review(self, predicted: PredictedState, task: Task) -> None:
        """Plan anew if the path has run out, been left, or become tighter than it was."""
        tracker, t, inflation, horizon = (
            self._tracker,
            predicted.t,
            self._inflation,
            self._global_planner.horizon,
        )
        if tracker and abs(t - self._reviewed) < REVIEW - 1e-6:
            return
        self._reviewed = t
        self._note_error(sum(predicted.tracking.shares))
        if tracker and not tracker.plan.is_whole and self._revisit.is_due(t, self._is_blocked()):
            self._look_again(predicted, task)
            return
        if (
            tracker is None
            or (
                not tracker.plan.is_last
                and tracker.remaining < min(horizon, tracker.line.length) / 2
            )
            or (not tracker.plan.is_whole and abs(t - self._planned) > RETRY)
            or tracker.deviation > inflation.radius + inflation.falloff + self._limits.nose
        ):
            self._request(predicted, task)
            return
        points, planned = tracker.ahead(2.0 * horizon)
        request, reach = self._start(predicted), _COMPANY * self._body.circumscribed_radius
        space = self._global_planner.space(request, Window.about(points, reach))
        clearances = space.clearances(points, inflation.falloff, inflation.radius)[0]
        self._has_company = bool(
            (np.abs(space.movers.centers - predicted.pose.position) < reach).any()
        )
        is_tighter = clearances < np.minimum(planned / 2, planned - self._clearance / 2)
        if is_tighter.any() or self._global_planner.is_crossed(space, request, points).any():
            self._request(predicted, task)

    def _look_again(self, predicted: PredictedState, task: Task) -> None:
        viewpoint = self._revisit.viewpoint(self._world, predicted.pose)
        if viewpoint and self._is_blocked() and self._model.limits.reverse_speed > 0.0:
            self._manoeuvre = Manoeuvre([viewpoint], self._limits.look)
        self._stalls.forget()
        self._request(predicted, task)

    def _note_error(self, share: float) -> None:
        """Time the path anew, if the measured tracking error has changed by much."""
        if abs(share - self._limits.error_share) > _ERROR_STEP:
            self._limits = self._limits._replace(error_share=share)
            if self._tracker:
                self._tracker.retime(self._limits)

    def _watch(self, predicted: PredictedState, last: StepResult | None, task: Task) -> None:
        """In a stall, look for a manoeuvre that ends farther along the path, facing along it."""
        if self._stalls.is_stalled(predicted, last, self._limits):
            body = self._body if self._body.circumscribed_radius else _POINT
            goal_test = task.goal_test(self._tracker, body)
            scene = self._world, predicted.t, body, self._clearance, predicted.pose
            self._work = find_manoeuvre(*scene, self._model.limits.reverse_speed > 0.0, goal_test)

    def _next_move(
        self, predicted: PredictedState, last: StepResult | None, manoeuvre: Manoeuvre
    ) -> Twist | None:
        move = manoeuvre.twist(predicted.pose, self._limits, predicted.delay)
        if move is None:
            self._stalls.succeed()
            self._manoeuvre = self._tracker = None
        elif self._stalls.is_stalled(predicted, last, self._limits, is_manoeuvring=True):
            self._abandon_manoeuvre()
        return move if self._manoeuvre else None

    def _abandon_manoeuvre(self) -> None:
        tracker, ahead = self._tracker, self._body.circumscribed_radius + self._inflation.radius
        self._stalls.fail(tracker.line.at(tracker.arc + ahead)[0] if tracker else None)
        self._manoeuvre = self._tracker = None

    def _start(self, predicted: PredictedState) -> Request:
        (position, heading), spin = predicted.pose, predicted.twist.turn_rate
        pose = Pose(position, heading + spin * abs(spin) / (2.0 * self._limits.turn_braking))
        speed = max(predicted.twist.speed, 0.0)
        return Request(predicted.t, pose, speed, self._stalls.marks, self._revisit.since)

    def _request(self, predicted: PredictedState, task: Task) -> None:
        self._task, self._planned = task, predicted.t
        self._work = self._global_planner.plan(self._start(predicted), task.path(self._rounding))
