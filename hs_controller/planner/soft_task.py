"""Any other soft set as a task: a shape, a formula, or a moving target.

Where the straight way to the set is open, the law pursues it alone, as in the paper.
"""

from __future__ import annotations

import math
from cmath import phase
from typing import cast

import numpy as np

from hs_controller.constraints.contours import Window, depths
from hs_controller.constraints.movers import movers_of
from hs_controller.constraints.solid import Obstacles
from hs_controller.planner.constants import FARTHEST, IN_STEP, MOVING, OUTSIDE_COST, REVIEW
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.field import CostField
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.soft_target import SoftTarget, soft_target
from hs_controller.planner.supervisor import Supervisor
from hs_controller.planner.task import Task, TaskSource
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import PredictedState, Snapshot

_PERSON = 0.5  # metres about a moving set's middle, within which an obstacle is what it follows


class SoftSetSource(TaskSource):
    """It asks for a route while something stands in the way, or after the law has stalled."""

    def __init__(self) -> None:
        self.name = "the soft set"
        self._target = SoftTarget(0j, 0.0, 0j)
        self._reviewed = -math.inf
        self._needs_route = False
        self._has_moved = False
        self._follows_person = False
        self._stalled_at: complex | None = None

    def speed(self, scenario: Scenario) -> float:
        is_given = scenario.is_explicit(("controller", "escape_speed"))
        return float(scenario["controller"]["escape_speed"]) if is_given else math.inf

    def configure(self, scenario: Scenario, limits: MotionLimits) -> None:
        super().configure(scenario, limits)
        self._is_enabled = scenario["controller"]["escape_deadlocks"]

    def task(
        self, predicted: PredictedState, world: Snapshot, supervisor: Supervisor
    ) -> Task | None:
        t, soft = predicted.t, world.layout.soft
        if not self._is_enabled:
            return None
        if supervisor.has_stalled:
            self._stalled_at = self._target.place
        if self._follows_person or abs(t - self._reviewed) >= REVIEW - 1e-6:
            self._review(predicted, Scene(world.layout, t))
        target = self._target._replace(place=self._target.at(t - self._reviewed))
        return Task(
            target.place,
            None,
            max(target.radius / 2, self._limits.look),
            depth=lambda places: depths(soft, t, places)[0],
            in_sight=None if self._needs_route else target,
            followed=self._person(target),
        )

    def _person(self, target: SoftTarget) -> Obstacles | None:
        if not self._follows_person:
            return None
        return Obstacles(np.array([target.place]), _PERSON, 0.0, target.velocity)

    def _review(self, predicted: PredictedState, scene: Scene) -> None:
        """Find the target, and decide whether a route is needed."""
        t, x, limits, soft = scene.t, cast(complex, predicted.x), self._limits, scene.layout.soft
        target, before = soft_target(soft, t, x), self._target.place
        moved = (target.place - before) / max(abs(t - self._reviewed), REVIEW)
        self._has_moved |= max(abs(target.velocity), abs(moved)) >= MOVING
        self._target = target = self._with_person(target, scene)
        self._reviewed = t
        self.name = ".".join(["soft", *soft.tightest(t, x)])
        is_inside = soft.peek(t, x)[0] > 0.0
        shift = abs(target.place - (self._stalled_at or 0j))
        if is_inside or shift > max(target.radius, limits.radius):
            self._stalled_at = None
        scene = scene._replace(followed=self._person(target))
        self._needs_route = (
            not is_inside
            and abs(target.place - x) < FARTHEST
            and (self._stalled_at is not None or self._is_cut_off(predicted, scene))
        )

    def _with_person(self, target: SoftTarget, scene: Scene) -> SoftTarget:
        """Find out if a mover is at the target. A signal that has no rates takes its velocity."""
        solids = scene.layout.solids
        if not self._has_moved or solids.peek(scene.t, target.place)[0] > _PERSON / 1.5:
            self._follows_person = False
            return target
        own = movers_of(solids.parts.values(), scene.t).within(target.place, _PERSON / 2, 0.0)
        if own is None:
            return target
        velocity = complex(np.mean(own.velocities))
        self._follows_person |= not target.velocity or abs(velocity - target.velocity) < IN_STEP
        return target if target.velocity else target._replace(velocity=velocity)

    def _is_cut_off(self, predicted: PredictedState, scene: Scene) -> bool:
        """Whether the target is free, and the base cannot drive straight to the set."""
        target, limits, (here, _) = self._target, self._limits, predicted.pose
        local, (radius, falloff) = predicted.pose.local(target.place), limits.inflation
        if not limits.can_spin and (self._needs_route or abs(phase(local)) > 0.5):
            return True
        length = max(abs(local) - target.radius / 2, 0.0)
        shares = np.linspace(0.0, length / (abs(local) + 1e-9), min(int(length / radius) + 2, 200))
        line = np.append(here + (target.place - here) * shares, target.place)
        if CostField(scene, limits).against(line[:-1]) > OUTSIDE_COST * limits.look:
            return True
        space = ClearanceMap.within(scene, Window.about(line, 0.0), radius + falloff)
        clearances = space.clearances(line, falloff, radius)[0]
        needed = min(clearances[0], clearances[-2], falloff / 2 * self._needs_route) - 0.01
        is_free = clearances[-1] > 0.0 and scene.layout.solids.peek(scene.t, target.place)[0] > 0.0
        return bool((is_free or self._follows_person) and clearances[:-1].min() < needed)
