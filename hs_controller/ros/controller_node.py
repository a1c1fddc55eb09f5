"""The hs_controller node: each odometry message in, one command out."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

from nav_msgs.msg import Odometry
from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import Executor
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription
from std_srvs.srv import SetBool

from hs_controller.controller import Controller
from hs_controller.robots.mobile import Twist
from hs_controller.ros import decoding
from hs_controller.ros.driver import WATCH_PERIOD, Driver
from hs_controller.ros.encoding import COMMANDS, command_parts, set_stamp
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.parameters import ScenarioNode
from hs_controller.ros.qos import NEWEST, RELIABLE, STREAM
from hs_controller.ros.reports import Reports
from hs_controller.ros.running import run_node
from hs_controller.scenario.cautions import cautions
from hs_controller.scenario.files import ScenarioError

_REVIEW_PERIOD = 0.1  # seconds between looks at the status and at the frames


class ControllerNode(ScenarioNode):
    """Converts messages, and leaves every decision to a `Driver`."""

    def __init__(self) -> None:
        super().__init__("hs_controller")
        purpose = "True only under a simulator that waits for each command: no odometry timeout."
        self._is_lockstep = self.option("lockstep", False, purpose) is True
        scenario = self.own_scenario()
        self._controller = Controller(scenario, topics=True)
        self.declare_keys(scenario, ["controller", "robot", "signals", "hard", "soft"], True)
        self.add_on_set_parameters_callback(self._on_parameters)
        self._warn()

        self._driver = driver = Driver(self._controller, lambda: self._inputs.flush())
        self._inputs = Inputs(
            self, self._controller.sets.feeds, driver.odometer, on_goal=driver.pursue
        )
        self._reports = Reports(self, driver)
        robot = scenario["robot"]
        topic, kind = COMMANDS[robot["command"]]
        self._message, self._stamp = kind(), 0
        self._linear, self._angular = command_parts(self._message)
        self._header = getattr(self._message, "header", None)
        self._commands = self.create_publisher(kind, topic, RELIABLE)
        request = COMMANDS[robot["input_command"] or robot["command"].replace("wrench", "twist")][1]
        self.create_subscription(request, "cmd_vel_in", self._on_request, NEWEST)
        tells_arrival = hasattr(Subscription, "CallbackType") and not self._is_lockstep  # Iron on
        callback = self._on_timed_odometry if tells_arrival else self._on_odometry
        self.create_subscription(Odometry, "odom", callback, STREAM)
        self.create_service(SetBool, "~/enable", self._on_enable)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Serve until asked to stop. The last command is zero, however this ends."""
        gc.freeze()  # so that no collection walks the libraries between odometry and its command
        reviewed = 0.0
        try:
            while not should_stop():
                executor.spin_once(WATCH_PERIOD)
                now = time.monotonic()
                if not self._is_lockstep and (command := self._driver.watch(now)) is not None:
                    self._publish(command)
                if now > reviewed + _REVIEW_PERIOD:
                    reviewed = now
                    self._inputs.review()
                    self._reports.diagnose(now)
        finally:
            self._publish(self._driver.idle)
            time.sleep(0.1)  # lets it leave before the publisher does
        return 0

    def _on_timed_odometry(self, message: Odometry, info: Any) -> None:
        arrival = info["received_timestamp"]  # zero where the middleware does not say
        self._on_odometry(message, arrival and (time.time_ns() - arrival) / 1e9)

    def _on_odometry(self, message: Odometry, queued: float = 0.0) -> None:
        header, frames = message.header, self._inputs.frames
        frames.fixed, frames.body = header.frame_id, message.child_frame_id
        self._stamp = decoding.nanoseconds(header.stamp)
        try:
            state = decoding.state(message)
        except ValueError as error:
            self._publish(self._driver.refuse(str(error)))
        else:
            self._publish(self._driver.answer(time.monotonic(), self._stamp, state, queued))
        self._inputs.settle()
        self._reports.plot()

    def _publish(self, command: Sequence[float]) -> None:
        self._linear.x, self._angular.z, self._linear.y = map(float, command)
        if self._header:
            # A base drops old commands, and /clock may lag the odometry or not have begun.
            now = self.get_clock().now().nanoseconds
            is_behind = not now or 0 < self._stamp - now < 1e9
            set_stamp(self._header.stamp, self._stamp if is_behind else now)
            self._header.frame_id = self._inputs.frames.body
        self._commands.publish(self._message)

    def _on_request(self, message: Any) -> None:
        linear, angular = command_parts(message)
        self._driver.request(Twist(linear.x, angular.z, linear.y))

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._driver.enable(request.data)
        response.success, response.message = True, "enabled" if request.data else "disabled"
        return response

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if "." in each.name}
        try:
            self._controller.retune(changes)
        except ScenarioError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._warn()
        return SetParametersResult(successful=True)

    def _warn(self) -> None:
        for key, caution in cautions(self._controller.scenario):
            self.get_logger().warning(f"{key} {caution}")


def main() -> int:
    """Run the node."""
    return run_node(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
