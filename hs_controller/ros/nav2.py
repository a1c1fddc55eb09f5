"""What Nav2 expects of its controller server, where ``nav2_msgs`` is installed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from action_msgs.srv import CancelGoal
from rclpy.client import Client
from rclpy.node import Node

from hs_controller.ros.actions import FollowPathServer, GoalServer, NavigateServer
from hs_controller.ros.driver import Driver
from hs_controller.ros.ports import Requests
from hs_controller.ros.qos import RELIABLE
from hs_controller.world.goal import Goal

try:
    from nav2_msgs import srv
    from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
    from nav2_msgs.msg import SpeedLimit
except ImportError:
    FollowPath = NavigateThroughPoses = NavigateToPose = SpeedLimit = srv = None

CONTROLLER_SERVER = "controller_server"
"""The node's name in Nav2. It then serves the operator under its own name too."""

BEHAVIORS = "cmd_vel_behavior"
"""The topic for the commands of Nav2's behaviours, which keeps them apart from the operator's."""

_CLEARING = {
    "local_costmap/clear_entirely_local_costmap": "ClearEntireCostmap",
    "local_costmap/clear_around_local_costmap": "ClearCostmapAroundRobot",
    "local_costmap/clear_except_local_costmap": "ClearCostmapExceptRegion",
    "local_costmap/clear_around_pose_local_costmap": "ClearCostmapAroundPose",  # not in Humble
}
_CLEARING_ALONE = {"global_costmap/clear_entirely_global_costmap": "ClearEntireCostmap"}
_NAVIGATORS = (
    "follow_gps_waypoints",
    "follow_waypoints",
    "navigate_through_poses",
    "navigate_to_pose",
)


class Nav2:
    """`actions` are the feeds that an action serves in place of a topic."""

    def __init__(self, node: Node, driver: Driver) -> None:
        self.actions: set[str] = set()
        self._server: GoalServer | None = None
        self._node = node
        self._driver = driver
        self._behaviors: Requests | None = None
        self._navigators: list[Client] = []
        self._interventions = self._rewinds = 0
        scenario, task = driver.controller.scenario, driver.controller.world.task
        if SpeedLimit:
            node.create_subscription(SpeedLimit, "speed_limit", self._on_speed_limit, RELIABLE)
        if not task or not (name := scenario.get(("soft", task[0], "action"))):
            return
        if FollowPath is None:
            raise scenario.error(("soft", task[0], "action"), "needs nav2_msgs to be installed")
        topic = scenario.get(("soft", task[0], "topic")) or name
        self.actions = {name}
        is_alone, codes = isinstance(task[1], Goal), FollowPath.Result
        for service, kind in (_CLEARING | _CLEARING_ALONE if is_alone else _CLEARING).items():
            if hasattr(srv, kind):
                node.create_service(getattr(srv, kind), service, self._on_clear)
        if is_alone:
            self._server = NavigateServer(node, driver, _navigation_actions(name), topic, codes)
        else:
            self._server = FollowPathServer(node, driver, {name: FollowPath}, topic, codes)
            self._behaviors = Requests(node, BEHAVIORS, "twist", driver.priority.request_behavior)
            self._navigators = [
                node.create_client(CancelGoal, f"{each}/_action/cancel_goal")
                for each in _NAVIGATORS
            ]

    def review(self) -> None:
        """Call now and then."""
        if self._server:
            self._cancel_for_operator(self._server)
            if self._rewinds != self._driver.odometer.rewinds:
                self._rewinds = self._driver.odometer.rewinds
                self._cancel_navigators()
            self._server.review()

    def remarks(self) -> Iterable[str]:
        """Follow the type of the behaviours' commands, and return what is amiss."""
        return self._behaviors.review() if self._behaviors else ()

    def _cancel_for_operator(self, server: GoalServer) -> None:
        """Where nothing publishes on the behaviours' topic, they share the operator's. A command is
        then surely the operator's only while a path is being followed.
        """
        priority = self._driver.priority
        has_intervened = priority.has_operator and priority.interventions != self._interventions
        if server.is_busy and not server.is_overruled:
            return
        self._interventions = priority.interventions
        if has_intervened and (server.is_busy or self._node.count_publishers(BEHAVIORS)):
            self._cancel_navigators()

    def _cancel_navigators(self) -> None:
        """End Nav2's own goals too, or its tree would recover, and send the path again."""
        for client in self._navigators:
            if client.service_is_ready():
                client.call_async(CancelGoal.Request())  # no id stands for every goal

    def _on_speed_limit(self, message: Any) -> None:
        self._driver.limiter.limit(message.speed_limit, message.percentage)

    def _on_clear(self, request: Any, response: Any) -> Any:
        """Clearing frees no space, so it does no harm to clear more than was asked."""
        self._driver.controller.clear()
        if hasattr(response, "success"):  # since Lyrical
            response.success = True
        return response


def _navigation_actions(name: str) -> dict[str, Any]:
    """Return a goal's action, and ``navigate_through_poses`` in the same namespace."""
    namespace, slash, _ = name.rpartition("/")
    return {f"{namespace}{slash}navigate_through_poses": NavigateThroughPoses, name: NavigateToPose}
