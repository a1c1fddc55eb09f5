"""The hs_viz node. It is a process of its own so that drawing can never delay a command."""

from __future__ import annotations

import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.executors import Executor
from rclpy.subscription import Subscription
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import Pose
from hs_controller.ros import decoding
from hs_controller.ros.drawing.captions import Captions
from hs_controller.ros.drawing.outlines import Outlines
from hs_controller.ros.drawing.telemetry import Telemetry
from hs_controller.ros.encoding import TEXT_HEIGHT, as_markers, set_pose
from hs_controller.ros.parameters import ScenarioNode
from hs_controller.ros.qos import LATCHED, NEWEST, RELIABLE
from hs_controller.ros.running import run_node, surviving
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.settings import require_mobile, vcp_offset
from hs_controller.step.modes import Mode
from hs_controller.world.world import World

BUDGET = 0.5
"""The share of the time that drawing may take."""


class VizNode(ScenarioNode):
    """Draws the controller's telemetry. It asks for that only while someone looks."""

    def __init__(self) -> None:
        super().__init__("hs_viz")
        self._text_height = float(self.option("text_height", TEXT_HEIGHT, "Metres."))
        purpose = "Where the status line is shown, as x,y. Default: above the robot."
        top = _place(str(self.option("status_at", "", purpose)))
        own = self.own_scenario()
        self._captions = Captions(self.scenario, own.namespace, self._text_height, top)
        self.scenario = own
        require_mobile(self.scenario)
        self._world = World(self.scenario, topics=True)  # only its formulas and shapes are read
        self._outlines = Outlines(self._world)
        self._offset = vcp_offset(self.scenario)
        self._trail: deque[PoseStamped] = deque(maxlen=1000)
        self._readers = 0  # who have had the trail as it is
        self._telemetry: Subscription | None = None
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        self._trails = self.create_publisher(Path, "trail", RELIABLE)
        self.create_subscription(String, "hs_sim/conclusion", self._conclude, LATCHED)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Draw the newest telemetry, and rest."""
        os.nice(5)
        while not should_stop():
            is_watched = any(p.get_subscription_count() for p in (self._markers, self._trails))
            if is_watched and self._telemetry is None:
                topic = "hs_controller/telemetry"
                self._telemetry = self.create_subscription(String, topic, self._draw, NEWEST)
            elif self._telemetry and not is_watched:
                self.destroy_subscription(self._telemetry)
                self._telemetry = None
            began = time.process_time()
            with surviving(self):
                executor.spin_once(0.2)
            time.sleep(min((time.process_time() - began) * (1.0 / BUDGET - 1.0), 0.5))
        return 0

    def _conclude(self, message: String) -> None:
        self._captions.conclusion = message.data

    def _draw(self, message: String) -> None:
        try:
            telemetry = Telemetry.decode(message.data)
            telemetry.apply(self._world)
        except ValueError:
            cause = "hs_controller/telemetry is not of this scenario; give both nodes the same one"
            self.get_logger().warning(cause, throttle_duration_sec=10.0)
            return
        (x, y, heading), frame = telemetry.pose, telemetry.frame or "odom"
        vcp = Pose(complex(x, y), heading).place(self._offset)
        if telemetry.t or telemetry.status.mode != Mode.WAITING:  # else no odometry may have come
            self._extend_trail(Pose(vcp, heading), frame)
        if self._markers.get_subscription_count():
            marks = telemetry.marks
            with suppress(*UNDEFINED):  # that is the controller's to report
                marks += self._outlines.marks(telemetry.t, vcp, telemetry.band, telemetry.bound)
            dressed = self._captions.dressed(marks, telemetry.status, complex(x, y))
            self._markers.publish(as_markers(dressed, frame, text_height=self._text_height))

    def _extend_trail(self, pose: Pose, frame: str) -> None:
        trail, readers = self._trail, self._trails.get_subscription_count()
        if not trail or abs(decoding.pose(trail[-1].pose).position - pose.position) > 0.05:
            trail.append(PoseStamped())
            trail[-1].header.frame_id = frame
            set_pose(trail[-1].pose, pose)
            self._readers = 0
        if readers != self._readers:
            self._readers = readers
            self._trails.publish(Path(header=trail[-1].header, poses=list(trail)))


def _place(text: str) -> complex | None:
    try:
        x, y = map(float, text.split(",")) if text else (math.nan, math.nan)
    except ValueError:
        raise ScenarioError(f"hs_viz: status_at must be two numbers, as x,y; not {text}") from None
    return complex(x, y) if math.isfinite(x + y) else None


def main() -> int:
    """Run the node."""
    return run_node(VizNode)


if __name__ == "__main__":
    sys.exit(main())
