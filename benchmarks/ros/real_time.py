"""Running the simulator in real time against real nodes, and measuring those nodes. Linux only."""

from __future__ import annotations

import re
import time
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from geometry_msgs.msg import Twist as TwistMessage
from nav_msgs.msg import Odometry

from benchmarks.ros.rig import Rig, odometry
from benchmarks.runner.driving import Stepper
from benchmarks.runner.records import plain
from hs_controller import State, Twist
from hs_controller.ros import decoding
from hs_controller.ros.encoding import message_class
from hs_controller.ros.qos import RELIABLE
from hs_controller.ros.subscriptions import TFMessage
from hs_controller.world.signals import Sample
from hs_sim.messages import as_message, as_tf, body_transform

_TYPES = {"scan": "LaserScan", "points": "PointCloud2", "people": "MarkerArray"}


class Drivers:
    """It stands in a `Stepper` for the controller, which is some nodes on the far side of DDS.

    Each step publishes the odometry, waits one period, and returns the newest command.
    """

    def __init__(self, rig: Rig, rate: float, has_tf: bool = False, topic: str = "cmd_vel") -> None:
        self._rig = rig
        self._period = 1.0 / rate
        self._epoch = 0.0
        self._odometries = rig.node.create_publisher(Odometry, "odom", RELIABLE)
        self._transforms = has_tf and rig.node.create_publisher(TFMessage, "/tf", RELIABLE)
        self._publishers: dict[str, Any] = {}
        self._unsent: list[tuple[Any, Any]] = []
        self.scan_lag = 0.0
        """Seconds by which readings come after the odometry of their period."""
        self.commands: list[tuple[float, Twist]] = []
        """Each one, after the simulator's time of its arrival."""
        rig.node.create_subscription(TwistMessage, topic, self._on_command, RELIABLE)

    @property
    def now(self) -> float:
        """The simulator's time."""
        return time.time() - self._epoch

    def observe(self, topic: str, t: float, value: Any, *rest: Any) -> None:
        """Publish a reading. `value` may be a message that is ready but for its stamp."""
        self._epoch = self._epoch or time.time() - t
        kind, stamp = _TYPES[topic], round((self._epoch + t) * 1e9)
        if topic not in self._publishers:
            self._publishers[topic] = self._rig.node.create_publisher(message_class(kind), topic, 2)
        if hasattr(value, "header"):
            value.header.stamp.sec, value.header.stamp.nanosec = divmod(stamp, 10**9)
        else:
            value = as_message(kind, value, stamp, "odom" if topic == "people" else "base_link")
        self._unsent.append((self._publishers[topic], value))
        if not self.scan_lag:
            self._send_readings()

    def step(self, t: float, state: State, nominal: None = None) -> Twist:
        """Return the newest command. Like a real base, it stops after half a second without one."""
        self._epoch = self._epoch or time.time() - t
        message = odometry(self._epoch + t, state)
        if self._transforms:
            body = body_transform(state, message.header.frame_id, message.child_frame_id)
            self._transforms.publish(as_tf([body], decoding.nanoseconds(message.header.stamp)))
        self._odometries.publish(message)
        if self._unsent:
            self._rig.pause(t + self.scan_lag - self.now)
            self._send_readings()
        self._rig.pause(max(t + self._period - self.now, 0.002))
        then, command = self.commands[-1] if self.commands else (t, Twist())
        return command if t - then < 0.5 else Twist()

    def _send_readings(self) -> None:
        while self._unsent:
            publisher, message = self._unsent.pop(0)
            publisher.publish(message)

    def _on_command(self, message: Any) -> None:
        self.commands.append((self.now, decoding.twist(message)))


def start_node(rig: Rig, sim: Stepper, kind: type[Drivers] = Drivers) -> tuple[int, Drivers, Any]:
    """Start our node on a simulated robot, and let it look round for two seconds.

    Return its process, the drivers, and the publisher of its goals.
    """
    keys = {name: plain(section) for name, section in sim.scenario.given.items() if name != "plant"}
    file = rig.file(
        "robot.yaml", keys | {"soft": {"goal": {"reach": "goal", "topic": "goal_pose"}}}
    )
    node, goals = rig.start("hs_controller", scenario=file), rig.offer(PoseStamped, "goal_pose")
    # A goal is sent once. Our node has two subscriptions to it, and a bare node may have one.
    rig.until(lambda: "waiting for odom" in rig.log(node) and goals.get_subscription_count() >= 2)
    drivers = kind(rig, sim.rate)
    *_, _ = sim.drive(drivers, 2.0)
    return node.pid, drivers, goals


def as_goal(place: complex, heading: float = 0.0) -> Any:
    """Return a goal's message, in the odometry's frame."""
    return as_message("PoseStamped", Sample((place.real, place.imag, heading)), 0, "odom")


def cpu_seconds(pid: int) -> float:
    """Return the processor's time that all of a process's threads have had."""
    return time.clock_gettime(~pid << 3 | 2)  # the clock that clock_getcpuclockid names


def megabytes(pid: int, field: str = "VmHWM") -> float:
    """Return a process's resident memory: by default, the most that it has had."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) / 1024
