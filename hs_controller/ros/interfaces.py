"""The topics and services in which a mobile base and a general machine differ."""

from __future__ import annotations

import math
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from hs_controller.constraints.base import UNDEFINED
from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.ros.drawing.picture import Picture
from hs_controller.ros.drawing.telemetry import Telemetry
from hs_controller.ros.driver import BYPASS_TIME, Driver
from hs_controller.ros.encoding import JOINT_STATES
from hs_controller.ros.joints import JointDriver
from hs_controller.ros.nav2 import CONTROLLER_SERVER, Nav2
from hs_controller.ros.ports import JointOutput, Output, Requests
from hs_controller.ros.qos import NEWEST
from hs_controller.ros.stepping import StateDriver

TELEMETRY_PERIOD, TELEMETRY_SHARE = 0.045, 0.05  # the least seconds, and the most share of the time


def serve(node: Node, kind: type, name: str, callback: Any) -> None:
    """Offer a service under the node's name, and under its usual one if Nav2 has renamed it."""
    for prefix in ("~", "hs_controller") if node.get_name() == CONTROLLER_SERVER else ("~",):
        node.create_service(kind, f"{prefix}/{name}", callback)


class Interface:
    """`states` is the topic and the message of the robot's state."""

    actions: Collection[str] = ()
    """The feeds that an action serves in place of a topic."""

    def __init__(
        self, driver: StateDriver[Any], states: tuple[str, str], output: Output | JointOutput
    ) -> None:
        self.driver = driver
        self.states = states
        self.output = output

    def review(self) -> None:
        """Call now and then."""

    def remarks(self) -> Iterator[str]:
        """Follow who else is on the topics, and yield what is amiss."""
        return self.output.review()

    def show(self, status: Status, grace: float = 0.0) -> None:
        """Publish any telemetry, if someone listens and it has been due for `grace` seconds."""


class JointInterface(Interface):
    """Joint states in, and one command for each joint out."""

    def __init__(self, node: Node, controller: Controller) -> None:
        driver = JointDriver(controller)
        super().__init__(driver, JOINT_STATES, JointOutput(node, len(driver.idle)))


class BaseInterface(Interface):
    """Odometry in, and a twist or a wrench out; an operator's commands, Nav2, and RViz."""

    driver: Driver

    def __init__(self, node: Node, controller: Controller) -> None:
        driver, robot = Driver(controller), controller.scenario["robot"]
        super().__init__(driver, (robot["odom_topic"], "Odometry"), Output(node, robot["command"]))
        self._nav2 = Nav2(node, driver)
        self.actions = self._nav2.actions
        request = robot["input_command"] or robot["command"].replace("wrench", "twist")
        self._requests = Requests(node, "cmd_vel_in", request, driver.priority.request)
        serve(node, SetBool, "bypass", self._on_bypass)
        serve(node, Trigger, "clear", self._on_clear)
        self._telemetry = node.create_publisher(String, "~/telemetry", NEWEST)
        self._picture = Picture(controller.world)
        self._telemetry_due = -math.inf

    def review(self) -> None:
        self._nav2.review()

    def remarks(self) -> Iterator[str]:
        yield from (*super().remarks(), *self._requests.review(), *self._nav2.remarks())

    def show(self, status: Status, grace: float = 0.0) -> None:
        began, driver, t = time.monotonic(), self.driver, self.driver.timeline.time
        if began < self._telemetry_due + grace or not self._telemetry.get_subscription_count():
            return
        with suppress(*UNDEFINED):
            moment = 0.0 if math.isnan(t) else t, driver.state, status
            telemetry = Telemetry.of(driver.controller, self._picture, *moment)
            self._telemetry.publish(String(data=telemetry.encode()))
        spent = time.monotonic() - began
        self._telemetry_due = began + min(max(TELEMETRY_PERIOD, spent / TELEMETRY_SHARE), 1.0)

    def _on_bypass(self, request: Any, response: Any) -> Any:
        self.driver.bypass(time.monotonic(), request.data)
        response.success = True
        response.message = f"unguarded for {BYPASS_TIME:g} s" if request.data else "guarded"
        return response

    def _on_clear(self, request: Any, response: Any) -> Any:
        self.driver.controller.clear()
        response.success, response.message = True, "the remembered obstacles are now unseen space"
        return response
