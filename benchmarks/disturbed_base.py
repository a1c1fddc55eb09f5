"""Any simulated base, as it is held by an emergency stop, lifted, or shoved."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.testbed import Base, Testbed
from hs_controller import State, Twist
from hs_controller.geometry.poses import ORIGIN, Pose


class DisturbedBase:
    """It takes the place of a testbed's base. Set its attributes between two periods."""

    def __init__(self, bed: Testbed) -> None:
        self._inner: Base = bed.base
        self._period = 1 / bed.machine.rate
        self.state, self.odometry = bed.base.state, bed.base.odometry
        self.is_held = False
        """Whether it brakes, whatever it is told."""
        self.is_lifted = False
        """Whether its body stands, whatever its wheels do. A base that is stuck is the same."""
        self.shove = Twist()
        """What its body does besides driving."""
        self.feels_shove = False
        """Whether the odometry shows that."""
        self._true_frame = self._odometry_frame = ORIGIN  # of the inner base's two poses
        bed.base = self

    def advance(self, command: Twist) -> Iterator[State]:
        """Send a command, and yield the true state at each tick of one period."""
        ticks = list(self._inner.advance(Twist() if self.is_held else command))
        for inner in ticks:
            pose = self.state.pose if self.is_lifted else self._true_frame.compose(inner.pose)
            pose = pose.moved(self.shove, self._period / len(ticks))
            self._true_frame = pose.compose(inner.pose.inverse())
            self.state = _state(pose, Twist() if self.is_lifted else inner.twist)
            yield self.state
        inner = self._inner.odometry
        pose, twist = self._odometry_frame.compose(inner.pose), inner.twist
        if self.feels_shove:
            pose = pose.moved(self.shove, self._period)
            twist = Twist(*(a + b for a, b in zip(twist, self.shove, strict=True)))
        self._odometry_frame = pose.compose(inner.pose.inverse())
        self.odometry = _state(pose, twist)


def _state(pose: Pose, twist: Twist) -> State:
    return State(pose.position.real, pose.position.imag, pose.heading, *twist)
