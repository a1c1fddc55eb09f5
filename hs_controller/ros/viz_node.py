"""The hs_viz node. It is a process of its own so that drawing can never delay a command."""

from __future__ import annotations

import os
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.executors import Executor
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import Pose, State
from hs_controller.ros import decoding
from hs_controller.ros.encoding import as_markers, set_pose
from hs_controller.ros.inputs import Inputs
from hs_controller.ros.parameters import ScenarioNode
from hs_controller.ros.picture import Picture
from hs_controller.ros.qos import NEWEST, RELIABLE
from hs_controller.ros.running import run_node
from hs_controller.ros.subscriptions import Subscriptions
from hs_controller.scenario.settings import vcp_offset
from hs_controller.world.odometer import Odometer
from hs_controller.world.world import World

PERIOD = 0.05
BUDGET = 0.5
"""The share of the time that drawing may take."""

_MOST_READ = 100  # messages between two pictures


class VizNode(ScenarioNode):
    """Builds the controller's sets from the same topics, and draws them if anyone looks."""

    def __init__(self) -> None:
        super().__init__("hs_viz")
        self.scenario = self.own_scenario()
        self._world, self._odometer = World(self.scenario, True, self.frames()), Odometer()
        self._inputs = Inputs(self._world, self._odometer)
        actions = {
            spec.get("action") for spec in self.scenario["soft"].values() if type(spec) is dict
        }
        topics = self._inputs.feeds.keys() - actions
        self._topics = Subscriptions(self, self._world, self._inputs, topics)
        self._picture = Picture(self.scenario, self._world)
        self._offset, self._bound = vcp_offset(self.scenario), 0.0
        self._state: State | None = None
        self._trail: deque[PoseStamped] = deque(maxlen=1000)
        self._due = 0.0
        self.create_subscription(Float64, "hs_controller/soft_bound", self._on_bound, NEWEST)
        self.create_subscription(Odometry, "odom", self._on_odometry, NEWEST)
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        self._trails = self.create_publisher(Path, "trail", RELIABLE)

    def run(self, executor: Executor, should_stop: Callable[[], bool]) -> int:
        """Read a little, draw, and sleep."""
        os.nice(10)
        while not should_stop():
            for _ in range(_MOST_READ):
                executor.spin_once(0.0)
            self._topics.review(time.monotonic())
            self._inputs.review()
            if self._state:
                with suppress(*UNDEFINED):  # that is the controller's to report
                    self._draw(self._odometer.time, self._state)
            time.sleep(PERIOD)
        return 0

    def _on_bound(self, message: Float64) -> None:
        self._bound = message.data

    def _on_odometry(self, message: Odometry) -> None:
        self._world.frames.name(message.header.frame_id, message.child_frame_id)
        try:
            state = decoding.state(message)
        except ValueError:
            return
        if not abs(sum(state)) < 1e11:
            return
        self._odometer.accept(decoding.nanoseconds(message.header.stamp), state)
        self._world.intake.follow(self._odometer.time, state, may_rewind=True)
        self._inputs.flush()
        self._inputs.settle()
        self._state, vcp = state, state.pose.place(self._offset)
        self._world.update(self._odometer.time)
        self._world.advance(self._odometer.time, vcp, state.pose)
        if not self._trail or abs(decoding.pose(self._trail[-1].pose).position - vcp) > 0.05:
            self._trail.append(PoseStamped(header=message.header))
            set_pose(self._trail[-1].pose, Pose(vcp, state.heading))

    def _draw(self, t: float, state: State) -> None:
        frame = self._world.frames.fixed
        if self._trails.get_subscription_count():
            trail = Path(poses=list(self._trail))
            trail.header.frame_id = frame
            self._trails.publish(trail)
        if self._markers.get_subscription_count() and (began := time.monotonic()) > self._due:
            self._markers.publish(as_markers(self._picture.marks(t, state, self._bound), frame))
            self._due = began + (time.monotonic() - began) / BUDGET


def main() -> int:
    """Run the node."""
    return run_node(VizNode)


if __name__ == "__main__":
    sys.exit(main())
