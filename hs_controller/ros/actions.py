"""Nav2's actions that follow a path or navigate to poses, from Humble's fields to Rolling's."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from hs_controller.ros import decoding
from hs_controller.ros.driver import Driver
from hs_controller.ros.encoding import set_pose, set_stamp
from hs_controller.ros.goals import Cause, GoalMonitor, Outcome
from hs_controller.scenario.constraint_schema import MOST_WAYPOINTS
from hs_controller.world.feeds import refusal
from hs_controller.world.route import ReferencePath
from hs_controller.world.signals import Sample

RESULT_TIMEOUT = 10
"""Seconds for which a finished goal is kept, as in Nav2. Up to Jazzy, rclpy's own are 900."""


class GoalServer(ABC):
    """Serves one goal at a time. A new one pre-empts the last without a stop."""

    def __init__(
        self, node: Node, driver: Driver, kinds: Mapping[str, Any], topic: str, codes: Any
    ) -> None:
        """`kinds` has the type of each action, by its name. `codes` is ``FollowPath``'s result."""
        self._node = node
        self._driver = driver
        self._codes = codes
        self._monitor = GoalMonitor(driver, topic)
        self._began = 0
        self._goal: Any = None
        self._kind: Any = None  # of that goal
        self._results: dict[bytes, Future] = {}
        self._servers = [
            ActionServer(
                node,
                kind,
                name,
                partial(self._result, kind),
                goal_callback=self._admit,
                handle_accepted_callback=partial(self._begin, kind),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                result_timeout=RESULT_TIMEOUT,
            )
            for name, kind in kinds.items()
        ]

    @abstractmethod
    def _read(self, request: Any, is_update: bool) -> tuple[ReferencePath | Sample, str]:
        """Return a request's path or pose, and its frame. An update pre-empts another goal."""

    @abstractmethod
    def _describe(self, feedback: Any) -> None:
        """Fill in a feedback message."""

    def _code(self, outcome: Outcome) -> str:
        return outcome.code

    @property
    def is_busy(self) -> bool:
        """Whether it has a goal."""
        return self._goal is not None

    @property
    def is_overruled(self) -> bool:
        """Whether its goal is about to end, as the operator has taken over."""
        return self._monitor.is_overruled

    def review(self) -> None:
        """Send feedback, or end the goal."""
        if self._goal is None:
            return
        if self._goal.is_cancel_requested:
            self._end(Outcome(Cause.CANCELLED))
        elif outcome := self._monitor.review(self._now() / 1e9):
            self._end(outcome)
        else:
            self._describe(feedback := self._kind.Feedback())
            self._goal.publish_feedback(feedback)

    def _now(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)

    def _place(self, message: Any) -> None:
        """Fill in a ``PoseStamped`` with the robot's pose, in the goal's frame."""
        anchor, pose = self._monitor.anchor, self._driver.state.pose
        message.header.frame_id = anchor.frame or self._driver.controller.world.frames.fixed
        set_stamp(message.header.stamp, self._now())
        set_pose(message.pose, anchor.pose.inverse().compose(pose))

    def _admit(self, request: Any) -> GoalResponse:
        return GoalResponse.ACCEPT if self._driver.is_active else GoalResponse.REJECT

    def _begin(self, kind: Any, goal: Any) -> None:
        if is_update := self._goal is not None:
            self._conclude(Outcome(Cause.PREEMPTED, "pre-empted by a new goal"))
        self._goal, self._results[bytes(goal.goal_id.uuid)] = goal, Future()
        self._kind, self._began = kind, self._now()
        goal.execute()
        try:
            outcome = self._monitor.begin(*self._read(goal.request, is_update))
        except Exception as error:
            outcome = Outcome(Cause.INVALID, refusal(error))
        if outcome:
            self._end(outcome)

    def _end(self, outcome: Outcome) -> None:
        self._monitor.end()
        if outcome.text:
            self._node.get_logger().warning(f"the goal has failed: {outcome.text}")
        self._conclude(outcome)

    def _conclude(self, outcome: Outcome) -> None:
        self._results[bytes(self._goal.goal_id.uuid)].set_result(outcome)
        self._goal = None

    async def _result(self, kind: Any, goal: Any) -> Any:
        outcome = await self._results[bytes(goal.goal_id.uuid)]
        del self._results[bytes(goal.goal_id.uuid)]
        result = kind.Result()
        if (code := self._code(outcome)) and hasattr(result, "error_code"):
            # Nav2's navigator, too, passes on the controller's code where it has none of its own.
            result.error_code = getattr(result if hasattr(result, code) else self._codes, code)
        if hasattr(result, "error_msg"):
            result.error_msg = outcome.text
        if outcome.is_success:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result


class FollowPathServer(GoalServer):
    """In place of Nav2's controller server.

    Up to Nav2 1.3.5 at least, the tree sends an empty path when its planner fails. To fail then
    would end the navigation with no recovery, so the last path is kept, as later trees do.
    """

    _path: Any = None

    def _read(self, request: Any, is_update: bool) -> tuple[ReferencePath, str]:
        path = self._path = self._path if is_update and not request.path.poses else request.path
        heading = decoding.pose(path.poses[-1].pose).heading if path.poses else None
        return decoding.course(path)._replace(heading=heading), path.header.frame_id

    def _describe(self, feedback: Any) -> None:
        own, remaining = getattr(feedback, "tracking_feedback", feedback), self._monitor.remaining
        own.speed, own.distance_to_goal = abs(self._driver.state.velocity), float(remaining)
        if own is not feedback:
            self._place(own.robot_pose)
            own.header, own.remaining_path_length = own.robot_pose.header, float(remaining)
            own.position_tracking_error, own.heading_tracking_error = self._monitor.errors


class NavigateServer(GoalServer):
    """In place of Nav2's navigator, for ``NavigateToPose`` and ``NavigateThroughPoses``."""

    def _code(self, outcome: Outcome) -> str:
        """No tree reads it, so every failure has one."""
        return outcome.code or "UNKNOWN" * (outcome.cause not in (Cause.ARRIVED, Cause.CANCELLED))

    def _read(self, request: Any, is_update: bool) -> tuple[Sample, str]:
        poses = [request.pose] if hasattr(request, "pose") else request.poses
        poses = getattr(poses, "goals", poses)  # since Kilted
        if not 0 < len(poses) <= MOST_WAYPOINTS + 1:
            raise ValueError(f"it has {len(poses)} poses; the limit is 1 to {MOST_WAYPOINTS + 1}")
        if len(frames := {each.header.frame_id for each in poses}) > 1:
            raise ValueError(f"its poses are in several frames: {', '.join(sorted(frames))}")
        *through, (place, heading) = (decoding.pose(each.pose) for each in poses)
        places = np.array([each.position for each in through], complex)
        return Sample((place.real, place.imag, heading), None, places), frames.pop()

    def _describe(self, feedback: Any) -> None:
        self._place(feedback.current_pose)
        speed = self._driver.controller.scenario["robot"]["limits"]["speed"] or 1.0
        feedback.distance_remaining = remaining = self._monitor.remaining
        set_stamp(feedback.navigation_time, max(self._now() - self._began, 0))
        set_stamp(feedback.estimated_time_remaining, round(min(remaining / speed, 1e6) * 1e9))
        if hasattr(feedback, "number_of_poses_remaining"):
            feedback.number_of_poses_remaining = self._driver.controller.planner.waypoints_left + 1
