"""Noticing a base that does not do as it is told. This is the only place that decides so.

Three accounts of the motion are compared: the commands, the odometry, and what the sensors see.
"""

from __future__ import annotations

import math
from collections import deque
from operator import add

from hs_controller.geometry.poses import STILL, Pose, State, Twist, wrap
from hs_controller.robots.deadband import largest_deadbands
from hs_controller.robots.planar import PlanarModel
from hs_controller.step.stages import RESPONDING, BaseFault, Response
from hs_controller.step.tracking_error import OdometryError

# Distances are metres that the outline moves, so they count turns too.
_LEAST_LEVER = 0.2  # metres that a radian counts as, on a smaller body
_STANDING = 0.03  # a base that stays within this distance has not moved
_DUE = 0.08  # of commanded motion, after which it should have
_PATIENCE = 0.7  # seconds from then, beyond the latency
_SLOW_PATIENCE = 3.0  # the same, for commands so slow that they may be in a deadband
_FORCE_PATIENCE = 1.5  # more seconds on force and torque, as the law's funnel starts soft
_IDLE = 1.0  # seconds without a command, after which a base that stands is not disobeying

_SPINNING = 0.6  # seconds for which the wheels turn under a body that stands
_FIRST_PAUSE, _LONGEST_PAUSE = 3.0, 12.0  # seconds of rest between two tries; they double

_WINDOW = 0.2  # seconds of motion that are compared with the commands
_LINGERING = 1.5  # seconds for which a command may still act, beyond the latency and the braking
_MOST_GAIN = 2.0  # times its command that a base may go
_SLACK = 0.15, 0.4, 0.15  # of a twist, beyond that
_DISPLACED, _MISTIMED = (
    0.06,
    0.2,
)  # metres and radians, and seconds of motion, that scans may err by
_CALM = 0.5  # seconds after a push, for which the robot stands


class Responsiveness:
    """After any fault the base is driven gently, until it has been seen to follow."""

    def __init__(self) -> None:
        self._hold = _Hold()
        self._push = _Push()
        self._spin = _Spin()
        self._command = STILL
        self._is_gentle = False

    def restart(self) -> None:
        """Compare nothing across this instant. A fault that has been found stays."""
        self._hold.restart()
        self._push.restart()

    def note_sent(self, twist: Twist) -> None:
        """Take in what the base was told."""
        self._command = twist

    def update(
        self, t: float, dt: float, state: State, odometry: OdometryError, model: PlanarModel
    ) -> Response:
        """Take in a step's state, and return how the base may be driven."""
        has_followed = self._hold.update(t, dt, state.pose, self._command, model)
        pushed = self._push.update(t, state, self._command, odometry, model)
        is_resting = self._spin.update(t, odometry.stood)
        if self._spin.is_spinning:
            response = Response(BaseFault.SPINNING, is_gentle=True, must_stand=is_resting)
        elif abs(t - pushed) < _CALM:
            response = Response(BaseFault.PUSHED, is_gentle=True, must_stand=True)
        elif self._hold.is_held:
            response = Response(BaseFault.HELD, is_gentle=True)
        else:
            response = Response(is_gentle=self._is_gentle and not has_followed)
        self._is_gentle = response.is_gentle
        return response if response.is_gentle else RESPONDING


class _Hold:
    """The commands ask for motion, and the odometry shows none."""

    def __init__(self) -> None:
        self.is_held = False
        self.restart()

    def restart(self) -> None:
        self._start: Pose | None = None
        self._travel = 0j
        self._turn = 0.0  # both as commanded since then
        self._due = self._firm = math.inf  # when it should have moved, and was first told firmly
        self._idle = 0.0

    def update(self, t: float, dt: float, pose: Pose, command: Twist, model: PlanarModel) -> bool:
        """Return whether the base has just followed a command."""
        start, lever = self._start or pose, max(model.body.circumscribed_radius, _LEAST_LEVER)
        self._start = start
        self._idle = self._idle + dt if command == STILL else 0.0
        self._travel += command.velocity * dt
        self._turn += command.turn_rate * dt
        asked = abs(self._travel) + lever * abs(self._turn)
        moved = abs(pose.position - start.position) + lever * abs(
            wrap(pose.heading - start.heading)
        )
        if moved > _STANDING or self._idle > _IDLE:
            self.is_held = False
            self.restart()
            self._start = pose
            return moved > _STANDING and asked > _STANDING / _MOST_GAIN
        if asked > _DUE:
            self._due = min(self._due, t)
        speed, turn_rate = largest_deadbands(model.limits)
        if abs(command.velocity) >= speed or abs(command.turn_rate) >= turn_rate:
            self._firm = min(self._firm, t)
        deadline = min(max(self._due, self._firm) + _PATIENCE, self._due + _SLOW_PATIENCE)
        deadline += model.latency + (0.0 if model.has_own_loop else _FORCE_PATIENCE)
        self.is_held |= t > deadline and command != STILL
        return False


