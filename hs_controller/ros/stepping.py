"""What the node decides for any machine, without ROS: when to step, and when to stop."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.ros import decoding
from hs_controller.ros.inputs import Inputs
from hs_controller.scenario.settings import order
from hs_controller.step.modes import Mode
from hs_controller.step.stages import Numbers
from hs_controller.world.timeline import Timeline

WATCH_PERIOD = 0.02
"""Seconds before the state's timeout, from which the robot is stopped."""

_REMINDER = 0.1  # seconds between the zero velocities that a robot without a state is sent
_FADING = 0.97  # of a backlog's weight, at each step after it
_TRANSPORT = 0.05  # seconds by which a state may be later than a scan, whatever the latency

S = TypeVar("S", bound=Numbers)


class StateDriver(ABC, Generic[S]):
    """Every ``now`` is in seconds on a steady clock, which no simulator can pause."""

    source: str
    """The topic of the states, as the status names it."""

    state: S
    idle: Numbers

    def __init__(
        self,
        controller: Controller,
        timeline: Timeline,
        on_goal: Callable[[str, float, complex], None] = lambda topic, t, end: None,
        has_threads: bool = True,
    ) -> None:
        self.controller = controller
        self.timeline = timeline
        self.inputs = Inputs(
            controller.world, timeline, self._stamp_tolerance, on_goal, has_threads
        )
        self._is_forced = order(controller.scenario) > 1
        self._command = self.idle
        self.is_active = True
        self._is_enabled = True
        self._is_blind = False
        self._may_hold = self._was_disabled = False
        self._heard = self._reminded = -math.inf
        self._backlog = 0.0

    @property
    def status(self) -> Status:
        """What is being done, and why."""
        if not self.is_active:
            return Status(Mode.INACTIVE, "inactive: waiting for its lifecycle manager")
        if not self._is_enabled:
            return Status(Mode.DISABLED, "disabled through the enable service")
        if (self._heard == -math.inf or self._was_disabled) and not self._is_blind:
            return Status(Mode.WAITING, f"waiting for {self.source}")
        return self._working_status()

    def remarks(self) -> Iterator[str]:
        """Yield what is amiss, whatever the status."""
        yield from self.controller.world.remarks()

    def enable(self, is_enabled: bool) -> None:
        """Let the robot move, or hold it still."""
        self._is_enabled = is_enabled

    def activate(self, is_active: bool) -> None:
        """Note whether its commands reach the robot. While they do not, another node may drive."""
        self.is_active, self._command = is_active, self.idle
        self.controller.overrule()

    def retune(self, overrides: Mapping[str, Any]) -> None:
        """Change the scenario's keys. Raises `ScenarioError`."""
        self.controller.retune(overrides)

    def is_ours(self, message: Any) -> bool:
        """Whether a message on the topic of the states is about this robot."""
        return True

    def take(self, now: float, message: Any, queued: float = 0.0) -> Numbers:
        """Return the command for a message with the robot's state."""
        try:
            state = self._read(message)
        except ValueError as error:
            return self.refuse(str(error))
        return self.answer(now, decoding.nanoseconds(message.header.stamp), state, queued)

    def answer(self, now: float, stamp: int, state: S, queued: float = 0.0) -> Numbers:
        """Return the command for a measurement that has waited `queued` seconds for its turn.

        A node that falls behind is later than its latency says, and must lower its gains. It
        catches up by holding a command for one more period, if that was checked for so long.
        """
        controller, timeline, source = self.controller, self.timeline, self.source
        may_hold = self._may_hold and queued > controller.clock.expected
        self._may_hold = False
        if queued > controller.clock.timeout.seconds / 2:
            self.inputs.lateness.note_backlog(timeline.time)
        if queued > controller.clock.timeout.seconds:
            return self.refuse(f"{source} waited too long to be read; is this computer overloaded?")
        self._backlog = max(queued - 0.5 * controller.clock.expected, _FADING * self._backlog)
        if not abs(sum(state)) < 1e11:
            return self.refuse(f"{source} is not finite")
        rewinds = timeline.rewinds
        mended = self._accept(stamp, state)
        if timeline.rewinds > rewinds:  # they were meant for a robot that is no longer there
            self.inputs.withdraw_goals()
        if mended is None:
            if self._is_blind:
                self.refuse(f"the stamps on {source} do not advance")
            if self._is_blind or controller.status.mode not in (Mode.WAITING, Mode.STOPPED):
                return self._command
        else:
            self._heard = now
            self.state = mended
            self._is_blind = False
        controller.world.intake.follow(timeline.time, self.state, may_rewind=True)
        if not (may_hold and self._is_enabled):
            self.inputs.flush()
            self._was_disabled = not (self._is_enabled and self.is_active)
            self._command = self._step(now, timeline.time, self.state)
            self._may_hold = self._backlog >= controller.clock.expected and not self._is_forced
        return self._command

    def settle(self, age: float = -math.inf) -> None:
        """Do the slow work, now that the command has gone out. The state is `age` seconds old.

        Planning leaves the second half of the period to the next messages.
        """
        began = time.monotonic()
        self.inputs.settle()
        self.controller.think(self.controller.clock.period / 2 - age - (time.monotonic() - began))

    def refuse(self, reason: str) -> Numbers:
        """Return the command for when the robot's state is unknown."""
        self.controller.stop(self.timeline.time, None, reason)
        self._is_blind, self._command = True, self.idle
        return self.idle

    @property
    def patience(self) -> float:
        """The seconds after a state at which `watch` must be called."""
        return max(self.controller.clock.timeout.seconds - WATCH_PERIOD, 0.01)

    def watch(self, now: float) -> Numbers | None:
        """Return a command if one is due although no state has come.

        A zero force only coasts. It is sent once, so that the machine's own timeout can brake.
        Zero velocities are also sent before the first state, as some bases wait for a command.
        """
        is_idle = self._is_blind or self._heard == -math.inf
        if now - self._heard < self.patience:
            return None
        if is_idle and (self._is_forced or abs(now - self._reminded) < _REMINDER):
            return None
        self._reminded = now
        timeout = self.controller.clock.timeout.seconds
        return self.idle if is_idle else self.refuse(f"no new {self.source} for {timeout:.2g} s")

    def _working_status(self) -> Status:
        return self.controller.status

    @abstractmethod
    def _read(self, message: Any) -> S:
        """Return a message's state. Raises ValueError."""

    @abstractmethod
    def _accept(self, stamp: int, state: S) -> S | None:
        """Move the timeline on. Return the state to use, or None if it is no newer."""

    @abstractmethod
    def _step(self, now: float, t: float, state: S) -> Numbers:
        """Return the controller's command."""

    def _stamp_tolerance(self) -> float:
        latency = self.controller.scenario["controller"]["latency"]
        return max(latency, _TRANSPORT) + 1.5 * self.controller.clock.period
