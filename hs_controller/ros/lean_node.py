"""A node that is cheap to spin."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # on Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


class LeanNode(Node):
    """Its topics have no event handlers, unless ``event_callbacks=None`` asks for rclpy's own.

    Those only warn of a QoS that does not match, but each spin pays for every one of them.
    """

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """As rclpy's."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        """As rclpy's."""
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        return super().create_subscription(*arguments, **{"event_callbacks": quiet} | options)
