"""What the controller node tells people: diagnostics, its log, and topics to plot."""

from __future__ import annotations

import math

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Float64

from hs_controller.ros.driver import Driver
from hs_controller.ros.qos import RELIABLE

PLOTTED = ("alpha_hard", "alpha_soft", "relaxation", "soft_bound")
PLOT_PERIOD = 0.02  # seconds of the odometry's time
DIAGNOSTIC_PERIOD = 0.5  # seconds; a change is told sooner

_LEVELS = dict.fromkeys(("waiting", "relaxing", "blocked", "disabled"), DiagnosticStatus.WARN)
_LEVELS |= dict.fromkeys(("stopped", "violated"), DiagnosticStatus.ERROR)


class Reports:
    """Called between commands, never between odometry and its command."""

    def __init__(self, node: Node, driver: Driver) -> None:
        self._node, self._driver = node, driver
        self._plots = {
            name: node.create_publisher(Float64, f"~/{name}", RELIABLE) for name in PLOTTED
        }
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self._plotted = self._diagnosed = -math.inf
        self._text = ""

    def plot(self) -> None:
        """Publish the numbers that someone listens to, if they are due."""
        t = self._driver.odometer.time
        if abs(t - self._plotted) >= PLOT_PERIOD - 1e-6:
            self._plotted = t
            for name, publisher in self._plots.items():
                value = getattr(self._driver.controller, name)
                if publisher.get_subscription_count() and math.isfinite(value):
                    publisher.publish(Float64(data=float(value)))

    def diagnose(self, now: float) -> None:
        """Publish the status, if it has changed or is due."""
        driver, controller = self._driver, self._driver.controller
        mode, text = driver.status
        level = _LEVELS.get(mode, DiagnosticStatus.OK)
        notes = [feed.trouble() for feed in controller.sets.feeds if feed.refusal]
        notes += ["the twist on odom is zero, so it is estimated"] * driver.odometer.is_estimating
        if notes := [note for note in notes if note not in text]:
            text, level = "; ".join([text, *notes]), max(level, DiagnosticStatus.WARN)
        if text == self._text and now < self._diagnosed + DIAGNOSTIC_PERIOD:
            return
        if text != self._text and level == DiagnosticStatus.ERROR:
            self._node.get_logger().warning(text, throttle_duration_sec=1.0)
        elif text != self._text:
            self._node.get_logger().info(text, throttle_duration_sec=0.2)
        self._text, self._diagnosed = text, now
        name = self._node.get_fully_qualified_name().lstrip("/")
        values = {"mode": mode} | {key: f"{getattr(controller, key):.4g}" for key in PLOTTED}
        status = DiagnosticStatus(level=level, name=name, message=text, hardware_id=name)
        status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)
