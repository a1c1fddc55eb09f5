"""A node that is cheap to spin."""

from __future__ import annotations

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # on Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


class _NeverWaitedFor(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class LeanNode(Node):
    """Its topics have no event handlers, unless ``event_callbacks=None`` asks for rclpy's own.

    Those only warn of a QoS that does not match, but each spin pays for every one of them.
    A simulator's ``/clock`` may come at 1 kHz, so it wakes nobody, and is read by `read_clock`.
    """

    _sim_time: Any = None

    def read_clock(self) -> None:
        """Take the simulator's latest time, under ``use_sim_time``."""
        if (own := self._sim_time) and own in self.subscriptions:
            with own.handle:
                taken = own.handle.take_message(own.msg_type, False)
            if taken:
                own.callback(taken[0])

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """As rclpy's."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, kind: Any, topic: str, *arguments: Any, **options: Any) -> Any:
        """As rclpy's."""
        options.setdefault(
            "event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False)
        )
        if topic != "/clock":
            return super().create_subscription(kind, topic, *arguments, **options)
        options["callback_group"] = _NeverWaitedFor()
        self._sim_time = super().create_subscription(kind, topic, *arguments, **options)
        return self._sim_time
