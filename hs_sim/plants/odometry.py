"""What a base's driver reports of its motion."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from typing import Any

from hs_controller.geometry.poses import ORIGIN, Pose, State, Twist


class Odometry:
    """It adds up the motion that it feels. `keys` is a scenario's ``plant``."""

    def __init__(self, keys: Mapping[str, Any], start: State) -> None:
        flaws = keys["flaws"]
        self._is_exact = flaws["odometry"] == "exact"
        self._scale = flaws["odometry_scale"]
        self._turn_scale = 1 / flaws["turn_gain"] if flaws["odometry"] == "wheels" else 1.0
        self._filter = flaws["twist_filter"]
        self._twists = deque([(0.0, start.twist)])
        self.pose = ORIGIN if keys["localiser"] else start.pose

    @property
    def state(self) -> State:
        """The pose, and the mean twist of the last while."""
        twists = [twist for _, twist in self._twists]
        mean = (sum(axis) / len(twists) for axis in zip(*twists, strict=True))
        return State(self.pose.position.real, self.pose.position.imag, self.pose.heading, *mean)

    def follow(self, t: float, dt: float, before: State, after: State, shove: Twist | None) -> None:
        """Take one tick of the wheels' motion, which ended at time t, and any felt shove."""
        twist = self._felt(after.twist)
        if self._is_exact:
            travel = before.pose.local(after.pose.position) * self._scale
            self.pose = self.pose.compose(Pose(travel, after.heading - before.heading))
        else:
            mean = ((a + b) / 2 for a, b in zip(self._felt(before.twist), twist, strict=True))
            self.pose = self.pose.moved(Twist(*mean), dt)
        if shove:
            self.pose = self.pose.moved(shove, dt)
            twist = Twist(*(a + b for a, b in zip(twist, shove, strict=True)))
        self._twists.append((t, twist))
        while len(self._twists) > 1 and self._twists[0][0] <= t - self._filter + 1e-9:
            self._twists.popleft()

    def _felt(self, twist: Twist) -> Twist:
        speed, turn_rate, side_speed = twist
        return Twist(speed * self._scale, turn_rate * self._turn_scale, side_speed * self._scale)
