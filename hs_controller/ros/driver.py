"""What the node decides, without ROS: when to step, when to stop, and when to stand aside."""

from __future__ import annotations

import math
import time
from typing import Any, cast

from hs_controller.controller import Controller
from hs_controller.geometry.poses import STILL, State, Twist, Wrench
from hs_controller.planner.supervisor import TaskState
from hs_controller.ros import decoding
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.priority import CommandPriority
from hs_controller.ros.speed_limit import SpeedLimiter
from hs_controller.status import Status
from hs_controller.world.odometer import BASELINE, Odometer

WATCH_PERIOD = 0.02
"""Seconds before the odometry's timeout, from which the robot is stopped."""

BYPASS_SPEED = 0.1
"""m/s, of any part of the body, at which commands pass unguarded."""

BYPASS_TIME = 30.0
"""Seconds after which a bypass ends by itself."""

_REMINDER = 0.1  # seconds between the zero twists that a robot without odometry is sent
_FADING = 0.97  # of a backlog's weight, at each step after it
_TRANSPORT = 0.05  # seconds by which odometry may be later than a scan, whatever the latency


class Driver:
    """Every ``now`` is in seconds on a steady clock, which no simulator can pause."""

    def __init__(self, controller: Controller, has_threads: bool = True) -> None:
        self.controller, self.odometer, self.priority = controller, Odometer(), CommandPriority()
        self.inputs = Inputs(
            controller.world,
            self.odometer,
            self._stamp_tolerance,
            self.priority.note_message,
            has_threads,
        )
        self._is_wrench = controller.scenario["robot"]["command"] == "wrench"
        self.idle: Twist | Wrench = Wrench() if self._is_wrench else Twist()
        self._command, self.state = self.idle, State(0.0, 0.0, 0.0)
        self.is_active, self._is_enabled, self._is_blind = True, True, False
        self._may_hold = self._was_disabled = False
        self._heard = self._reminded = -math.inf
        self._backlog, self._bypass_until = 0.0, -math.inf
        self.limiter = SpeedLimiter(controller)
        self._bypass: Controller | None = None

    @property
    def status(self) -> Status:
        """What is being done, and why."""
        if not self.is_active:
            return Status("inactive", "inactive: waiting for its lifecycle manager")
        if not self._is_enabled:
            return Status("disabled", "stopped: disabled through the enable service")
        if (self._heard == -math.inf or self._was_disabled) and not self._is_blind:
            return Status("waiting", "waiting for odom")
        if self._bypass and not self._is_blind:
            text = f"bypassed: commands pass UNGUARDED at up to {BYPASS_SPEED:g} m/s"
            return Status("bypassed", text)
        status = self.controller.status
        if self.limiter.remark:
            status = status._replace(text=f"{status.text}; {self.limiter.remark}")
        if status.mode not in ("filtering", "stopped") or not self._obeys_operator:
            return status
        again = "; send the goal again to resume" if self.controller.scenario["soft"] else ""
        if self.priority.is_stale and status.mode == "filtering":
            quiet = "waiting for cmd_vel_in, which has gone quiet for longer than input_timeout"
            return Status("waiting", quiet + again)
        return status._replace(text=f"{status.text}; cmd_vel_in has priority") if again else status

    @property
    def task_state(self) -> TaskState:
        """The supervisor's; idle while the task is not what drives the robot."""
        return self.controller.planner.state

    @property
    def _obeys_operator(self) -> bool:
        return self.priority.has_operator and not self.priority.is_behaving

    def enable(self, is_enabled: bool) -> None:
        """Let the robot move, or hold it still. In both cases the task has priority again."""
        self._is_enabled = is_enabled
        self.priority.release()

    def activate(self, is_active: bool) -> None:
        """Note whether its commands reach the base. While they do not, another node may drive."""
        self.is_active, self._command, self._bypass = is_active, self.idle, None
        self.priority.release()
        self.controller.overrule()

    def bypass(self, now: float, is_on: bool) -> None:
        """Let slow commands pass with no regard for the hard set, as a dock needs; or end that."""
        self._bypass, self._bypass_until = None, now + BYPASS_TIME
        if is_on:
            scenario = self.controller.scenario
            turn_rate = BYPASS_SPEED / max(scenario.body.lever_arm, 0.2)
            limits = scenario["robot"]["limits"]
            slow = {
                f"robot.limits.{name}": min(limits[name] or most, most)
                for name, most in (("speed", BYPASS_SPEED), ("turn_rate", turn_rate))
            }
            nothing = {"hard": {"nothing": 100}, "soft": {}, "signals": {}}
            self._bypass = Controller(scenario.changed(nothing | slow))

    def take(self, now: float, message: Any, queued: float = 0.0) -> Twist | Wrench:
        """Return the command for an odometry message."""
        self.controller.world.frames.name(message.header.frame_id, message.child_frame_id)
        try:
            state = decoding.state(message)
        except ValueError as error:
            return self.refuse(str(error))
        return self.answer(now, decoding.nanoseconds(message.header.stamp), state, queued)

    def answer(self, now: float, stamp: int, state: State, queued: float = 0.0) -> Twist | Wrench:
        """Return the command for a measurement that has waited `queued` seconds for its turn.

        A node that falls behind is later than its latency says, and must lower its gains. It
        catches up by holding a command for one more period, if that was checked for so long.
        """
        controller = self.controller
        may_hold, self._may_hold = self._may_hold and queued > controller.clock.expected, False
        if queued > controller.clock.timeout.seconds / 2:
            self.inputs.lateness.note_backlog(self.odometer.time)
        if queued > controller.clock.timeout.seconds:
            return self.refuse("odom waited too long to be read; is this computer overloaded?")
        self._backlog = max(queued - 0.5 * controller.clock.expected, _FADING * self._backlog)
        if not abs(sum(state)) < 1e11:
            return self.refuse("odom is not finite")
        rewinds = self.odometer.rewinds
        mended = self.odometer.accept(stamp, state)
        if self.odometer.rewinds > rewinds:  # they were meant for a robot that is no longer there
            self.inputs.withdraw_goals()
        if mended is None:
            if self._is_blind:
                self.refuse("the stamps on odom do not advance")
            if self._is_blind or controller.status.mode not in ("waiting", "stopped"):
                return self._command
        else:
            self._heard, self.state, self._is_blind = now, mended, False
        if now > self._bypass_until:
            self._bypass = None
        controller.world.intake.follow(self.odometer.time, self.state, may_rewind=True)
        if not (may_hold and self._is_enabled):
            self.inputs.flush()
            self._command = cast("Twist | Wrench", self._step(self.odometer.time, self.state))
            self._may_hold = self._backlog >= controller.clock.expected and not self._is_wrench
        return self._command

    def settle(self, age: float = -math.inf) -> None:
        """Do the slow work, now that the command has gone out. The odometry is `age` seconds old.

        Planning leaves the second half of the period to the next messages.
        """
        began = time.monotonic()
        self.inputs.settle()
        self.controller.think(self.controller.clock.period / 2 - age - (time.monotonic() - began))

    def refuse(self, reason: str) -> Twist | Wrench:
        """Return the command for when the robot's state is unknown."""
        self.controller.stop(self.odometer.time, None, reason)
        self._is_blind, self._command = True, self.idle
        return self.idle

    @property
    def patience(self) -> float:
        """The seconds after odometry at which `watch` must be called."""
        return max(self.controller.clock.timeout.seconds - WATCH_PERIOD, 0.01)

    def watch(self, now: float) -> Twist | Wrench | None:
        """Return a command if one is due although no odometry has come.

        A zero wrench only coasts. It is sent once, so that the base's own timeout can brake.
        Zero twists are also sent before the first odometry, as some bases wait for a command.
        """
        is_idle = self._is_blind or self._heard == -math.inf
        if now - self._heard < self.patience:
            return None
        if is_idle and (self._is_wrench or abs(now - self._reminded) < _REMINDER):
            return None
        self._reminded, timeout = now, self.controller.clock.timeout.seconds
        return self.idle if is_idle else self.refuse(f"no new odom for {timeout:.2g} s")

    def _step(self, t: float, state: State) -> object:
        controller = self.controller
        nominal = self.priority.nominal(t, controller.scenario["controller"]["input_timeout"])
        self._was_disabled = not (self._is_enabled and self.is_active)
        if self._was_disabled:
            return controller.hold(t, state, "disabled")
        if contradiction := self.odometer.contradiction:
            return controller.stop(t, state, contradiction)
        late = self._backlog
        if self._is_wrench and self.odometer.is_estimating:
            late += BASELINE
        if self._bypass:
            controller.stop(t, state, "bypassed")
            return self._bypass.step(t, state, nominal or STILL, late=late)
        return controller.step(t, state, nominal, late=late)

    def _stamp_tolerance(self) -> float:
        latency = self.controller.scenario["controller"]["latency"]
        return max(latency, _TRANSPORT) + 1.5 * self.controller.clock.period
