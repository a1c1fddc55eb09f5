"""What the node decides for a mobile base, without ROS: whose command counts, and how fast."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.geometry.poses import STILL, State, Twist, Wrench
from hs_controller.planner.supervisor import TaskState
from hs_controller.ros import decoding
from hs_controller.ros.priority import CommandPriority
from hs_controller.ros.speed_limit import SpeedLimiter
from hs_controller.ros.stepping import StateDriver
from hs_controller.step.modes import Mode
from hs_controller.step.stages import Numbers
from hs_controller.world.odometer import BASELINE, Odometer

BYPASS_SPEED = 0.1
"""m/s, of any part of the body, at which commands pass unguarded."""

BYPASS_TIME = 30.0
"""Seconds after which a bypass ends by itself."""


class Driver(StateDriver[State]):
    """Its states are odometry."""

    source = "odom"

    def __init__(self, controller: Controller, has_threads: bool = True) -> None:
        self.odometer = Odometer()
        self.priority = CommandPriority()
        self.idle = Wrench() if controller.scenario["robot"]["command"] == "wrench" else Twist()
        self.state = State(0.0, 0.0, 0.0)
        super().__init__(controller, self.odometer, self.priority.note_message, has_threads)
        self.limiter = SpeedLimiter(controller)
        self._bypass: Controller | None = None
        self._bypass_until = -math.inf

    def _working_status(self) -> Status:
        if self._bypass and not self._is_blind:
            text = f"bypassed: commands pass UNGUARDED at up to {BYPASS_SPEED:g} m/s"
            return Status(Mode.BYPASSED, text)
        status = self.controller.status
        if self.limiter.remark:
            status = status._replace(text=f"{status.text}; {self.limiter.remark}")
        if status.mode not in (Mode.FILTERING, Mode.STOPPED) or not self._obeys_operator:
            return status
        again = "; send the goal again to resume" if self.controller.scenario["soft"] else ""
        if self.priority.is_stale and status.mode == Mode.FILTERING:
            quiet = "waiting for cmd_vel_in, which has gone quiet for longer than input_timeout"
            return Status(Mode.WAITING, quiet + again)
        return status._replace(text=f"{status.text}; cmd_vel_in has priority") if again else status

    @property
    def task_state(self) -> TaskState:
        """The supervisor's; idle while the task is not what drives the robot."""
        return self.controller.planner.state

    @property
    def _obeys_operator(self) -> bool:
        return self.priority.has_operator and not self.priority.is_behaving

    def remarks(self) -> Iterator[str]:
        yield from super().remarks()
        yield from filter(None, [self.odometer.remark])

    def enable(self, is_enabled: bool) -> None:
        """In both cases the task has priority again."""
        super().enable(is_enabled)
        self.priority.release()

    def activate(self, is_active: bool) -> None:
        super().activate(is_active)
        self.priority.release()
        self._bypass = None

    def retune(self, overrides: Mapping[str, Any]) -> None:
        self.limiter.retune(overrides)

    def bypass(self, now: float, is_on: bool) -> None:
        """Let slow commands pass with no regard for the hard set, as a dock needs; or end that."""
        self._bypass = None
        self._bypass_until = now + BYPASS_TIME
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

    def _read(self, message: Any) -> State:
        self.controller.world.frames.name(message.header.frame_id, message.child_frame_id)
        return decoding.state(message)

    def _accept(self, stamp: int, state: State) -> State | None:
        return self.odometer.accept(stamp, state)

    def _step(self, now: float, t: float, state: State) -> Numbers:
        controller = self.controller
        if now > self._bypass_until:
            self._bypass = None
        nominal = self.priority.nominal(t, controller.scenario["controller"]["input_timeout"])
        if self._was_disabled:
            return controller.hold(t, state, "disabled")
        if contradiction := self.odometer.contradiction:
            return controller.stop(t, state, contradiction)
        late = self._backlog
        if self._is_forced and self.odometer.is_estimating:
            late += BASELINE
        if self._bypass:
            controller.stop(t, state, "bypassed")
            return self._bypass.step(t, state, nominal or STILL, late=late)
        return controller.step(t, state, nominal, late=late)
