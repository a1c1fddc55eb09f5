"""What the controller tells hs_watchdog."""

from __future__ import annotations

import math

from rclpy.node import Node
from std_msgs.msg import Bool, String

from hs_controller.ros.qos import LATCHED, RELIABLE

HEARTBEAT = 0.04
"""The least seconds between heartbeats, each of which names the type of command."""

_AT_REST = 0.5  # seconds of zeros, after which the base has surely had one


class Heartbeat:
    """It also tells whether the robot is being driven, since only then is silence a danger."""

    def __init__(self, node: Node) -> None:
        self._beats = node.create_publisher(String, "~/heartbeat", RELIABLE)
        self._states = node.create_publisher(Bool, "~/driving", LATCHED)
        self._beaten = -math.inf
        self._moved: float | None = None
        self.rest()

    def beat(self, now: float, word: str) -> None:
        """Send a heartbeat, if one is due."""
        if now > self._beaten + HEARTBEAT and self._beats.get_subscription_count():
            self._beaten = now
            self._beats.publish(String(data=word))

    def note(self, now: float, is_moving: bool) -> None:
        """Call before each command goes out."""
        if is_moving:
            if self._moved is None:
                self._states.publish(Bool(data=True))
            self._moved = now
        elif self._moved is not None and now > self._moved + _AT_REST:
            self.rest()

    def rest(self) -> None:
        """Tell that the robot has been stopped."""
        self._moved = None
        self._states.publish(Bool(data=False))
