"""What the node decides, without ROS: when to step, when to stop, and whose command leads."""

from __future__ import annotations

import math
from collections.abc import Callable

from hs_controller.controller import Controller
from hs_controller.geometry.poses import State
from hs_controller.robots.mobile import Twist, Wrench
from hs_controller.status import Status
from hs_controller.world.odometer import BASELINE, Odometer

WATCH_PERIOD = 0.02
"""`Driver.watch` must be called at least this often, in seconds."""

_REMINDER = 0.1  # seconds between the zero twists that a robot without odometry is sent
_FADING = 0.97  # of a backlog's weight, at each step after it


class Driver:
    """Every ``now`` is in seconds on a steady clock, which no simulator can pause."""

    def __init__(self, controller: Controller, before_step: Callable[[], None]) -> None:
        self.controller, self.odometer = controller, Odometer()
        self._before_step = before_step
        self._is_wrench = controller.scenario["robot"]["command"] == "wrench"
        self.idle: Twist | Wrench = Wrench() if self._is_wrench else Twist()
        self._command, self._state = self.idle, State(0.0, 0.0, 0.0)
        self._is_enabled, self._is_blind = True, False
        self._heard = self._reminded = math.inf
        self._backlog = 0.0
        self._nominal: Twist | None = None
        self._nominal_time: float | None = None

    @property
    def status(self) -> Status:
        """What is being done, and why."""
        if not self._is_enabled:
            return Status("disabled", "stopped: disabled through the enable service")
        if self._heard == math.inf and not self._is_blind:
            return Status("waiting", "waiting for odom")
        if self._is_input_stale() and self.controller.status.mode == "filtering":
            return Status("waiting", "waiting for cmd_vel_in, which has gone quiet")
        return self.controller.status

    def enable(self, is_enabled: bool) -> None:
        """Let the robot move, or hold it still. Either way the soft set leads again."""
        self._is_enabled, self._nominal = is_enabled, None

    def request(self, nominal: Twist) -> None:
        """Take a command to filter. Once they stop coming the robot stands, until a new goal."""
        self._nominal, self._nominal_time = nominal, None

    def pursue(self) -> None:
        """Note that a new goal has come."""
        if self._is_input_stale():
            self._nominal = None

    def answer(self, now: float, stamp: int, state: State, queued: float = 0.0) -> Twist | Wrench:
        """Return the command for a measurement that has waited `queued` seconds for its turn.

        A node that falls behind is later than its latency says, and must lower its gains.
        """
        keys = self.controller.scenario["controller"]
        if queued > keys["odometry_timeout"]:
            return self.refuse("odom waited too long to be read; is this computer overloaded?")
        self._backlog = max(queued - 0.5 / keys["rate"], _FADING * self._backlog)
        if not abs(sum(state)) < 1e11:
            return self.refuse("odom is not finite")
        mended = self.odometer.accept(stamp, state)
        if mended is None:
            if self._is_blind:
                self.refuse("the stamps on odom do not advance")
            if self._is_blind or self.controller.status.mode not in ("waiting", "stopped"):
                return self._command
        else:
            self._heard, self._state, self._is_blind = now, mended, False
        self._before_step()
        self._command = self._step(self.odometer.time, self._state)
        return self._command

    def refuse(self, reason: str) -> Twist | Wrench:
        """Return the command for when the robot's state is unknown."""
        self._is_blind, self._command = True, self.controller.stop(self.odometer.time, None, reason)
        return self._command

    def watch(self, now: float) -> Twist | Wrench | None:
        """Return a command if one is due although no odometry has come.

        A zero wrench only coasts. It is sent once, so that the base's own timeout can brake.
        """
        timeout = self.controller.scenario["controller"]["odometry_timeout"]
        if now - self._heard < timeout - WATCH_PERIOD:
            return None
        if self._is_blind and (self._is_wrench or abs(now - self._reminded) < _REMINDER):
            return None
        self._reminded = now
        return self.idle if self._is_blind else self.refuse(f"no new odom for {timeout:g} s")

    def _step(self, t: float, state: State) -> Twist | Wrench:
        controller, nominal = self.controller, self._nominal
        is_estimating = self._is_wrench and self.odometer.is_estimating
        controller.lateness = self._backlog + BASELINE * is_estimating
        if not self._is_enabled:
            return controller.stop(t, state, "disabled")
        if nominal is not None:
            self._nominal_time = t if self._nominal_time is None else self._nominal_time
            nominal = Twist() if self._is_input_stale() else nominal
        return controller.step(t, state, nominal)

    def _is_input_stale(self) -> bool:
        if self._nominal is None or self._nominal_time is None:
            return False
        timeout = self.controller.scenario["controller"]["input_timeout"]
        return not 0.0 <= self.odometer.time - self._nominal_time <= timeout
