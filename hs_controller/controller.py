"""The controller: scenario → constraints → law → robot mapping → command."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import Vector
from hs_controller.guide.escape import Escape
from hs_controller.law.sampled import SampledLaw
from hs_controller.robots.base import Robot
from hs_controller.robots.mobile import Twist
from hs_controller.scenario.loading import Scenario, load_scenario
from hs_controller.scenario.settings import build_gains, build_robot, is_mobile
from hs_controller.status import Status, describe
from hs_controller.world.building import Sets
from hs_controller.world.feeds import Feed

POSE_JUMP = 0.3
"""The pose has jumped if it moves this much more in one step than the robot's speed explains."""


class Controller:
    """Step it with each measurement. Whatever the numbers, a step raises nothing, and gives a
    finite command within the limits: if it cannot do its work, it stops the robot.

    With `topics`, what has a topic in the scenario comes through its feed alone.
    """

    def __init__(
        self, scenario: str | Path | Mapping[str, Any] | Scenario, *, topics: bool = False
    ) -> None:
        self.scenario = load_scenario(scenario)
        self.sets = Sets(self.scenario, topics)
        self._feeds = [feed for feed in self.sets.feeds if feed.is_hard or feed.is_soft]
        self._is_mobile = is_mobile(self.scenario)
        self._robot, self._law = self._build(self.scenario)
        self._still = Twist() if self._is_mobile else self._robot.idle
        self._has_task = bool(self.scenario["soft"])
        self._time, self._period = math.nan, self._nominal_period
        self._x: Vector = None
        self._command = self._robot.idle
        self._status: Status | None = Status("waiting", "waiting for the first state")
        self._is_filtering = False
        self.lateness = 0.0  # seconds by which measurements are now older than the latency says

    @property
    def alpha_hard(self) -> float:
        """α_h at the last step: positive inside the hard set."""
        return self._law.alpha_hard

    @property
    def alpha_soft(self) -> float:
        """α_s at the last step that pursued the soft set: positive inside it."""
        return self._law.alpha_soft

    @property
    def relaxation(self) -> float:
        """ρₛʳ: how far the soft set is relaxed."""
        return self._law.soft.relaxation

    @property
    def soft_bound(self) -> float:
        """ρₛ: the robot is kept where α_s is above it."""
        return self._law.soft.bound

    @property
    def status(self) -> Status:
        """What the last step did, and why."""
        if self._status and (self._status.mode == "stopped" or not self.alpha_hard <= 0.0):
            return self._status
        return describe(self._law, self.sets, self._time, self._x, self._is_filtering)

    def step(self, t: float, state: Any, nominal: Any = None) -> Any:
        """Return the command for the state measured at time t, in seconds.

        A mobile base takes a `State`, and gives a `Wrench` or a `Twist`. A general model takes
        x₁ to x_r in one sequence, and gives an array. A `nominal` command (a `Twist`, or a
        general model's ẋ₁) replaces the soft term, which makes this a safety filter.
        """
        if self._is_mobile and type(state) is not State:
            state = State(*state)
        if not abs(t + sum(state)) < 1e12:
            return self.stop(t, None, "the state is not finite")
        dt = self._tick(t)
        if not dt and not self._status:
            return self._command
        dt = dt or self._period
        robot, x = self._robot, self._robot.locate(state)
        if robot.reference is not None and (moved := abs(x - self._x)) > POSE_JUMP:
            self._check_jump(moved - 3.0 * dt * abs(robot.reference))
        self._x, self._is_filtering, self._status = x, nominal is not None, None

        if self._feeds and (missing := self._missing_feed(t)):
            if missing.is_hard:
                return self.stop(t, state, missing.trouble())
            if nominal is None:
                nominal, self._status = self._still, Status("waiting", missing.trouble())
        if nominal is None and not self._has_task:
            nominal, self._status = self._still, Status("waiting", "waiting for cmd_vel_in")
        elif nominal is not None and not abs(sum(nominal)) < 1e12:
            nominal = self._still

        try:
            if self.sets.routes:
                self.sets.advance(t, x)
            command = robot.step(self._law, t, state, x, dt, self._delay(), nominal)
            if not math.isfinite(sum(command)):
                raise ArithmeticError
        except UNDEFINED:
            return self.stop(t, state, self._undefined(t, x))
        self._command = command
        return command

    def stop(self, t: float, state: Any, reason: str) -> Any:
        """Return the command that stops the robot: a braking one, if its state is not None."""
        self._law.restart()
        self._status = Status("stopped", f"stopped: {reason}")
        self._robot.reference, self._command = None, self._robot.idle
        if state is not None:
            dt = self._tick(t) or self._period
            self._command = self._robot.brake(state, dt, self._delay())
        return self._command

    def retune(self, overrides: Mapping[str, Any]) -> None:
        """Change gains, limits or guesses, by their dotted keys, without a jolt.

        Raises `ScenarioError`, and changes nothing, if a value is bad or a key is not of those.
        """
        scenario = self.scenario.changed(overrides)
        for key in overrides:
            if not is_tunable(key):
                raise scenario.error(tuple(key.split(".")), "cannot change while running")
        robot, law = self._build(scenario)
        robot.take_over(self._robot)
        law.take_over(self._law)
        self.sets.resmooth(scenario["controller"]["smoothing"])
        self.scenario, self._robot, self._law = scenario, robot, law

    def _build(self, scenario: Scenario) -> tuple[Robot, SampledLaw]:
        keys, gains, sets = scenario["controller"], build_gains(scenario), self.sets
        robot = build_robot(scenario, gains)
        robot.tracks, escape = sets.tracks, None
        if keys["escape_deadlocks"]:
            escape = Escape(sets.hard, sets.soft, sets.peers, gains.hard_band, keys["escape_speed"])
        self._nominal_period, self._latency = 1.0 / keys["rate"], keys["latency"]
        self._longest_gap = max(keys["odometry_timeout"], 2.0 * self._nominal_period)
        return robot, SampledLaw(sets.hard, sets.soft, gains, robot.agility, escape)

    def _delay(self) -> float:
        """Return h."""
        return self._period + self._latency + self.lateness

    def _tick(self, t: float) -> float:
        """Return the time since the last step, and keep an estimate of the period.

        The estimate rises at once and falls slowly: a gain fit for a short gap is unsafe in a
        long one.
        """
        dt = t - self._time
        if dt == 0.0:
            return 0.0
        if not 0.0 < dt <= self._longest_gap:  # the first step, a pause, or a jump of the clock
            if dt < 0.0:
                for feed in self._feeds:
                    if feed.heard > t + feed.timeout:
                        feed.forget()
            self._law.restart()
            self._robot.reference = None
            dt = self._period = self._longest_gap if dt > 0.0 else self._nominal_period
        elif dt < self._period:
            self._period += 0.1 * (dt - self._period)
        else:
            self._period = dt
        self._time = t
        return dt

    def _missing_feed(self, t: float) -> Feed | None:
        """Return a hard feed that is stale, or else a soft one never heard. The rest hold still."""
        missing = None
        for feed in self._feeds:
            if feed.heard == -math.inf or abs(t - feed.heard) > feed.timeout:
                if feed.is_hard:
                    return feed
                if feed.heard == -math.inf:
                    missing = feed
                else:
                    feed.receiver.forget()
        return missing

    def _check_jump(self, unexplained: float) -> None:
        if unexplained > POSE_JUMP:
            self._law.restart()
            self._robot.reference = None
            for feed in self._feeds:
                if feed.type == "LaserScan":  # its points are misplaced now
                    feed.forget()

    def _undefined(self, t: float, x: Vector) -> str:
        for section in ("hard", "soft"):
            if getattr(self.sets, section).peek(t, x)[0] == -math.inf:
                return f"{self.sets.culprit(section, t, x)} is undefined at the robot's position"
        return "the law has no finite value here; is robot.kinematics singular?"


def is_tunable(key: str) -> bool:
    """Whether a dotted key may change while the controller runs."""
    return key.startswith(("controller.", "robot.limits")) or key.endswith("_guess")
