"""The controller. docs/concepts/architecture.md shows how one step flows through its stages."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, overload

import numpy as np

from hs_controller.constraints.base import explain
from hs_controller.diagnostics.status import Status, describe, error_remark
from hs_controller.geometry.poses import State, Twist, Wrench
from hs_controller.guard.change import PendingChange
from hs_controller.guard.guard import build_guard
from hs_controller.law.gains import build_gains
from hs_controller.law.sampled import SampledLaw
from hs_controller.law.signals import Signals
from hs_controller.planner.building import build_planner
from hs_controller.references.candidates import permitted
from hs_controller.references.nominal import NominalCommand, filter_settings
from hs_controller.references.stopping import Brake, Stop
from hs_controller.robots.base import Command
from hs_controller.robots.building import build_robot
from hs_controller.scenario.loading import Scenario, load_scenario
from hs_controller.scenario.retuning import retuned
from hs_controller.step.clock import Clock, Timing
from hs_controller.step.modes import Mode
from hs_controller.step.stages import (
    DesiredVelocity,
    Numbers,
    Objective,
    PredictedState,
    Reference,
    SafeCommand,
    Snapshot,
    StepResult,
)
from hs_controller.world.frames import Frames
from hs_controller.world.values import Observation
from hs_controller.world.world import World

_LARGEST = 1e12  # numbers beyond this are as bad as NaN, as their squares may overflow
_LATEST = 10.0  # seconds; the most by which a state can be late

_log = logging.getLogger("hs_controller")


class Controller:
    """Step it with each measurement. Whatever the numbers, a step raises nothing, and gives a
    finite command within the limits: if it cannot do its work, it stops the robot.

    With `topics`, what has a topic in the scenario comes through `observe` alone.
    """

    def __init__(
        self,
        scenario: str | Path | Mapping[str, Any] | Scenario,
        *,
        topics: bool = False,
        frames: Frames | None = None,
    ) -> None:
        scenario = load_scenario(scenario)
        self.clock = Clock(scenario)
        self.world = World(scenario, topics, frames, self._set_footprint)
        self.robot = build_robot(scenario)
        self.planner = build_planner(scenario, self.world, self.robot.model)
        self.law = SampledLaw(build_gains(scenario), self.robot.model.agility)
        self.scenario = scenario
        self.guard = build_guard(scenario, self.robot.model)
        self._filter = filter_settings(scenario)
        self._change: PendingChange | None = None
        self.result: StepResult | None = None
        """What each stage answered at the last step that ran to its end."""
        self._command = self.robot.idle
        self._interruption: Status | None = Status(Mode.WAITING, "waiting for the first state")
        self._deferred: Exception | None = None
        self._logged = ""

    @overload
    def step(
        self, t: float, state: State, nominal: Twist | None = None, *, late: float = 0.0
    ) -> Twist | Wrench: ...

    @overload
    def step(
        self, t: float, state: Numbers, nominal: Numbers | None = None, *, late: float = 0.0
    ) -> Command: ...

    def step(
        self, t: float, state: Numbers, nominal: Numbers | None = None, *, late: float = 0.0
    ) -> Command:
        """Return the command for the state measured at time t, in seconds.

        A mobile base takes a `State`, and gives a `Wrench` or a `Twist`. A general model takes
        x₁ to x_r in one sequence, and gives an array. A `nominal` command (a `Twist`, or a
        general model's ẋ₁) replaces the soft term, which makes this a safety filter. `late` is
        how many seconds older the state is than the scenario's latency allows for.
        """
        return self._step(t, self.robot.parse(state, nominal), nominal, late)

    def hold(self, t: float, state: Numbers, reason: str) -> Command:
        """Step with the robot held still. Unlike `stop`, this keeps to the guard's stop trajectory
        wherever a zero command would leave it for an obstacle."""
        return self._step(t, self.robot.parse(state), None, 0.0, reason)

    def _step(
        self, t: float, state: Numbers, nominal: Numbers | None, late: float, held_for: str = ""
    ) -> Command:
        if not _is_finite(t, *state):
            return self.stop(t, None, "the state is not finite")
        if t == self.clock.time and self._is_driving and not held_for:
            return self._command
        state, timing = self._tick(t, state, min(late, _LATEST) if late > 0.0 else 0.0)
        try:
            self._finish_change()
            predicted = self.robot.predict(t, state, timing, self.world.odometry_error)
            world = self.world.snapshot(t, predicted, self.planner.dock(predicted, nominal))
            reference = self._reference(predicted, world, nominal, held_for)
            desired = self.law.velocity(predicted, world, reference)
            candidates = reference.candidates(predicted, desired)
            safe = self.guard.first_safe(
                predicted, world, permitted(self.robot.model, predicted, candidates)
            )
            self._command = self.robot.command(predicted, desired, safe)
        except Exception as error:
            return self._recover(t, state, timing, error)
        self.result = StepResult(predicted, world, reference, desired, safe)
        self._interruption = None
        return self._command

    def observe(
        self, topic: str, t: float, value: Observation, state: State | None = None, frame: str = ""
    ) -> None:
        """Feed what the scenario takes from a topic. docs/reference/python.md lists the values.

        `state` is the robot's when the value was measured; without it, that comes from the steps.
        Bad data is refused and named in the status. Raises ValueError for a topic that the
        scenario does not have, and TypeError for a value of the wrong kind.
        """
        self.world.intake.observe(topic, t, value, None if state is None else State(*state), frame)

    def think(self, seconds: float = math.inf) -> None:
        """Do now the planning that the next step would otherwise begin with.

        It pauses at the first chance after `seconds`, and the next step does not make up for that.
        """
        try:
            self.planner.think(time.monotonic() + seconds)
        except Exception as error:
            self._deferred = error

    def clear(self) -> None:
        """Forget the obstacles that no sensor sees now. Their space becomes unseen, not free."""
        for sensor in self.world.sensors:
            sensor.clear()
        self.planner.restart()

    def overrule(self) -> None:
        """Note that the base did not get the last commands: the next step goes by its state."""
        self.robot.restart()

    def stop(self, t: float, state: Numbers | None, reason: str) -> Command:
        """Return the command that stops the robot: a braking one, if its state is not None."""
        if state is not None and _is_finite(t, *(state := self.robot.parse(state))):
            return self._interrupt(reason, self._braking(t, *self._tick(t, state), is_abrupt=True))
        return self._interrupt(reason, self.robot.command_idle(self.clock.time))

    def retune(self, overrides: Mapping[str, Any]) -> None:
        """Change gains, limits, guesses, the footprint or a goal's approach, by their dotted keys.

        If the robot could not stop safely under the new values, it first brakes under the old ones.
        Raises `ScenarioError`, and changes nothing, if a value is bad or a key is not of those.
        """
        scenario = self._keeping_control_point(retuned(self.scenario, overrides))
        gains = build_gains(scenario)
        model = build_robot(scenario).model  # whatever is wrong is found before anything changes
        self.scenario = scenario
        self._filter = filter_settings(scenario)
        self.clock.configure(scenario)
        self.world.configure(scenario)
        self.planner.configure(scenario, model)
        self.law.configure(gains, model.agility)
        self._change = PendingChange(scenario, model)
        self._finish_change()

    @property
    def alpha_hard(self) -> float:
        """α_h at the last step: positive inside the hard set."""
        return self.result.world.alpha if self.result else math.nan

    @property
    def alpha_soft(self) -> float:
        """α_s at the last step that pursued the soft set: positive inside it."""
        if self.result is None:
            return math.nan
        predicted = self.result.predicted
        if self.world.task and self.result.reference.objective is Objective.TUBE:
            return self.world.alpha_soft(predicted.t, predicted.x, predicted.pose)
        return self.result.desired.alpha_soft

    @property
    def relaxation(self) -> float:
        """ρₛʳ: how far the soft set is relaxed."""
        return self.law.soft.relaxation

    @property
    def soft_bound(self) -> float:
        """ρₛ: the robot is kept where α_s is above it."""
        return self.law.soft.bound

    @property
    def signals(self) -> Signals:
        """The law's inner signals at the last step."""
        return self.law.signals._replace(steps=self.robot.step_errors)

    @property
    def tracking_error(self) -> float:
        """Metres by which the body may be off the last command's stop trajectory."""
        if self.result is None:
            return math.nan
        predicted, safe = self.result.predicted, self.result.safe
        return self.robot.model.stop_trajectory(predicted, safe.motion).error_bound

    @property
    def path(self) -> np.ndarray:
        """The points, as complex numbers, of the path that the planner has chosen."""
        return self.planner.path

    way = path

    @property
    def status(self) -> Status:
        """What the last step did, and why."""
        try:
            mode, text = self._interruption or describe(self.world, self.result, self.relaxation)
            if not self._interruption and self.result:
                text += error_remark(self.result, self.guard, self.planner.is_slowed_by_error)
        except Exception as error:  # naming a constraint reads it, and a user's may raise
            mode, text = Mode.STOPPED, f"stopped: {explain(error)}"
        remarks = [remark for remark in self.world.remarks() if remark not in text]
        return Status(str(mode), "; ".join([text, *remarks]))

    @property
    def mode(self) -> str:
        """The mode of `status`, which takes less time to work out than its text."""
        try:
            mode, _ = self._interruption or describe(self.world, self.result, self.relaxation)
        except Exception:
            mode = Mode.STOPPED
        return str(mode)

    @property
    def _is_driving(self) -> bool:
        """Whether the last step had all that it needed, so that to repeat it would add nothing."""
        result = None if self._interruption else self.result
        return result is not None and result.reference.mode not in (Mode.WAITING, Mode.STOPPED)

    def _reference(
        self, predicted: PredictedState, world: Snapshot, nominal: Numbers | None, held_for: str
    ) -> Reference:
        """A fault comes before the operator, and the operator before the task."""
        if self._deferred:
            raise self._deferred
        model, fault = self.robot.model, held_for or world.fault
        waiting_for = world.missing or ("" if self.scenario["soft"] else "waiting for cmd_vel_in")
        if self._change and not fault and (nominal is None or any(nominal)):
            mode = Mode.APPROACHING if nominal is None else Mode.FILTERING
            return Brake(mode, "braking, so that the new settings can take effect")
        if nominal is None and not (fault or waiting_for):
            self.world.advance(predicted.t, predicted.x, predicted.pose)
            return self.planner.reference(predicted, world, self.result)
        self.planner.restart()
        if fault:
            return Stop(model, fault)
        if nominal is None:
            return NominalCommand(model, self._filter, predicted, model.still, waiting_for)
        motion = model.feasible(nominal) if _is_finite(*nominal) else model.still
        command = NominalCommand(model, self._filter, predicted, motion)
        command.is_limited = isinstance(motion, Twist) and motion != Twist(*nominal)
        return command

    def _finish_change(self) -> None:
        """Hand new settings to the robot and the guard, once the held stop allows it."""
        change, last = self._change, None if self._interruption else self.result
        if change is None or (last is None and any(self._command)):  # it is braking after a fault
            return
        if last is None or change.is_due(last, self.robot.held_motion(last)):
            self.robot.configure(change.scenario)
            self.guard = change.guard
            self._change = None

    def _keeping_control_point(self, scenario: Scenario) -> Scenario:
        """A derived control point moves with the settings, but not toward a formula's boundary."""
        old, new = self.scenario["robot"]["vcp_offset"], scenario["robot"]["vcp_offset"]
        if self.result is None or new == old or self.world.formulas.is_empty:
            return scenario
        predicted, formulas = self.result.predicted, self.world.formulas
        before, after = (
            formulas.peek(predicted.t, predicted.pose.place(complex(each)))[0]
            for each in (old, new)
        )
        if after >= min(before, scenario["controller"]["hard_band"]):
            return scenario
        return scenario.changed({"robot.vcp_offset": old})

    def _set_footprint(self, corners: list[list[float]]) -> None:
        self.retune({"robot.footprint": corners})

    def _tick(self, t: float, state: Numbers, late: float = 0.0) -> tuple[Numbers, Timing]:
        """Move on to a time. Return the state with any outlier mended, and the timing."""
        dt, is_continuous = self.clock.tick(t)
        if not is_continuous:
            self.robot.restart()
            self.planner.restart()
            self.law.restart()
        state = self.world.intake.follow(t, state, may_rewind=True)
        if self.world.intake.outliers.has_jumped:
            self.robot.relocate()
        return state, Timing(dt, self.clock.period + late)

    def _recover(self, t: float, state: Numbers, timing: Timing, error: Exception) -> Command:
        """Stop along the last stop trajectory, after a stage has failed."""
        cause = explain(error)
        self._deferred = None
        if cause != self._logged:
            self._logged = cause
            _log.error("The robot is stopped: %s", cause, exc_info=error)
        return self._interrupt(cause, self._braking(t, state, timing, is_abrupt=False))

    def _braking(self, t: float, state: Numbers, timing: Timing, is_abrupt: bool) -> Command:
        with suppress(Exception):
            robot, predicted = self.robot, self.robot.predict(t, state, timing)
            motion = robot.model.still if is_abrupt else robot.model.halt(predicted)
            urgent = DesiredVelocity(predicted.velocity * 0.0, math.nan, is_urgent=True)
            return robot.command(predicted, urgent, SafeCommand(motion))
        return self.robot.command_idle(t)

    def _interrupt(self, reason: str, command: Command) -> Command:
        self.planner.restart()
        self.law.restart()
        self._interruption = Status(Mode.STOPPED, f"stopped: {reason}")
        self._command = command
        return command


def _is_finite(*numbers: float) -> bool:
    return sum(map(abs, numbers)) < _LARGEST
