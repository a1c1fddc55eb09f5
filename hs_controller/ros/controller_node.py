"""The hs_controller node: each state of the robot in, one command out."""

from __future__ import annotations

import gc
import math
import sys
import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from hs_controller.controller import Controller
from hs_controller.diagnostics.cautions import cautions, lowest_rate
from hs_controller.ros.decoding import nanoseconds
from hs_controller.ros.heartbeat import Heartbeat
from hs_controller.ros.interfaces import BaseInterface, JointInterface, serve
from hs_controller.ros.lifecycle import Managed
from hs_controller.ros.odometry import StateSource
from hs_controller.ros.parameters import ScenarioNode
from hs_controller.ros.reports import Reports
from hs_controller.ros.running import run_node, surviving
from hs_controller.ros.subscriptions import Subscriptions
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.settings import is_mobile
from hs_controller.step.stages import Numbers

_LONGEST_WAIT = 0.06
"""Seconds, so that odometry at 20 Hz is all that wakes it. It must not vary, or rclpy would start
over at its unfinished tasks, such as an action's, and never get to wait."""

_REVIEW_PERIOD = 0.09  # seconds between looks at the frames and at an action's goal
_CENSUS_PERIOD = 0.24  # seconds between looks at the status, and at who else is on our topics


class ControllerNode(Managed, ScenarioNode):
    """Converts messages, and leaves every decision to a `StateDriver`."""

    def __init__(self) -> None:
        ScenarioNode.__init__(self, "hs_controller")
        is_managed = (
            self.option("managed", False, "True to wait for lifecycle transitions.") is True
        )
        purpose = "True only under a simulator that waits for each command: no odometry timeout."
        self._is_lockstep = self.option("lockstep", False, purpose) is True
        scenario = self.own_scenario()
        controller = Controller(scenario, topics=True, frames=self.frames())
        self.declare_keys(
            scenario, ["controller", "robot", "signals", "hard", "soft", "zones"], True
        )
        self.add_on_set_parameters_callback(self._on_parameters)
        self._interface = (BaseInterface if is_mobile(scenario) else JointInterface)(
            self, controller
        )
        self._driver = driver = self._interface.driver
        for warning in scenario.warnings:
            self.get_logger().warning(warning)
        self.get_logger().info(lowest_rate(scenario))
        self._warn()

        topics = driver.inputs.feeds.keys() - self._interface.actions
        self._topics = Subscriptions(self, controller.world, driver.inputs, topics, self.rename)
        self._topics.needs_tf = bool(self._interface.actions)
        self._reports = Reports(self, driver)
        self._output = self._interface.output
        self._stamp = 0
        self._states = StateSource(self, self._interface.states, self._is_lockstep, self._on_state)
        self._heartbeat = Heartbeat(self)
        self._alarm = self.create_timer(
            1.0, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        """Wakes the node when odometry is overdue."""
        serve(self, SetBool, "enable", self._on_enable)
        self._reviewed = self._counted = 0.0
        if is_managed:
            driver.activate(False)
            self.manage(self._on_activity)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Serve until asked to stop. The last command is zero, however this ends."""
        gc.freeze()  # so that no collection walks the libraries between odometry and its command
        try:
            while not should_stop():
                with surviving(self, self._on_error):
                    executor.spin_once(_LONGEST_WAIT)
                with surviving(self, self._on_error):
                    self._attend(time.monotonic())
        finally:
            self._on_activity(False)
            deadline = time.monotonic() + 0.1  # lets the zero and a goal's result leave
            while time.monotonic() < deadline:
                executor.spin_once(_LONGEST_WAIT)
        return 0

    def _attend(self, now: float) -> None:
        """Do what is due, whether or not a message has come."""
        if not self._is_lockstep and (command := self._driver.watch(now)) is not None:
            self._publish(command)
        self._heartbeat.beat(now, self._output.word)
        if now > self._counted + _CENSUS_PERIOD:
            self._counted = now
            remarks = [*self._interface.remarks(), *self._states.review(now)]
            remarks += self._topics.remarks()
            self._reports.diagnose(now, remarks)
        if now > self._reviewed + _REVIEW_PERIOD:
            self._reviewed = now
            self.read_clock()
            self._topics.review(now)
            self._driver.inputs.review()
            self._interface.review()
            self._interface.show(self._reports.status, grace=0.3)  # in case no odometry comes
            self.keep_bond()

    def _on_error(self, cause: str) -> None:
        """Nothing says what was left undone, so the robot stops until the next odometry."""
        self._publish(self._driver.refuse(cause))

    def _on_state(self, message: Any, queued: float) -> None:
        if not self._driver.is_ours(message):
            return
        self._stamp = nanoseconds(message.header.stamp)
        now = time.monotonic()
        self._publish(self._driver.take(now, message, queued))
        self._alarm.timer_period_ns = round(
            1e9 * max(now + self._driver.patience - time.monotonic(), 1e-2)
        )
        self._alarm.reset()
        self._driver.settle(-math.inf if self._is_lockstep else queued + time.monotonic() - now)
        self._reports.plot()
        self._interface.show(self._reports.status)

    def _publish(self, command: Numbers) -> None:
        if self._driver.is_active:
            self._heartbeat.note(time.monotonic(), any(command))
            self._output.publish(command, self._stamp, self._driver.controller.world.frames.body)

    def _on_activity(self, is_active: bool) -> None:
        """A node that becomes inactive sends one zero, and ends its goal."""
        if not is_active:
            self._publish(self._driver.idle)
            self._heartbeat.rest()
        self._driver.activate(is_active)
        self._interface.review()

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._driver.enable(request.data)
        response.success, response.message = True, "enabled" if request.data else "disabled"
        return response

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            changes = {each.name: each.value for each in parameters if "." in each.name}
            self._driver.retune(changes)
        except ScenarioError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._warn()
        return SetParametersResult(successful=True)

    def _warn(self) -> None:
        for _, key, text in cautions(self._driver.controller.scenario):
            self.get_logger().warning(f"{key} {text}")


def main() -> int:
    """Run the node."""
    return run_node(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
