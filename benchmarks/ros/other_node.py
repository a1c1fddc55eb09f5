"""A node that only offers a topic. One process cannot hold a topic in two types."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.executors import Executor
from rclpy.node import Node

from hs_controller.ros.encoding import message_class
from hs_controller.ros.running import run_node


class OtherNode(Node):
    """Takes the parameters ``topic`` and ``publish``, a message's name."""

    def __init__(self) -> None:
        super().__init__("other", automatically_declare_parameters_from_overrides=True)
        kind, topic = (self.get_parameter(name).value for name in ("publish", "topic"))
        self.create_publisher(message_class(kind), topic, 10)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Wait."""
        while not should_stop():
            executor.spin_once(0.1)
        return 0


if __name__ == "__main__":
    run_node(OtherNode)
