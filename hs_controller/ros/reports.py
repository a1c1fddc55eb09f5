"""What the controller node tells people: diagnostics, its log and plots."""

from __future__ import annotations

import math
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Float64

from hs_controller.controller import Controller
from hs_controller.diagnostics.status import Status
from hs_controller.ros.encoding import as_path
from hs_controller.ros.qos import LATCHED, RELIABLE
from hs_controller.ros.stepping import StateDriver
from hs_controller.scenario.document import KeyPath, dotted
from hs_controller.scenario.settings import is_mobile
from hs_controller.step.modes import Mode

PLOTTED = ("alpha_hard", "alpha_soft", "relaxation", "soft_bound")
PLOT_PERIOD = 0.02  # seconds of the odometry's time
DIAGNOSTIC_PERIOD = 0.5  # seconds; a change is published sooner
LOG_PERIOD = 0.5  # seconds between lines; the status at the end of each is the one that is logged

_LEVELS: dict[str, bytes] = dict.fromkeys(
    (Mode.WAITING, Mode.RELAXING, Mode.BLOCKED, Mode.DISABLED, Mode.BYPASSED, Mode.INACTIVE),
    DiagnosticStatus.WARN,
)
_LEVELS |= dict.fromkeys((Mode.STOPPED, Mode.VIOLATED), DiagnosticStatus.ERROR)


class Reports:
    """Called between commands, never between odometry and its command."""

    def __init__(self, node: Node, driver: StateDriver[Any]) -> None:
        self._node = node
        self._driver = driver
        self._plots = {
            name: node.create_publisher(Float64, f"~/{name}", RELIABLE) for name in PLOTTED
        }
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self._plotted = self._diagnosed = self._log_due = -math.inf
        self._logged = ""
        self.status = Status(driver.status.mode, "")
        """As it was last published, with all remarks."""
        self._frames: dict[KeyPath, str] = {}  # of each map file, as last logged
        self._path = driver.controller.path
        self._paths = [node.create_publisher(Path, name, LATCHED) for name in ("~/path", "~/way")]

    def plot(self) -> None:
        """Publish the numbers that someone listens to, if they are due."""
        t = self._driver.timeline.time
        if abs(t - self._plotted) >= PLOT_PERIOD - 1e-6:
            self._plotted = t
            for name, publisher in self._plots.items():
                is_heard = publisher.get_subscription_count()
                if is_heard and math.isfinite(value := getattr(self._driver.controller, name)):
                    publisher.publish(Float64(data=float(value)))
            if (path := self._driver.controller.path) is not self._path:
                self._path = path
                message = as_path(path, self._driver.controller.world.frames.fixed)
                for publisher in self._paths:
                    publisher.publish(message)

    def diagnose(self, now: float, remarks: list[str]) -> None:
        """Publish the status, if it has changed or is due."""
        driver, controller = self._driver, self._driver.controller
        mode, text = driver.status
        level = _LEVELS.get(mode, DiagnosticStatus.OK)
        if notes := [*driver.remarks(), *remarks]:
            text = "; ".join([text, *(note for note in notes if note not in text)])
            level = max(level, DiagnosticStatus.WARN)
        self._tell_frames()
        self._log(now, text, level)
        if (mode, text) == self.status and now < self._diagnosed + DIAGNOSTIC_PERIOD:
            return
        self.status = Status(mode, text)
        self._diagnosed = now
        name = self._node.get_fully_qualified_name().lstrip("/")
        values = {"mode": str(mode)} | {key: f"{getattr(controller, key):.4g}" for key in PLOTTED}
        values |= _tracking(controller)
        status = DiagnosticStatus(level=level, name=name, message=text, hardware_id=name)
        status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def _log(self, now: float, text: str, level: bytes) -> None:
        if text != self._logged and now >= self._log_due:
            self._logged = text
            self._log_due = now + LOG_PERIOD
            if level == DiagnosticStatus.ERROR:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info(text)

    def _tell_frames(self) -> None:
        """Log the frame that each map file is taken to be in."""
        controller = self._driver.controller
        for key, anchor in controller.world.anchors:
            frame = anchor.frame or controller.world.frames.fixed
            is_file = controller.scenario.get((*key, "outside")) == "map"
            is_file &= all(feed.key != key for feed in controller.world.feeds)
            if is_file and frame and self._frames.get(key) != frame:
                self._frames[key] = frame
                cause = f", as tf knows no frame {anchor.guess}" if anchor.guess else ""
                self._node.get_logger().info(f"{dotted(key)} is placed in the frame {frame}{cause}")


def _tracking(controller: Controller) -> dict[str, str]:
    """Return what has been measured of the base."""
    if controller.result is None or not is_mobile(controller.scenario):
        return {}
    tracking = controller.result.predicted.tracking
    values = {"tracking_error": controller.tracking_error}
    values |= {f"{name}_error": share for name, share in tracking.shares._asdict().items()}
    for name in ("latency", "turn_gain", "min_speed", "min_turn_rate"):
        values[name] = getattr(tracking, name)
    return {name: f"{value:.3g}" for name, value in values.items()}
