"""A wheeled base, as the odometry that it gives for some commands."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np


class Saturation(Enum):
    """What a base does with a command that is too fast for one wheel."""

    NONE = auto()
    SCALED = auto()
    """Both wheels are slowed together, so the curve is kept."""
    CLIPPED = auto()


class BaseModel(NamedTuple):
    """A command passes a deadband, a gain, a limit on each axis and one on each wheel. After the
    latency, each axis ramps to the result: at one rate away from zero, and at another toward it."""

    latency: float
    acceleration: float
    deceleration: float
    turn_acceleration: float
    turn_deceleration: float
    speed_gain: float = 1.0
    turn_gain: float = 1.0
    top_speed: float = math.inf
    top_turn_rate: float = math.inf
    wheel_speed: float = math.inf
    half_track: float = 0.15
    timeout: float = math.inf
    """Seconds without a command, after which it stops."""
    saturation: Saturation = Saturation.NONE
    deadbands: tuple[float, float] = (0.0, 0.0)

    def changed(self, numbers: Mapping[str, Any]) -> BaseModel:
        """Return it with some fields replaced, by their names."""
        return self._replace(**numbers)

    def odometry(self, commands: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return a row of speeds and one of turn rates, for rows of time, speed and turn rate."""
        starts, *asked = self._timed_out(commands).T
        targets = self._targets(*asked)
        return np.array(
            [
                _followed(starts, own, *rates, times - self.latency)
                for own, rates in zip(targets, (self[1:3], self[3:5]), strict=True)
            ]
        )

    def _timed_out(self, commands: np.ndarray) -> np.ndarray:
        (silent,) = (np.diff(commands[:, 0], append=1e12) > self.timeout).nonzero()
        zeros = (commands[silent] + [self.timeout, 0.0, 0.0]) * [1.0, 0.0, 0.0]
        return np.insert(commands, silent + 1, zeros, axis=0)

    def _targets(self, speeds: np.ndarray, turn_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        speeds, turn_rates = (
            (gain * own * (np.abs(own) > deadband)).clip(-top, top)
            for own, deadband, gain, top in zip(
                (speeds, turn_rates), self.deadbands, self[5:7], self[7:9], strict=True
            )
        )
        most, half = self.wheel_speed, self.half_track
        if self.saturation is Saturation.SCALED:
            excess = np.maximum((np.abs(speeds) + half * np.abs(turn_rates)) / most, 1.0)
            return speeds / excess, turn_rates / excess
        if self.saturation is Saturation.CLIPPED:
            left, right = ((speeds + s * half * turn_rates).clip(-most, most) for s in (-1, 1))
            return (left + right) / 2, (right - left) / (2 * half)
        return speeds, turn_rates


def _followed(
    starts: np.ndarray, targets: np.ndarray, rise: float, fall: float, times: np.ndarray
) -> np.ndarray:
    """Return the velocity at some times, of an axis that has each target from its start on."""
    is_new = np.diff(targets, prepend=math.inf) != 0.0
    starts, targets = starts[is_new], targets[is_new]
    firsts, now = [0.0], 0.0  # the velocity at each start
    for target, dt in zip(targets.tolist(), np.diff(starts).tolist(), strict=False):
        if now * (target - now) < 0.0:
            excess = now - target if now * target > 0.0 else now
            slowing = min(abs(excess) / fall, dt)
            now, dt = now - math.copysign(fall * slowing, now), dt - slowing
        now += min(max(target - now, -rise * dt), rise * dt)
        firsts.append(now)
    at = (starts.searchsorted(times, "right") - 1).clip(0)
    first, target, dts = np.array(firsts)[at], targets[at], (times - starts[at]).clip(0.0)
    excesses = np.where(first * target > 0.0, first - target, first) * (
        first * (target - first) < 0
    )
    slowings = np.minimum(np.abs(excesses) / fall, dts)
    slowed, rises = first - np.copysign(fall * slowings, first), rise * (dts - slowings)
    return np.asarray(slowed + (target - slowed).clip(-rises, rises))
