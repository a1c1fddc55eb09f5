"""The topics between one simulated robot and its controller."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Float64, String

from hs_controller.geometry.poses import State
from hs_controller.ros import decoding
from hs_controller.ros.decoding import nanoseconds
from hs_controller.ros.encoding import (
    COMMANDS,
    JOINT_COMMANDS,
    JOINT_STATES,
    ROS,
    command_parts,
    message_class,
)
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.qos import LATCHED, NEWEST, RELIABLE, STATIC_TF
from hs_controller.ros.subscriptions import Subscriptions, TFMessage
from hs_controller.step.stages import Numbers
from hs_controller.world.timeline import Timeline
from hs_controller.world.values import Observation
from hs_sim.broadcasts import Broadcast
from hs_sim.simulation import Simulation
from hs_sim.wiring import REQUESTS, Wiring

if TYPE_CHECKING:
    from hs_sim.bags.writing import Tape


class Link:
    """`known` are the topics whose content the simulator has without listening."""

    def __init__(self, node: Node, member: Simulation, frame: str, known: Sequence[str]) -> None:
        self.member = member
        self._node = node
        self.is_awaited = False  # odometry has gone out, and its command has not come
        self.is_live = True  # the controller has not kept the simulator waiting in vain
        self.is_back = False  # it has spoken again after that, and may have more to say
        self.relaxation = self.soft_bound = 0.0
        self.mode = ""
        namespace = f"{node.get_namespace()}/{member.scenario.namespace}".strip("/")
        self._controller = f"{namespace}/hs_controller".lstrip("/")
        self._wiring = wiring = Wiring(member, frame, namespace)
        self._topic = wiring.topic
        self._stamp = 0
        self._news: list[tuple[Broadcast, Observation]] = []
        self._unsent: list[tuple[Broadcast, Observation]] = []
        self._state: Numbers | None = None
        self._command: tuple[float, ...] = (0.0, 0.0, 0.0)

        self._publishers = {
            each.topic: node.create_publisher(
                message_class(each.type),
                self._topic(each.topic),
                LATCHED if each.period == math.inf else RELIABLE,
            )
            for each in member.broadcasts
        }
        _require_topics_alone(member)
        if member.scenario["plant"]["pilot"]:
            request = message_class(wiring.request_type)
            self._publishers[REQUESTS] = node.create_publisher(
                request, self._topic(REQUESTS), RELIABLE
            )
        topic, kind = ("odom", "Odometry") if member.is_mobile else JOINT_STATES
        self._states = node.create_publisher(message_class(kind), self._topic(topic), RELIABLE)
        self._transforms = TFMessage and node.create_publisher(TFMessage, "/tf", RELIABLE)
        for post in wiring.mounts(ROS) if TFMessage else ():
            node.create_publisher(TFMessage, post.topic, STATIC_TF).publish(post.message)
        word = member.scenario["robot"]["command"]
        topic, kind = COMMANDS[word] if member.is_mobile else JOINT_COMMANDS
        self._command_topic = self._topic(topic)
        node.create_subscription(message_class(kind), self._command_topic, self._on_command, NEWEST)
        for name in ("relaxation", "soft_bound"):
            topic = self._topic(f"hs_controller/{name}")
            node.create_subscription(Float64, topic, partial(self._on_number, name), NEWEST)
        node.create_subscription(Path, self._topic("hs_controller/path"), self._on_path, LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, RELIABLE)
        self._conclusions = node.create_publisher(String, self._topic("hs_sim/conclusion"), LATCHED)
        self._own_goals: deque[Any] = deque(maxlen=20)
        if topic := member.goal_topic:
            # RViz keeps a goal that was clicked before this node ran.
            for quality in (RELIABLE, LATCHED):
                node.create_subscription(PoseStamped, self._topic(topic), self._on_goal, quality)

        known = [*known, *(each.topic for each in member.broadcasts)]
        foreign = {feed.topic for feed in member.truth.feeds} - set(known)
        self._timeline = Timeline()
        self._inputs = Inputs(member.truth, self._timeline) if foreign else None
        if self._inputs:
            Subscriptions(node, member.truth, self._inputs, foreign, self._topic)

    def has_controller(self) -> bool:
        """Whether anything offers commands."""
        return self._node.count_publishers(self._node.resolve_topic_name(self._command_topic)) > 0

    def is_watched(self) -> bool:
        """Whether RViz listens to hs_viz, and that to the controller."""
        topics = map(self._topic, ("markers", "trail", "hs_controller/telemetry"))
        return all(self._node.count_subscribers(self._node.resolve_topic_name(t)) for t in topics)

    def conclude(self, line: str) -> None:
        """Tell hs_viz how the run has ended."""
        if self._conclusions.get_subscription_count():
            self._conclusions.publish(String(data=line))
            with suppress(NotImplementedError):  # as under some middlewares
                self._conclusions.wait_for_all_acked(Duration(seconds=1))

    def sense(self) -> None:
        """Take this step's measurements."""
        self._stamp = round(self.member.t * 1e9)
        self._state = self.member.measure()
        self._news = self._unsent = self.member.news()
        self.is_awaited = self._state is not None
        if self._inputs:
            self._timeline.advance(self._stamp)
            self._inputs.flush()
            self._inputs.review()

    def send_news(self) -> None:
        """Publish the signals, the scan and the like. They go first, to be there for the step."""
        for post in self._wiring.news(self._unsent, self._stamp, ROS):
            self._publishers[post.topic].publish(post.message)
            if post.topic == self.member.goal_topic:
                self._own_goals.append(post.message)
        if (asked := self.member.asked()) is not None:
            self._publishers[REQUESTS].publish(
                self._wiring.request(asked, self._stamp, ROS).message
            )
        self._unsent = [(each, value) for each, value in self._unsent if each.period < math.inf]

    def send_state(self) -> None:
        """Publish the measured state, unless it is lost."""
        wiring, state, stamp = self._wiring, self._state, self._stamp
        if isinstance(state, State):
            self._states.publish(wiring.odometry(state, stamp, ROS).message)
            if self._transforms:
                self._transforms.publish(wiring.transform(state, stamp, ROS).message)
        elif state is not None:
            self._states.publish(wiring.joint_state(state, stamp, ROS).message)

    def record(self, tape: Tape) -> None:
        """Write this step into a bag."""
        wiring, stamp, kit = self._wiring, self._stamp, tape.kit
        posts = [*(() if stamp else wiring.mounts(kit)), *wiring.news(self._news, stamp, kit)]
        if (asked := self.member.asked()) is not None:
            posts.append(wiring.request(asked, stamp, kit))
        if isinstance(self._state, State):
            posts += (
                wiring.odometry(self._state, stamp, kit),
                wiring.transform(self._state, stamp, kit),
            )
        for post in posts:
            tape.write(wiring, post, stamp)
        tape.answer(wiring, stamp, self._command, self.soft_bound)

    def _on_command(self, message: Any) -> None:
        if self.member.is_mobile:
            linear, angular = command_parts(message)
            self._command = linear.x, angular.z, linear.y
        elif len(message.data) == len(self.member.plant.inputs):
            self._command = tuple(message.data)
        else:
            return  # as ros2_control applies none of the wrong length
        self.member.apply(self._command)
        stamp = nanoseconds(message.header.stamp) if hasattr(message, "header") else 0
        self.is_back |= not self.is_live
        self.is_awaited = self.is_awaited and 0 < stamp < self._stamp
        self.is_live = True

    def _on_goal(self, message: PoseStamped) -> None:
        """Someone else's goal replaces the scenario's. Only the controller knows other frames."""
        if message in self._own_goals:
            return
        with suppress(ValueError):  # the controller names what is wrong with it
            goal = decoding.goal(message)
            if message.header.frame_id in ("", self._wiring.frame) and math.isfinite(sum(goal)):
                self.member.redirect(goal)
                return
        for broadcast in self.member.broadcasts:
            broadcast.due = math.inf if broadcast.topic == self.member.goal_topic else broadcast.due

    def _on_path(self, message: Path) -> None:
        self.member.note_path(decoding.path(message))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == self._controller:
                self.mode = next((each.value for each in status.values if each.key == "mode"), "")

    def _on_number(self, name: str, message: Float64) -> None:
        setattr(self, name, message.data)


def _require_topics_alone(member: Simulation) -> None:
    if member.operator.calls:
        cause = "has a retune or a clear, which only hs simulate can make"
        raise member.scenario.error(("plant", "events"), cause)
    if member.localisation() and not TFMessage:
        raise member.scenario.error(("plant", "localiser"), "needs tf2_msgs, or else hs simulate")
