"""What the planners of a mobile base share: following a path among moving obstacles."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from hs_controller.geometry.poses import Twist
from hs_controller.planner.avoidance import Avoidance, Course
from hs_controller.planner.base import NO_PATH, Planner
from hs_controller.planner.constants import PREDICTION
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.replanning import Replanner
from hs_controller.planner.rollouts import TIMES
from hs_controller.planner.task import Task
from hs_controller.planner.tracking import PathTracker
from hs_controller.references import DirectCommand, ManoeuvreCommand
from hs_controller.robots.model import MotionModel
from hs_controller.robots.planar import PlanarModel
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import PredictedState, Reference, StepResult
from hs_controller.world.world import World

AVOIDING = "avoiding a moving obstacle"

_DIRECT = 0.85  # the chord over the arc, from which a stretch of path counts as straight


class Navigator(Planner, ABC):
    """It plans a path to a task's end, tracks it, and leaves it to avoid a moving obstacle."""

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        self._replanner, self._name = Replanner(world), "the soft set"
        super().__init__(scenario, world, model)

    @abstractmethod
    def _steered(self, predicted: PredictedState, twist: Twist, text: str) -> Reference:
        """Return the reference with which the law drives a twist, unless the hard term bends it."""

    def _configure(self, scenario: Scenario, model: MotionModel, speed: float, lane: float) -> None:
        """Take a scenario's body, a speed to keep below, and how near to keep to a given path."""
        self._model = cast(PlanarModel, model)
        self._limits = MotionLimits.of(scenario, self._model, speed)
        self._replanner.configure(self._model, self._limits, lane)
        self._avoidance = Avoidance(self._limits, scenario.body)

    @property
    def is_slowed_by_error(self) -> bool:
        return bool(self._replanner.tracker and self._replanner.tracker.is_slowed_by_error)

    def restart(self) -> None:
        """The path and the search are kept. If the robot has left that path, it will show."""
        self.path = NO_PATH

    def think(self, deadline: float = math.inf) -> None:
        self._replanner.think(deadline)

    def _rest(self) -> None:
        self._replanner.forget()
        self.path = NO_PATH

    def _follow(
        self, predicted: PredictedState, last: StepResult | None, task: Task
    ) -> Reference | None:
        """Return the move along the path to a task's end, or None if there is none to make."""
        replanner, text = self._replanner, f"tracking: driving to {self._name}"
        has_movers = self._avoidance.sees_movers(replanner.scene(predicted.t), predicted)
        replanner.update(predicted, last, task, self._avoidance.traffic)
        tracker, self.path = replanner.tracker, replanner.path
        if tracker is None:
            return None
        if has_movers and (
            swerve := self._avoidance.twist(predicted, lambda: self._course(predicted, tracker))
        ):
            return self._move(predicted, swerve, AVOIDING)
        if replanner.is_blocked:
            return None
        is_to_end = tracker.plan.is_whole and tracker.plan.is_last and task.depth is None
        twist = tracker.twist(
            predicted, task.end if is_to_end else complex(tracker.stretch.points[-1])
        )
        if trouble := replanner.progress.trouble:
            return self._direct(
                predicted, twist, "blocked", f"no progress to {self._name}: {trouble}"
            )
        if tracker.stretch.headings is not None:
            mode = "escaping" if replanner.progress.stalls else "approaching"
            text = f"manoeuvring to {self._name}"
            return self._direct(predicted, twist, mode, text, ManoeuvreCommand)
        if is_to_end and tracker.remaining < self._limits.look + self._limits.inflation.falloff:
            return self._direct(predicted, twist, "approaching", text)
        return self._move(predicted, twist, text)

    def _course(self, predicted: PredictedState, tracker: PathTracker) -> Course:
        """A swerve is judged by how near it comes to a far point, short of any sharp bend."""
        poses = tracker.forecast(predicted.pose.heading, abs(predicted.twist.velocity), TIMES)
        ahead = np.linspace(0.0, min(1.5 * self._limits.speed * PREDICTION, tracker.remaining), 20)
        places = np.interp(tracker.arc + ahead, tracker.arcs, tracker.stretch.points)
        is_direct = np.abs(places - places[0]) >= _DIRECT * ahead
        return Course(poses, np.full(len(TIMES), places[is_direct][-1]))

    def _move(self, predicted: PredictedState, twist: Twist, text: str) -> Reference:
        """The law makes a move that its control point leads."""
        if self._model.can_steer(twist):
            return self._steered(predicted, twist, text)
        return self._direct(predicted, twist, "approaching", text)

    def _direct(
        self,
        predicted: PredictedState,
        move: Twist,
        mode: str,
        text: str,
        kind: type[DirectCommand] = DirectCommand,
    ) -> Reference:
        """Return a move that goes straight to the guard: a turn, a manoeuvre, or standing."""
        move = self._model.feasible(move)
        return kind(self._model, self._steered(predicted, move, text).soft, move, mode, text)
