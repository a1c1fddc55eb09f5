"""How quickly a base can change its twist. Both axes draw on the same wheels."""

from __future__ import annotations

import math
from typing import NamedTuple

from hs_controller.geometry.poses import Twist
from hs_controller.step.stages import Axes


class Accelerations(NamedTuple):
    """The least with which a base follows its commands. Infinite means at once."""

    forward: float = math.inf
    """While its speed grows."""
    braking: float = math.inf
    angular: float = math.inf
    half_track: float = 0.0
    """Metres from the middle of the axle to a wheel."""

    def scaled(self, share: float) -> Accelerations:
        """Return a share of each."""
        forward, braking, angular = (share * each for each in self[:3])
        return Accelerations(forward, braking, angular, self.half_track)

    def linear(self, speed: float, target: float) -> float:
        """Return the limit that holds between two signed speeds."""
        if speed * target < 0.0:
            return min(self.forward, self.braking)
        return self.forward if abs(target) > abs(speed) else self.braking

    def wheel(self, linear: float) -> float:
        """Return one wheel's: no more than either axis alone shows it to have."""
        return max(linear, self.half_track * self.angular) if self.half_track else math.inf

    def wheel_time(self, change: Axes, linear: float) -> float:
        """Return the seconds that the outer wheel needs for a change on both axes."""
        return (change.linear + self.half_track * change.angular) / self.wheel(linear)

    def time(self, change: Axes, linear: float) -> float:
        """Return the seconds that a change takes, under some linear limit."""
        by_axis = max(change.linear / linear, change.angular / self.angular)
        return max(by_axis, self.wheel_time(change, linear))

    def shared(self, change: Axes, linear: float) -> Axes:
        """Return the acceleration that each axis is sure of, while both make a change."""
        time = self.wheel_time(change, linear) if change.linear and change.angular else 0.0
        if time < 1e-9:
            return Axes(linear, self.angular)
        return Axes(
            min(linear, change.linear / time + 1e-9),
            min(self.angular, change.angular / time + 1e-9),
        )


def difference(a: Twist, b: Twist) -> Axes:
    """Return how far apart two twists are."""
    return Axes(math.hypot(a[0] - b[0], a[2] - b[2]), abs(a[1] - b[1]))


def closing(lag: float, acceleration: float, time: float) -> tuple[float, float]:
    """Return what is left of a lag after some time, and the travel that it has cost by then."""
    if acceleration == math.inf:
        return 0.0, 0.0
    left = max(lag - acceleration * time, 0.0)
    return left, (lag * lag - left * left) / (2.0 * acceleration)
