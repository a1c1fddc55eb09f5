"""The topics between one simulated robot and its controller."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from std_msgs.msg import Float64, Header

from hs_controller.geometry.poses import State
from hs_controller.robots.base import Numbers
from hs_controller.ros import decoding
from hs_controller.ros.decoding import nanoseconds
from hs_controller.ros.encoding import COMMANDS, command_parts, set_stamp
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.qos import LATCHED, NEWEST, RELIABLE
from hs_controller.ros.subscriptions import TYPES, Subscriptions
from hs_controller.world.frames import Mount, Transform
from hs_controller.world.odometer import Odometer
from hs_controller.world.values import Observation
from hs_sim.broadcasts import Broadcast
from hs_sim.ros.encoding import fill, fill_odometry
from hs_sim.ros.transforms import Transforms
from hs_sim.simulation import Simulation


class Link:
    """`known` are the topics whose content the simulator has without listening."""

    def __init__(self, node: Node, member: Simulation, frame: str, known: Sequence[str]) -> None:
        self.member, self._node, self._frame = member, node, frame
        self.is_awaited = False  # odometry has gone out, and its command has not come
        self.is_live = True  # the controller has not kept the simulator waiting in vain
        self.is_back = False  # it has spoken again after that, and may have more to say
        self.relaxation = self.soft_bound = 0.0
        namespace = f"{node.get_namespace()}/{member.scenario.namespace}".strip("/")
        self._prefix = f"{namespace}/".lstrip("/")
        self._body = self._prefix + "base_link"
        mounts = [
            each.transform(self._body, self._prefix) for each in member.broadcasts if each.mount
        ]
        self._stamp, self._transforms = 0, Transforms(node, mounts)
        self._news: list[tuple[Broadcast, Observation]] = []
        self._state: Numbers | None = None

        self._publishers = {
            each: node.create_publisher(
                TYPES[each.type],
                self._topic(each.topic),
                LATCHED if each.period == math.inf else RELIABLE,
            )
            for each in member.broadcasts
        }
        self._messages = {each: TYPES[each.type]() for each in member.broadcasts}
        self._odometry = Odometry(child_frame_id=self._body)
        self._odometries = node.create_publisher(Odometry, self._topic("odom"), RELIABLE)
        topic, kind = COMMANDS[member.scenario["robot"]["command"]]
        self._command_topic = self._topic(topic)
        node.create_subscription(kind, self._command_topic, self._on_command, NEWEST)
        for name in ("relaxation", "soft_bound"):
            topic = self._topic(f"hs_controller/{name}")
            node.create_subscription(Float64, topic, partial(self._on_number, name), NEWEST)
        node.create_subscription(Path, self._topic("hs_controller/way"), self._on_way, LATCHED)

        known = [*known, *(each.topic for each in member.broadcasts)]
        foreign = {feed.topic for feed in member.truth.feeds} - set(known)
        self._odometer = Odometer()
        self._inputs = Inputs(member.truth, self._odometer) if foreign else None
        if self._inputs:
            Subscriptions(node, member.truth, self._inputs, foreign, self._topic)

    def has_controller(self) -> bool:
        """Whether anything offers commands."""
        return self._node.count_publishers(self._node.resolve_topic_name(self._command_topic)) > 0

    def sense(self) -> None:
        """Take this step's measurements."""
        self._stamp = round(self.member.t * 1e9)
        self._state, self._news = self.member.measure(), self.member.news()
        self.is_awaited = self._state is not None
        if self._inputs:
            self._odometer.accept(self._stamp, State(*self.member.y))
            self._inputs.flush()
            self._inputs.review()

    def send_news(self) -> None:
        """Publish the signals, the scan and the like. They go first, to be there for the step."""
        for broadcast, value in self._news:
            frame = self._prefix + broadcast.frame if broadcast.frame else self._frame
            fill(self._messages[broadcast], value, self._header(frame))
            self._publishers[broadcast].publish(self._messages[broadcast])
        self._news = [(each, value) for each, value in self._news if each.period < math.inf]

    def send_odometry(self) -> None:
        """Publish the measured state, unless it is lost."""
        if self._state is not None:
            self._odometry.header, state = self._header(self._frame), State(*self._state)
            fill_odometry(self._odometry, state)
            self._odometries.publish(self._odometry)
            place, turn = (state.x, state.y, 0.0), Mount(heading=state.heading).quaternion()
            self._transforms.send(Transform(self._frame, self._body, place, turn), self._stamp)

    def _topic(self, name: str) -> str:
        namespace = self.member.scenario.namespace
        name = name.replace("~", "hs_controller")
        return f"{namespace}/{name}" if namespace and not name.startswith("/") else name

    def _header(self, frame: str) -> Header:
        header = Header(frame_id=frame)
        set_stamp(header.stamp, self._stamp)
        return header

    def _on_command(self, message: Any) -> None:
        linear, angular = command_parts(message)
        self.member.apply((linear.x, angular.z, linear.y))
        stamp = nanoseconds(message.header.stamp) if hasattr(message, "header") else 0
        self.is_back |= not self.is_live
        self.is_awaited, self.is_live = self.is_awaited and 0 < stamp < self._stamp, True

    def _on_way(self, message: Path) -> None:
        self.member.note_way(decoding.path(message))

    def _on_number(self, name: str, message: Float64) -> None:
        setattr(self, name, message.data)
