"""How a base answers its commands: a bag's drive is gathered, and one model is fitted to it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Twist
from hs_sim.bags.deadband import Deadband, find_deadband
from hs_sim.bags.fitting import Drive, Fit

PART, MOST_PARTS = 60.0, 10
"""Seconds of a part of a bag. Of a longer bag, the parts whose commands vary most are fitted."""

_MOST_ROWS = 20_000  # of a part
_FINEST = 0.009  # seconds; of messages that are closer than this, one is kept
_SETTLING = 2.0  # seconds after which a model that began at rest has caught up
_SPAN = 0.1  # seconds over which a slope is taken
_EXPLAINED = 0.35  # of the motion's RMS: the most error with which the commands explain it
_MOVING = 0.02  # m/s or rad/s

Row = tuple[float, float, float]


class _Part(NamedTuple):
    number: int
    commands: np.ndarray
    twists: np.ndarray

    @property
    def variation(self) -> float:
        """The sum of the squares of its commands' steps."""
        return float((np.diff(self.commands[:, 1:], axis=0) ** 2).sum())


class Response:
    """Takes commands and twists in the order of their times, in bounded memory."""

    def __init__(self) -> None:
        self._commands: list[Row] = []
        self._twists: list[Row] = []
        self._parts: list[_Part] = []
        self._count = 0
        self.tops = np.zeros(2)
        """The most speed and turn rate that were seen."""
        self.slopes = np.zeros(2)
        """The most that they were seen to change by in a second."""
        self.reverse = 0.0

    def command(self, t: float, twist: Twist) -> None:
        """Take in a command."""
        commands = self._commands
        if len(commands) > 1 and t - commands[-2][0] < _FINEST:
            commands.pop()
        if np.isfinite(twist).all() and not (commands and t < commands[-1][0]):
            commands.append((t, *twist[:2]))
        if len(commands) > _MOST_ROWS:
            self.digest()

    def twist(self, t: float, twist: Twist) -> None:
        """Take in a measured twist."""
        if not self._twists or t > self._twists[-1][0] + _FINEST:
            self._twists.append((t, *twist[:2]))
        if t - self._twists[0][0] > PART:
            self.digest()

    def digest(self) -> None:
        """End a part."""
        twists, commands = np.array(self._twists), np.array(self._commands)
        self._twists = []
        self._commands = self._commands[-1:]
        self._count = self._count + 1
        if len(twists) < 10:
            return
        t, measured = twists[2:-2, 0], twists[:, 1:].T
        steady = np.median([measured[:, i : len(t) + i] for i in range(5)], axis=0)
        self.tops = np.maximum(self.tops, np.percentile(np.abs(steady), 99, axis=1))
        self.reverse = max(self.reverse, -np.percentile(steady[0], 1))
        later = np.minimum(t.searchsorted(t + _SPAN - 1e-6), len(t) - 1)
        slopes = np.abs(steady[:, later] - steady) / np.maximum(t[later] - t, _SPAN)
        self.slopes = np.maximum(self.slopes, np.percentile(slopes, 99.5, axis=1))
        if len(commands):
            parts = [*self._parts, _Part(self._count, commands, twists)]
            self._parts = sorted(parts, key=lambda part: part.variation)[-MOST_PARTS:]

    @cached_property
    def findings(self) -> Findings | None:
        """Once all is taken in. None if the bag has no commands with odometry after them."""
        if (drive := self._drive()) is None:
            return None
        fit = Fit(drive, self.tops, (0.0, 0.0))
        first, second = (find_deadband(drive, axis, fit.model.latency) for axis in (0, 1))
        if first.ignored or second.ignored:
            fit = Fit(drive, self.tops, (first.ignored, second.ignored))
        return Findings(fit, (first, second))

    def _drive(self) -> Drive | None:
        """Join the parts. A base that was already moving is judged once the model has settled."""
        parts, judged, last = sorted(self._parts, key=lambda part: part.number), [], -1
        for number, commands, twists in parts:
            if number != last + 1:
                start = max(commands[0, 0], twists[0, 0])
                before = twists[twists[:, 0] <= start][-3:, 1:]
                is_at_rest = last < 0 and (np.median(np.abs(before), axis=0) < _MOVING).all()
                twists = twists[twists[:, 0] > start + _SETTLING * (not is_at_rest)]
            judged.append(twists)
            last = number
        if sum(map(len, judged)) < 10:
            return None
        twists = np.concatenate(judged)
        return Drive(np.concatenate([p.commands for p in parts]), twists[:, 0], twists[:, 1:].T)


class Findings(NamedTuple):
    """The model of a base, and the deadband of travel and of turning."""

    fit: Fit
    deadbands: tuple[Deadband, Deadband]

    def explains(self, axis: int) -> bool:
        """Whether the model, run on the commands, gives the travel (0) or the turning (1)."""
        error, motion = self.fit.error(axis)
        return error < _EXPLAINED * motion
