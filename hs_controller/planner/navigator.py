"""The planner of a mobile base. docs/concepts/planner.md shows how its parts fit together."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.dock import Dock
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import STILL, State, Twist
from hs_controller.geometry.vectors import Vector, dot
from hs_controller.planner.base import NO_PATH, Planner
from hs_controller.planner.constants import FARTHEST
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.narration import Circumstances, narrate
from hs_controller.planner.route.router import Router
from hs_controller.planner.soft_task import SoftSetSource
from hs_controller.planner.supervisor import Event, Step, Supervisor, TaskState
from hs_controller.planner.task import Task, TaskSource
from hs_controller.planner.trajectory.chooser import Chooser
from hs_controller.planner.trajectory.progress import Gain
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.planner.tube import Tube
from hs_controller.references.soft_set import SoftSet
from hs_controller.references.stopping import Stop
from hs_controller.robots.model import MotionModel
from hs_controller.robots.planar import PlanarModel
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.settings import body_margin
from hs_controller.step.modes import Mode
from hs_controller.step.stages import Numbers, PredictedState, Reference, Snapshot, StepResult

_AT_REST, _STAYS = 0.9, 1.3  # of the tolerance: within which a robot need not set off, or again


class Navigator(Planner):
    """It keeps a route for the task, chooses a trajectory, and gives the law a disc on that."""

    def __init__(self, scenario: Scenario, source: TaskSource, model: MotionModel) -> None:
        self._source = source
        self._leaves_to_law = isinstance(source, SoftSetSource)
        self._router = Router()
        self._supervisor = Supervisor()
        self._task: Task | None = None  # as it was when it last counted as new
        self._cause = ""  # what last held the robot back
        self._is_active = False
        self.configure(scenario, model)

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        self._model = cast(PlanarModel, model)
        self._limits = MotionLimits.of(scenario, self._model, self._source.speed(scenario))
        self._has_footprint = scenario.bounds is Bounds.FOOTPRINT
        self._source.configure(scenario, self._limits)
        self._router.configure(self._model, self._limits)
        side = 1.0 if scenario["controller"]["keep"] == "right" else -1.0
        body = self._model.body if self._has_footprint else _margin(scenario, self._model.offset)
        self._chooser = Chooser(self._model, self._limits, body, side)

    @property
    def state(self) -> TaskState:
        return self._supervisor.state if self._is_active else TaskState.IDLE

    @property
    def path(self) -> np.ndarray:
        progress = self._router.progress
        return progress.points if progress and self._is_active else NO_PATH

    @property
    def is_slowed_by_error(self) -> bool:
        progress = self._router.progress
        return bool(progress and progress.trajectory and progress.trajectory.is_slowed_by_error)

    @property
    def waypoints_left(self) -> int:
        return self._source.waypoints_left

    def dock(self, predicted: PredictedState, nominal: Numbers | None) -> Dock | None:
        asked = None if nominal is None else Twist(*map(float, nominal))
        return self._source.dock(predicted.pose, asked)

    def restart(self) -> None:
        """The route and the search are kept. If the robot has left that route, it will show."""
        self._is_active = False

    def think(self, deadline: float = math.inf) -> None:
        self._router.think(deadline)

    def reference(
        self, predicted: PredictedState, world: Snapshot, last: StepResult | None
    ) -> Reference:
        self.think()
        self._is_active = True
        task = self._source.task(predicted, world, self._supervisor)
        if task is None or world.alpha <= 0.0 or self._refusal(task, predicted):
            return self._without_task(predicted, world, task)
        self._note(task, predicted)
        if self.state is TaskState.ARRIVED:
            return self._tube(predicted, world, None)
        scene = self._chooser.watch(
            Scene(world.layout, predicted.t, followed=task.followed), predicted
        )
        gain = self._route(task, scene, predicted)
        progress = self._router.progress
        setpoint = self._chooser.best(task, progress, scene, predicted)
        self._supervise(task, predicted, last, gain)
        if self._leaves_to_law and not setpoint and (law := self._law_alone(task, world)):
            return law
        is_swerving = bool(self._chooser.choice and self._chooser.choice.swerve)
        is_resting = (
            self._supervisor.is_resting and not is_swerving
        ) or self.state is TaskState.ARRIVED
        return self._tube(predicted, world, None if is_resting else setpoint)

    def _refusal(self, task: Task, predicted: PredictedState) -> str:
        here = predicted.pose.position
        ends = [task.end, *([task.frame.place(task.path.line.points.item(0))] if task.path else [])]
        distance = (
            max(abs(each - here) for each in (*task.via, task.end))
            if task.path is None
            else min(abs(each - here) for each in ends)
        )
        if self._leaves_to_law or distance <= FARTHEST:
            return ""
        return f"it is {distance / 1e3:,.0f} km away; the limit is {FARTHEST / 1e3:g} km"

    def _without_task(
        self, predicted: PredictedState, world: Snapshot, task: Task | None
    ) -> Reference:
        """The robot rests, unless it is outside the hard set: the hard term alone leads it out."""
        self._router.forget()
        self._supervisor.signal(Event.NO_TASK, predicted.pose.position)
        self._task = None
        if self._leaves_to_law:
            return SoftSet(self._model, _soft_set(world))
        if task and (refusal := self._refusal(task, predicted)):
            return Stop(self._model, f"{self._source.name} is refused: {refusal}")
        return self._tube(predicted, world, task and Setpoint(predicted.pose, STILL))

    def _note(self, task: Task, predicted: PredictedState) -> None:
        """Tell the supervisor of a new task, and of a base that does not respond."""
        pose, supervisor, old = predicted.pose, self._supervisor, self._task
        has_arrived = self.state is TaskState.ARRIVED
        self._router.place.update(task, pose.position, has_arrived, self._limits.look / 2)
        is_new = old is None or task.leads_elsewhere(old, pose)
        if old and has_arrived:
            is_new = task.differs(old, pose) or task.miss(pose) > _STAYS
        if is_new:
            self._task = task
            supervisor.signal(Event.NEW_TASK, pose.position)
        event = Event.BASE_FAULT if predicted.response.fault else Event.BASE_RESPONDS
        supervisor.signal(event, pose.position)
        is_there = not task.via and self._is_there(task, predicted)
        if is_there and task.is_last:
            self._task = task
            self._router.forget()
            supervisor.signal(Event.ARRIVAL, pose.position)
        elif is_there or (task.straight and self._router.has_driven(task)):
            self._source.move_on()

    def _is_there(self, task: Task, predicted: PredictedState) -> bool:
        """Whether the robot will stop within the tolerances, as near as it is going to get.

        Its measured twist is carried on for all the time of a stop. That gives twice the distance
        of an even stop, which leaves room for a base that lags.
        """
        router, twist = self._router, cast(State, predicted.measured).twist
        rest = predicted.pose.moved(twist, predicted.delay + self._model.braking_time(twist))
        miss = max(task.miss(predicted.pose), task.miss(rest))
        is_able = self.state not in (TaskState.NOT_RESPONDING, TaskState.ARRIVED)
        if self._leaves_to_law or not is_able or miss >= 1.0:
            return False
        if router.place.remaining() > self._limits.look + 2.0 * task.tolerance:
            return False
        if router.progress is None:
            return miss < _AT_REST and predicted.twist == STILL
        return router.is_at_end or self._supervisor.is_slow

    def _route(self, task: Task, scene: Scene, predicted: PredictedState) -> Gain:
        """Keep a route if the task needs one, and return the length gained on the way."""
        if task.in_sight is None:
            return self._router.update(task, scene, predicted)
        self._router.forget()
        offset = task.end - cast(complex, predicted.x)
        speed = dot(cast(complex, predicted.velocity), offset) / (abs(offset) + 1e-9)
        return Gain(speed * predicted.dt)

    def _supervise(
        self, task: Task, predicted: PredictedState, last: StepResult | None, gain: Gain
    ) -> None:
        router, supervisor, progress = self._router, self._supervisor, self._router.progress
        limited_by = last.safe.obstacle if last else ""
        is_held = bool(limited_by or router.is_trapped or (last and last.desired.is_bent))
        is_held &= gain.on_trajectory < self._limits.look / 4 * predicted.dt
        is_short, gained = False, gain.on_route
        if router.is_at_end and progress:
            is_short = progress.route.falls_short
            is_held = True
        if task.in_sight and (last is None or last.desired.alpha_soft >= 0.0):
            gained = math.inf  # inside the soft set there is nothing to gain
        if task.in_sight or (progress and progress.trajectory):
            supervisor.signal(Event.ROUTE, predicted.pose.position)
        step = Step(gained, is_held, self._chooser.gives_way, router.is_searching, is_short)
        supervisor.update(predicted, step, self._chooser.limits)
        if supervisor.stalls <= 1:
            self._cause = limited_by or (self._cause if supervisor.stalls else "")
        if supervisor.has_stalled and task.in_sight is None:
            router.recover(supervisor.stalls)

    def _law_alone(self, task: Task, world: Snapshot) -> Reference | None:
        """Return the soft set itself as the reference, unless the robot should stand and plan."""
        if task.in_sight is None and self.state is TaskState.BLOCKED:
            text = "waiting at the nearest safe place: {nearest} keeps the soft set out of reach"
            return SoftSet(self._model, _soft_set(world), Mode.BLOCKED, text)
        may_go_on = (
            self._limits.can_spin
            and not self._supervisor.stalls
            and not self._router.is_manoeuvring
        )
        return SoftSet(self._model, _soft_set(world)) if task.in_sight or may_go_on else None

    def _tube(
        self, predicted: PredictedState, world: Snapshot, setpoint: Setpoint | None
    ) -> Reference:
        t, x, beside = predicted.t, cast(complex, predicted.x), world.layout.beside
        given_up = next(
            (f"soft.{n}" for n, part in beside.parts.items() if part.peek(t, x)[0] <= 0.0), ""
        )
        circumstances = Circumstances(
            self._cause or "{nearest}",
            self._supervisor.stalls,
            given_up,
            self._router.is_going_to_look,
        )
        status: tuple[Mode | None, str] = narrate(self.state, self._source.label, circumstances)
        if self._leaves_to_law and not self._router.progress and not self._router.is_searching:
            status = None, ""  # the law's own words
        tube = Tube(self._model, self._limits, predicted, setpoint, _soft_set(world), status)
        tube.band = tube.band if self._has_footprint else math.inf
        return tube


def _soft_set(world: Snapshot) -> Constraint[Vector]:
    return cast("Constraint[Vector]", world.layout.soft)


def _margin(scenario: Scenario, offset: float) -> Body:
    """Return what the hard set keeps clear without a footprint: a disc about the control point."""
    radius = max(body_margin(scenario), 1e-3) / math.cos(math.pi / 12)
    return Body((offset + radius * np.exp(1j * math.tau * np.arange(12) / 12)).tolist())
