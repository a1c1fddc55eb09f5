"""The controller: one step is know → aim → want → allow → act."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, overload

import numpy as np

from hs_controller.assembly import assemble
from hs_controller.clock import Clock
from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import State, Twist, Wrench
from hs_controller.robots.base import Command, Numbers
from hs_controller.scenario.loading import Scenario, load_scenario
from hs_controller.scenario.settings import is_mobile, odometry_patience
from hs_controller.stages import Account, Aim
from hs_controller.status import Status, describe, undefined
from hs_controller.world.frames import Frames
from hs_controller.world.values import Observation
from hs_controller.world.world import World

_LARGEST = 1e12  # numbers beyond this are as bad as NaN, as their squares may overflow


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
        self.scenario = scenario = load_scenario(scenario)
        self.world = World(scenario, topics, frames)
        self._is_mobile, self._has_task = is_mobile(scenario), bool(scenario["soft"])
        self._parts = assemble(scenario, self.world)
        self.clock = Clock(1.0 / scenario["controller"]["rate"], odometry_patience(scenario))
        self._command = self._parts.robot.idle
        self._status: Status | None = Status("waiting", "waiting for the first state")
        self.account: Account | None = None
        """What each stage answered at the last step that drove."""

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
        if self._is_mobile and type(state) is not State:
            state = State(*state)
        if not abs(t + sum(state)) < _LARGEST:
            return self.stop(t, None, "the state is not finite")
        if t == self.clock.time and not self._status:
            return self._command
        world, (robot, guide, law, guard, latency, rest) = self.world, self._parts

        dt = self._tick(t, state)
        moment = robot.foresee(t, state, dt, self.clock.period + latency + late)
        must_stop, missing = world.trouble(t) or (False, "")
        if must_stop:
            return self._halt(t, state, missing, guard.halt(moment))
        if nominal is None and (missing or not self._has_task):
            self._status, told = Status("waiting", missing or "waiting for cmd_vel_in"), robot.still
        elif nominal is None:
            self._status = told = None
        else:
            self._status = None
            told = robot.told(nominal) if abs(sum(nominal)) < _LARGEST else robot.still

        try:
            if told is None:
                if world.routes:
                    world.advance(t, robot.locate(state), moment.pose)
                aim = guide.aim(moment, self.account)
            else:
                guide.restart()
                aim = Aim(None, robot.velocity(moment, told), rest)
            want = law.step(moment, world.hard_for(moment.pose.heading), aim)
            turn_rate = told.turn_rate if isinstance(told, Twist) else aim.turn_rate
            steered = robot.motion(moment, want.velocity, turn_rate)
            verdict = guard.allow(moment, aim, want, steered, told)
            command = robot.act(moment, state, verdict.motion, told is not None, want.is_urgent)
            if not math.isfinite(sum(command)):
                raise ArithmeticError
        except UNDEFINED:
            return self.stop(t, state, undefined(world, t, robot.locate(state)))
        self.account, self._command = Account(moment, aim, want, verdict), command
        return command

    def observe(
        self, topic: str, t: float, value: Observation, state: State | None = None, frame: str = ""
    ) -> None:
        """Feed what the scenario takes from a topic. docs/python.md lists the values.

        `state` is the robot's when the value was measured; without it, that comes from the steps.
        Bad data is refused and named in the status. Raises ValueError for a topic that the
        scenario does not have, and TypeError for a value of the wrong kind.
        """
        self.world.intake.observe(topic, t, value, None if state is None else State(*state), frame)

    def think(self) -> None:
        """Do now the planning that the next step would otherwise begin with."""
        self._parts.guide.think()

    def overrule(self) -> None:
        """Note that the base did not get the last commands: the next step goes by its state."""
        self._parts.robot.restart()

    def stop(self, t: float, state: Numbers | None, reason: str) -> Command:
        """Return the command that stops the robot: a braking one, if its state is not None."""
        if state is not None:
            state = State(*state) if self._is_mobile else state
            self._tick(t, state)
        return self._halt(self.clock.time, state, reason, None)

    def retune(self, overrides: Mapping[str, Any]) -> None:
        """Change gains, limits or guesses, by their dotted keys, without a jolt.

        Raises `ScenarioError`, and changes nothing, if a value is bad or a key is not of those.
        """
        scenario = self.scenario.changed(overrides)
        for key in overrides:
            if not is_tunable(key):
                raise scenario.error(tuple(key.split(".")), "cannot change while running")
        if "robot.vcp_offset" in scenario.derived:  # the sets were built about it
            scenario = scenario.changed({"robot.vcp_offset": self.scenario["robot"]["vcp_offset"]})
        parts = assemble(scenario, self.world)
        parts.robot.take_over(self._parts.robot)
        parts.law.take_over(self._parts.law)
        self.world.resmooth(scenario["controller"]["smoothing"])
        self.clock.retune(1.0 / scenario["controller"]["rate"], odometry_patience(scenario))
        self.scenario, self._parts = scenario, parts

    @property
    def alpha_hard(self) -> float:
        """α_h at the last step: positive inside the hard set."""
        return self.account.want.hard[0] if self.account else math.nan

    @property
    def alpha_soft(self) -> float:
        """α_s at the last step that pursued the soft set: positive inside it."""
        if self.account is None:
            return math.nan
        moment, aim, want, _ = self.account
        if self.world.task and aim.soft:
            return self.world.alpha_soft(moment.t, moment.x, moment.pose)
        return want.alpha_soft

    @property
    def relaxation(self) -> float:
        """ρₛʳ: how far the soft set is relaxed."""
        return self._parts.law.soft.relaxation

    @property
    def soft_bound(self) -> float:
        """ρₛ: the robot is kept where α_s is above it."""
        return self._parts.law.soft.bound

    @property
    def way(self) -> np.ndarray:
        """The points, as complex numbers, of the way that the guide has chosen."""
        return self._parts.guide.way

    @property
    def status(self) -> Status:
        """What the last step did, and why."""
        mode, text = describe(self.world, self._status, self.account, self.relaxation)
        remarks = [remark for remark in self.world.remarks() if remark not in text]
        return Status(mode, "; ".join([text, *remarks]))

    def _tick(self, t: float, state: Numbers) -> float:
        dt, carries_on = self.clock.tick(t)
        if not carries_on:
            for part in self._parts[:3]:
                part.restart()
        if type(state) is State:
            self.world.intake.follow(t, state, may_rewind=True)
        return dt

    def _halt(self, t: float, state: Numbers | None, reason: str, plan: Twist | None) -> Command:
        """Carry on with the stop plan if there is one, and else brake outright."""
        robot, guide, law, _, latency, _ = self._parts
        guide.restart()
        law.restart()
        self._status, period = Status("stopped", f"stopped: {reason}"), self.clock.period
        self._command = robot.brake(t, state, period, period + latency, plan)
        return self._command


def is_tunable(key: str) -> bool:
    """Whether a dotted key may change while the controller runs."""
    return key.startswith(("controller.", "robot.limits")) or key.endswith("_guess")
