"""The command topics. A topic has one type in a process, so each follows what is at its far end."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.node import Node

from hs_controller.geometry.poses import Twist
from hs_controller.ros import decoding
from hs_controller.ros.encoding import (
    COMMANDS,
    JOINT_COMMANDS,
    command_parts,
    message_class,
    set_stamp,
)
from hs_controller.ros.qos import NEWEST, RELIABLE
from hs_controller.step.stages import Numbers

WATCHDOG = "hs_watchdog"

_WORDS = {"geometry_msgs/msg/Twist": "twist", "geometry_msgs/msg/TwistStamped": "twist_stamped"}


def _by_word(ends: Sequence[Any]) -> dict[str, str]:
    """Return a node's name for each kind of twist among some publishers or subscriptions."""
    return {_WORDS[end.topic_type]: end.node_name for end in ends if end.topic_type in _WORDS}


def _rivals(node: Node, topic: str) -> Iterator[str]:
    """Yield the names of the other nodes that publish on a topic, in one text, if there are any."""
    writers = [end.node_name for end in node.get_publishers_info_by_topic(topic)]
    if node.get_name() in writers:
        writers.remove(node.get_name())
    if others := sorted({name for name in writers if name != WATCHDOG and name[0] != "_"}):
        yield ", ".join(others)


def output_for(node: Node, word: str) -> Output | JointOutput | None:
    """Return the output that another's `word` stands for, or None if it is no such word."""
    if match := re.fullmatch("joints ([0-9]{1,3})", word):
        return JointOutput(node, int(match[1]))
    return Output(node, word) if word in COMMANDS else None


class JointOutput:
    """``commands``, as the forward command controllers of ros2_control take them."""

    def __init__(self, node: Node, count: int) -> None:
        self._node = node
        self.word = f"joints {count}"
        self.zero = [0.0] * count
        self._topic = JOINT_COMMANDS[0]
        self._kind = message_class(JOINT_COMMANDS[1])
        self._publisher = node.create_publisher(self._kind, self._topic, RELIABLE)

    def publish(self, command: Numbers, stamp: int = 0, frame: str = "") -> None:
        """Send a command. It has no header."""
        self._publisher.publish(self._kind(data=list(map(float, command))))

    def review(self) -> Iterator[str]:
        """Yield what is amiss."""
        for others in _rivals(self._node, self._topic):
            yield f"{others} also publishes on {self._topic}, unguarded"

    def close(self) -> None:
        """Stop offering commands."""
        self._node.destroy_publisher(self._publisher)


class Output:
    """``cmd_wrench`` or ``cmd_vel``. `word` is as ``robot.command``."""

    zero = 0.0, 0.0, 0.0

    def __init__(self, node: Node, word: str) -> None:
        self._node = node
        self._open(word)

    def publish(self, command: Numbers, stamp: int = 0, frame: str = "") -> None:
        """Send a command, in answer to odometry with this stamp."""
        self._linear.x, self._angular.z, self._linear.y = map(float, command)
        if self._header:
            # A base drops old commands, and /clock may lag the odometry or not have begun.
            now = self._node.get_clock().now().nanoseconds
            set_stamp(self._header.stamp, stamp if not now or 0 < stamp - now < 1e9 else now)
            self._header.frame_id = frame
        self._publisher.publish(self._message)

    def review(self) -> Iterator[str]:
        """Take the other twist type if only that is listened for, and yield what is amiss."""
        node, topic = self._node, COMMANDS[self.word][0]
        readers = _by_word(node.get_subscriptions_info_by_topic(topic))
        if self.word != "wrench" and readers and self.word not in readers:
            self.close()
            self._open(next(iter(readers)))
            node.get_logger().info(f"{self._publisher.topic_name} now carries {self.word}")
        elif len(readers) > 1:
            deaf = next(name for word, name in readers.items() if word != self.word)
            yield (
                f"{deaf} listens to {topic} for the other twist type;"
                " set robot.command for the base"
            )
        for others in _rivals(node, topic):
            yield f"{others} also publishes on {topic}, unguarded; remap it to cmd_vel_in"

    def close(self) -> None:
        """Stop offering commands."""
        self._node.destroy_publisher(self._publisher)

    def _open(self, word: str) -> None:
        self.word = word
        topic = COMMANDS[word][0]
        kind = message_class(COMMANDS[word][1])
        self._message = kind()
        self._linear, self._angular = command_parts(self._message)
        self._header = getattr(self._message, "header", None)
        self._publisher = self._node.create_publisher(kind, topic, RELIABLE)


class Requests:
    """A topic of commands to filter."""

    def __init__(
        self, node: Node, topic: str, word: str, on_request: Callable[[Twist], None]
    ) -> None:
        self._node = node
        self._topic = topic
        self._on_request = on_request
        self._open(word)

    def review(self) -> Iterator[str]:
        """Take the other twist type if only that is sent, and yield what is amiss."""
        topic = self._topic
        writers = _by_word(self._node.get_publishers_info_by_topic(topic))
        if writers and self._word not in writers:
            self._node.destroy_subscription(self._subscription)
            self._open(next(iter(writers)))
        elif len(writers) > 1:
            unheard = next(name for word, name in writers.items() if word != self._word)
            read = COMMANDS[self._word][1]
            yield f"{unheard} is NOT HEARD on {topic}: it must send {read}, as the others do"

    def _open(self, word: str) -> None:
        self._word = word
        self._subscription = self._node.create_subscription(
            message_class(COMMANDS[word][1]),
            self._topic,
            lambda m: self._on_request(decoding.twist(m)),
            NEWEST,
        )
