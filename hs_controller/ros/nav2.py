"""Nav2's ``speed_limit`` topic and its ``FollowPath`` action, where ``nav2_msgs`` is installed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from hs_controller.ros import decoding
from hs_controller.ros.driver import Driver
from hs_controller.ros.qos import RELIABLE
from hs_controller.world.route import Course, Route

try:
    from nav2_msgs.action import FollowPath
    from nav2_msgs.msg import SpeedLimit
except ImportError:
    FollowPath = SpeedLimit = None

PROGRESS_TIMEOUT = 5.0
"""Seconds for which the robot may be blocked or stopped, before the action fails."""

_HELD_UP = ("blocked", "stopped", "waiting", "disabled")


class Nav2:
    """`actions` are the feeds that an action serves in place of a topic."""

    def __init__(self, node: Node, driver: Driver) -> None:
        self.actions: set[str] = set()
        self._server: PathServer | None = None
        scenario, task = driver.controller.scenario, driver.controller.world.task
        if SpeedLimit:
            node.create_subscription(
                SpeedLimit,
                "speed_limit",
                lambda message: driver.limit_speed(message.speed_limit, message.percentage),
                RELIABLE,
            )
        if task and (name := scenario.get(("soft", task[0], "action"))):
            if FollowPath is None:
                raise scenario.error(("soft", task[0], "action"), "needs nav2_msgs to be installed")
            assert isinstance(task[1], Route)
            self.actions, self._server = {name}, PathServer(node, driver, name, task[1])

    def review(self) -> None:
        """Call now and then."""
        if self._server:
            self._server.review()


class PathServer:
    """Follows one path at a time. A new one pre-empts the last without a stop."""

    def __init__(self, node: Node, driver: Driver, name: str, route: Route) -> None:
        self._driver, self._name, self._route = driver, name, route
        self._goal: Any = None
        self._results: dict[bytes, Future] = {}
        self._well = math.nan  # when the robot last was not held up
        self._server = ActionServer(
            node,
            FollowPath,
            name,
            self._result,
            handle_accepted_callback=self._begin,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def review(self) -> None:
        """Send feedback, or end the goal."""
        driver, goal = self._driver, self._goal
        if goal is None:
            return
        now, (mode, text) = driver.odometer.time, driver.status
        if goal.is_cancel_requested:
            self._end(goal.canceled)
        elif mode == "tracking" and self._route.arc is not None:
            self._end(goal.succeed)
        elif mode in _HELD_UP and now > self._well + PROGRESS_TIMEOUT:
            is_placed = "transform" not in text
            self._end(goal.abort, "FAILED_TO_MAKE_PROGRESS" if is_placed else "TF_ERROR", text)
        else:
            if mode not in _HELD_UP or not now >= self._well:
                self._well = now
            feedback = FollowPath.Feedback(speed=abs(driver.state.velocity))
            feedback.distance_to_goal = float(self._route.remaining)
            goal.publish_feedback(feedback)

    def _begin(self, goal: Any) -> None:
        driver, path = self._driver, goal.request.path
        if self._goal is not None:
            self._end(self._goal.abort, "", "pre-empted by a new path", stands=False)
        self._goal, self._results[bytes(goal.goal_id.uuid)] = goal, Future()
        goal.execute()
        self._well = now = driver.odometer.time
        points = decoding.path(path)
        if not len(points) or not np.isfinite(points).all():
            self._end(goal.abort, "INVALID_PATH", "the path is empty, or not finite")
        elif math.isnan(now):
            self._end(goal.abort, "TF_ERROR", "no odometry has come")
        else:
            course = Course(points, decoding.pose(path.poses[-1].pose).heading)
            driver.inputs.offer(self._name, course, path.header.frame_id)
            driver.priority.note_goal()

    def _end(self, how: Any, code: str = "", text: str = "", stands: bool = True) -> None:
        if stands:
            self._driver.inputs.offer(self._name, Course(np.empty(0, complex)), "")
        result = FollowPath.Result()
        if hasattr(result, "error_code") and code:  # Humble's has neither
            result.error_code = getattr(FollowPath.Result, code, 0)
        if hasattr(result, "error_msg"):
            result.error_msg = text
        self._results[bytes(self._goal.goal_id.uuid)].set_result((how, result))
        self._goal = None

    async def _result(self, goal: Any) -> Any:
        how, result = await self._results[bytes(goal.goal_id.uuid)]
        del self._results[bytes(goal.goal_id.uuid)]
        how()
        return result