class _Push:
    """The odometry, or the sensors, show motion that no recent command asked for.

    The odometry's poses and its twist must both show it, so that noise and jumps do not count. On
    force and torque they never do, as the law is there to resist such a disturbance.
    """

    def __init__(self) -> None:
        self._pushed = self._displaced = -math.inf
        self.restart()

    def restart(self) -> None:
        self._commands: deque[tuple[float, Twist]] = deque()  # each after the time when it ends
        self._start: tuple[float, Pose] | None = None

    def update(
        self, t: float, state: State, command: Twist, odometry: OdometryError, model: PlanarModel
    ) -> float:
        """Return when the base was last pushed."""
        if self._start is None:
            self._start = (t, state.pose)
            command = state.twist
        commands, (then, start) = self._commands, self._start
        commands.append((t + model.latency + _LINGERING + model.braking_time(command), command))
        while commands[0][0] < t:
            commands.popleft()
        if odometry.displaced != self._displaced:
            self._displaced = odometry.displaced
            pace = max(abs(twist.velocity) + abs(twist.turn_rate) for _, twist in commands)
            if odometry.displacement > _DISPLACED + _MISTIMED * pace:
                self._pushed = t
        if t - then >= _WINDOW - 1e-6 and model.has_own_loop:
            self._start = t, state.pose
            travel = start.local(state.pose.position) / (t - then)
            turn_rate = wrap(state.heading - start.heading) / (t - then)
            by_poses = Twist(travel.real, turn_rate, travel.imag)
            if not (self._explains(by_poses) or self._explains(state.twist)):
                self._pushed = t
        return self._pushed

    def _explains(self, twist: Twist) -> bool:
        """A base that drives may also veer, and one that turns may slide."""
        latest = self._commands[-1][1]  # it nearly always does, and more commands only explain more
        return _is_within(twist, [latest]) or _is_within(twist, [c for _, c in self._commands])


def _is_within(twist: Twist, commands: list[Twist]) -> bool:
    axes = list(zip(STILL, *commands, strict=True))
    lows, highs = list(map(min, axes)), list(map(max, axes))
    speed, turn_rate, side_speed = (max(-low, high) for low, high in zip(lows, highs, strict=True))
    travel = speed + side_speed
    slacks = map(
        add, _SLACK, (_LEAST_LEVER * turn_rate + side_speed, travel, travel + turn_rate / 2)
    )
    return all(
        _MOST_GAIN * low - slack <= measured <= _MOST_GAIN * high + slack
        for measured, low, high, slack in zip(twist, lows, highs, slacks, strict=True)
    )


class _Spin:
    """The odometry shows motion, and the sensors show none.

    Wheels that spin dig in, and spoil the odometry. So they rest, and only try now and then.
    """

    def __init__(self) -> None:
        self.is_spinning = False
        self._pause = 0.0
        self._rested = -math.inf
        self._stood = 0.0

    def update(self, t: float, stood: float) -> bool:
        """Take in for how long the wheels have spun, and return whether they must rest now."""
        self.is_spinning = stood >= _SPINNING
        if not self.is_spinning:
            self._pause = 0.0
        elif not 0.0 <= t - self._rested < self._pause and stood > self._stood:
            self._pause = min(max(2.0 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
            self._rested = t
        self._stood = stood
        return 0.0 <= t - self._rested < self._pause
