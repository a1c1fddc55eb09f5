"""The planner for a goal or a path. The law's soft set is a carrot, a little way ahead."""

from __future__ import annotations

import math
from typing import cast

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.geometry.poses import STILL, Pose, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.planner.arrival import Arrival
from hs_controller.planner.carrot import Carrot
from hs_controller.planner.constants import FARTHEST, SEARCHED
from hs_controller.planner.navigator import Navigator
from hs_controller.planner.path import Plan
from hs_controller.planner.task import current_task
from hs_controller.planner.tracking import PathTracker
from hs_controller.references import SoftSet
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import Objective, PredictedState, Reference, StepResult
from hs_controller.world.route import PlannedPath
from hs_controller.world.world import World


class GoalNavigator(Navigator):
    """The scenario's other soft constraints stand beside the carrot."""

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        assert world.task
        name, self._source = world.task
        self._others = {other: part for other, part in world.soft.parts.items() if other != name}
        super().__init__(scenario, world, model)
        self._name, self._arrival = f"soft.{name}", Arrival()
        self._tracker: PathTracker | None = None

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        if isinstance(self._source, PlannedPath):
            self._configure(scenario, model, self._source.speed, self._source.radius)
        else:
            self._configure(scenario, model, math.inf, math.inf)

    def alpha_soft(self, last: StepResult) -> float:
        if last.reference.objective is not Objective.SOFT_SET:
            return last.desired.alpha_soft
        return self._world.alpha_soft(last.predicted.t, last.predicted.x, last.predicted.pose)

    def reference(self, predicted: PredictedState, last: StepResult | None) -> Reference:
        self._world.advance(predicted.t, predicted.x, predicted.pose)
        self.think()
        name, task = self._name, current_task(self._source, predicted.t, self._model.body)
        if task is None:
            return self._stand(predicted, "waiting", f"waiting for a path for {name}")
        if (distance := task.distance(predicted.pose)) > FARTHEST:
            cause = f"it is {distance / 1e3:,.0f} km away; the limit is {FARTHEST / 1e3:g} km"
            return self._stand(predicted, "stopped", f"stopped: {name} is refused: {cause}")
        if last and last.world.reading[0] <= 0.0:  # the hard term alone leads it out
            self._rest()
            return self._steered(predicted, STILL, f"tracking: driving to {name}")

        tracker = self._replanner.tracker
        is_manoeuvring = tracker is not None and tracker.is_manoeuvring
        if tracker and tracker is not self._tracker and isinstance(self._source, PlannedPath):
            self._skip_what_is_cut_off(self._source, tracker.plan)
        self._tracker = tracker
        move = None if is_manoeuvring else self._arrival.move(predicted, task, self._limits)
        if move == STILL and task.is_final:
            if isinstance(self._source, PlannedPath):
                self._source.is_done = True
            return self._stand(predicted, "tracking", f"tracking: arrived at {name}")
        if not task.is_final and (move or self._replanner.is_blocked):
            cast(PlannedPath, self._source).skip_leg()
            return self._stand(predicted, "approaching", f"tracking: driving to {name}")
        following = self._follow(predicted, last, task)
        if move:
            return self._direct(predicted, move, "approaching", f"turning to face as {name} asks")
        if following:
            return following
        if self._replanner.is_blocked:
            text = f"waiting at the nearest safe place: {{nearest}} leaves no path to {name}"
            return self._direct(predicted, STILL, "blocked", text)
        if trouble := self._replanner.progress.trouble:
            return self._direct(predicted, STILL, "blocked", f"no progress to {name}: {trouble}")
        return self._direct(predicted, STILL, "approaching", f"planning a path to {name}")

    def _skip_what_is_cut_off(self, route: PlannedPath, plan: Plan) -> None:
        """Move on to where a manoeuvre rejoins a given path, so that no later plan leads back."""
        if len(plan.stretches) > 1 and plan.stretches[-1].headings is None:
            room, (place, heading) = self._limits.turning_room, plan.stretches[-2].poses.at(-1)
            route.rejoin(Pose(complex(place), float(heading)), room, SEARCHED * room)

    def _stand(self, predicted: PredictedState, mode: str, text: str) -> Reference:
        self._rest()
        return self._direct(predicted, STILL, mode, text)

    def _steered(self, predicted: PredictedState, twist: Twist, text: str) -> Reference:
        model = self._model
        time = model.agility.settling * model.agility.horizon(predicted.delay)
        center = cast(complex, predicted.x + model.velocity(predicted, twist) * time)
        radius = 2.0 * time * (self._limits.speed + model.offset * self._limits.turn_rate)
        carrot = cast("Constraint[Vector]", Carrot(center, radius))
        if self._others:
            carrot = AllOf({"": carrot} | self._others, self._world.soft.smoothing)
        return SoftSet(model, carrot, "approaching", text, twist.turn_rate)
