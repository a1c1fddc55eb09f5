"""The subscription to the robot's state: how long each message has waited, and if it is deaf."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.subscription import Subscription

from hs_controller.ros.decoding import nanoseconds
from hs_controller.ros.encoding import PACKAGES, message_class
from hs_controller.ros.lean_node import LeanNode
from hs_controller.ros.qos import STREAM

_DEAF = 3.0  # seconds of silence from a publisher that exists, before subscribing anew
_SAME_CLOCK = 2.0  # seconds within which a stamp is taken to be on the node's clock
_REMEMBERED = 5  # seconds over which the least age of a message is taken as its usual one


class Backlog:
    """Tells how long a message has waited, by how much older it is than is usual.

    This needs no help from the middleware: Cyclone DDS stamps a message only when it is taken.
    """

    def __init__(self) -> None:
        self._least: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED)  # for each second

    def waited(self, now: float, age: float) -> float:
        """Take in a message that is `age` seconds older than the node's clock."""
        if abs(age) > _SAME_CLOCK:
            return 0.0
        if not self._least or self._least[-1][0] != int(now):
            self._least.append((int(now), age))
        elif age < self._least[-1][1]:
            self._least[-1] = int(now), age
        return age - min(least for _, least in self._least)


class StateSource:
    """Calls back with each message, and the seconds that it has waited to be read."""

    def __init__(
        self,
        node: LeanNode,
        port: tuple[str, str],
        is_lockstep: bool,
        callback: Callable[[Any, float], None],
    ) -> None:
        self._node = node
        self._is_lockstep = is_lockstep
        self._callback = callback
        self._topic, self._kind = port
        self._backlog = Backlog()
        self._clock = node.get_clock()
        self._silent_since = math.inf
        self._renewals = 0
        self._open()

    def review(self, now: float) -> Iterator[str]:
        """Subscribe anew if a publisher stays unheard, and yield what is amiss."""
        writers = self._node.get_publishers_info_by_topic(self._topic)
        if not writers or self._silent_since == math.inf:
            self._silent_since = now
        elif now > self._silent_since + _DEAF * 2**self._renewals:
            self._node.destroy_subscription(self._subscription)
            self._open()
            self._silent_since = now
            self._renewals = min(self._renewals + 1, 4)
        kind, names = f"{PACKAGES[self._kind]}/msg/{self._kind}", {end.node_name for end in writers}
        if others := {end.topic_type for end in writers} - {kind}:
            yield f"{self._topic} carries {others.pop()}, and must be {kind}"
        elif len(names) > 1 and self._kind == "Odometry":
            yield f"{' and '.join(sorted(names))} both publish on {self._topic}; there must be one"

    def _open(self) -> None:
        tells_arrival = hasattr(Subscription, "CallbackType") and not self._is_lockstep  # Iron on
        callback = self._on_timed if tells_arrival else self._on_message
        kind = message_class(self._kind)
        self._subscription = self._node.create_subscription(kind, self._topic, callback, STREAM)

    def _on_timed(self, message: Any, info: Any) -> None:
        arrival = info["received_timestamp"]  # zero where the middleware does not say
        self._take(message, (time.time_ns() - arrival) / 1e9 if arrival else 0.0)

    def _on_message(self, message: Any) -> None:
        self._take(message, 0.0)

    def _take(self, message: Any, queued: float) -> None:
        self._node.read_clock()
        if not self._is_lockstep:
            age = (self._clock.now().nanoseconds - nanoseconds(message.header.stamp)) / 1e9
            queued = max(queued, self._backlog.waited(time.monotonic(), age))
        self._silent_since = math.inf
        self._renewals = 0
        self._callback(message, queued)
