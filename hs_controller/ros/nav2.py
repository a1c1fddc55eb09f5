"""What Nav2 expects of its controller server, where ``nav2_msgs`` is installed."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

from hs_controller.ros.actions import FollowPathServer, GoalServer, NavigateToPoseServer
from hs_controller.ros.driver import Driver
from hs_controller.ros.qos import RELIABLE
from hs_controller.world.goal import Goal

try:
    from nav2_msgs.action import FollowPath, NavigateToPose
    from nav2_msgs.msg import SpeedLimit
    from nav2_msgs.srv import ClearEntireCostmap
except ImportError:
    FollowPath = NavigateToPose = SpeedLimit = ClearEntireCostmap = None

CLEAR_COSTMAP = "local_costmap/clear_entirely_local_costmap"
"""The service that Nav2's behaviour trees need of the controller server."""


class Nav2:
    """`actions` are the feeds that an action serves in place of a topic."""

    def __init__(self, node: Node, driver: Driver) -> None:
        self.actions: set[str] = set()
        self._server: GoalServer | None = None
        self._driver = driver
        scenario, task = driver.controller.scenario, driver.controller.world.task
        if SpeedLimit:
            node.create_subscription(SpeedLimit, "speed_limit", self._on_speed_limit, RELIABLE)
        if not task or not (name := scenario.get(("soft", task[0], "action"))):
            return
        if FollowPath is None:
            raise scenario.error(("soft", task[0], "action"), "needs nav2_msgs to be installed")
        topic, self.actions = scenario.get(("soft", task[0], "topic")) or name, {name}
        if isinstance(task[1], Goal):
            self._server = NavigateToPoseServer(node, driver, NavigateToPose, name, topic)
        else:
            self._server = FollowPathServer(node, driver, FollowPath, name, topic)
            node.create_service(ClearEntireCostmap, CLEAR_COSTMAP, self._on_clear)

    def review(self) -> None:
        """Call now and then."""
        if self._server:
            self._server.review()

    def _on_speed_limit(self, message: Any) -> None:
        self._driver.limit_speed(message.speed_limit, message.percentage)

    def _on_clear(self, request: Any, response: Any) -> Any:
        self._driver.controller.clear()
        return response
