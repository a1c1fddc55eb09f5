"""Nav2's actions and messages. PyPI lacks them, so these need ROS itself."""

import numpy as np
import pytest

pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which PyPI lacks")

from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath, NavigateThroughPoses, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearCostmapAroundRobot, ClearEntireCostmap
from rclpy.action import ActionClient

from hs_controller.geometry.poses import Pose
from hs_controller.ros.encoding import as_path
from hs_controller.world.signals import Sample
from hs_sim.messages import as_message

LIMITS = {"speed": 1, "turn_rate": 2, "acceleration": 2, "turn_acceleration": 6}
PEN = {
    "hard": {"pen": {"inside": "box", "center": [0, 0], "size": [8, 8]}},
    "robot": {"command": "twist_stamped", "footprint": 0.2, "limits": LIMITS},
    "controller": {"rate": 50},
}
ROUTE = {"soft": {"route": {"along": "path", "action": "follow_path"}}}
GOAL = {"soft": {"goal": {"reach": "goal", "topic": "goal_pose", "action": "navigate_to_pose"}}}


class Client:
    """It sends goals, and drives an ideal base until they end."""

    def __init__(self, robot, kind, name):
        self.robot, self.feedback, self.pose = robot, [], Pose()
        self._client = ActionClient(robot.rig.node, kind, name)
        robot.rig.until(self._client.server_is_ready)

    def send(self, goal):
        future = self._client.send_goal_async(
            goal, lambda each: self.feedback.append(each.feedback)
        )
        self.robot.rig.until(future.done)
        self.handle = future.result()
        return self.handle.accepted and self.handle.get_result_async()

    def drive(self, seconds):
        *_, self.pose = self.robot.drive(self.pose, seconds)

    def finish(self, result):
        for _ in range(2000):
            self.drive(0.1)
            if result.done():
                return result.result()
        raise TimeoutError


def path(*points):
    return FollowPath.Goal(path=as_path(np.array(points, complex), "odom"))


def pose(x, y):
    return as_message("PoseStamped", Sample([x, y, 0]), 0, "odom")


def test_nav2s_speed_limit_is_honoured(robot):
    robot = robot()
    robot.rig.offer(SpeedLimit, "speed_limit").publish(
        SpeedLimit(percentage=True, speed_limit=20.0)
    )
    robot.rig.until(lambda: 0.1 < robot.ask()[0] <= 0.2)
    assert max(robot.ask()[0] for _ in range(30)) <= 0.2


def test_follow_path_with_feedback_preemption_cancel_and_failure(robot):
    client = Client(robot := robot(PEN | ROUTE), FollowPath, "follow_path")
    first = client.send(path(0, 3))
    client.drive(1)
    outcome = client.finish(client.send(path(client.pose.position, 2, 2 + 2j)))
    assert first.result().status == GoalStatus.STATUS_ABORTED
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    assert max(abs(client.pose.position - (2 + 2j)), abs(client.pose.heading)) < 0.1
    feedback = [getattr(each, "tracking_feedback", each) for each in client.feedback]
    assert max(each.distance_to_goal for each in feedback) > 2.5
    assert max(each.speed for each in feedback) > 0.5

    third = client.send(path(2 + 2j, -3 + 2j))
    client.drive(3)
    client.handle.cancel_goal_async()
    assert client.finish(third).status == GoalStatus.STATUS_CANCELED
    client.drive(1)
    assert robot.last() == (0, 0)

    robot.rig.call(ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap")
    robot.rig.call(ClearCostmapAroundRobot, "local_costmap/clear_around_local_costmap")
    outcome = client.finish(client.send(path(client.pose.position, 9j)))
    assert outcome.result.error_code == FollowPath.Result.FAILED_TO_MAKE_PROGRESS
    assert client.finish(client.send(path())).result.error_code == FollowPath.Result.INVALID_PATH


def test_navigate_to_pose_and_a_click_that_preempts_it(robot):
    client = Client(robot := robot(PEN | GOAL), NavigateToPose, "navigate_to_pose")
    outcome = client.finish(client.send(NavigateToPose.Goal(pose=pose(2.0, 1.0))))
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    assert abs(client.pose.position - (2 + 1j)) < 0.05
    assert (
        client.feedback[0].distance_remaining
        > 2
        > client.feedback[-1].current_pose.pose.position.y
        > 0.8
    )

    second = client.send(NavigateToPose.Goal(pose=pose(-3.0, 1.0)))
    robot.rig.offer(PoseStamped, "goal_pose").publish(pose(3.0, 1.0))
    assert client.finish(second).status == GoalStatus.STATUS_ABORTED
    client.drive(8)
    assert abs(client.pose.position - (3 + 1j)) < 0.05


def test_with_only_a_localiser_a_failure_has_a_code_and_both_costmaps_clear(robot):
    client = Client(robot := robot(PEN | GOAL), NavigateToPose, "navigate_to_pose")
    outcome = client.finish(client.send(NavigateToPose.Goal(pose=pose(9.0, 0.0))))
    assert outcome.result.error_code == FollowPath.Result.FAILED_TO_MAKE_PROGRESS
    for name in ("local_costmap", "global_costmap"):
        response = robot.rig.call(ClearEntireCostmap, f"{name}/clear_entirely_{name}")
        assert getattr(response, "success", True)


def test_a_finished_goal_is_dropped(robot):
    client = Client(robot := robot(PEN | ROUTE), FollowPath, "follow_path")
    assert client.finish(client.send(path())).status == GoalStatus.STATUS_ABORTED
    statuses = robot.rig.listen(GoalStatusArray, "follow_path/_action/status")
    robot.rig.pause(11)
    client.send(path(0, 3))
    robot.rig.until(lambda: statuses and len(statuses[-1].status_list) == 1)


def test_navigate_through_poses_passes_each_and_shares_its_goal_with_the_other_action(robot):
    client = Client(robot := robot(PEN | GOAL), NavigateThroughPoses, "navigate_through_poses")

    def through(*places):
        goal, poses = NavigateThroughPoses.Goal(), [pose(*each) for each in places]
        getattr(goal.poses, "goals", goal.poses).extend(poses)
        return client.send(goal)

    outcome = client.finish(through((2.0, 0.0), (2.0, 2.0), (0.0, 2.0)))
    assert outcome.status == GoalStatus.STATUS_SUCCEEDED
    assert abs(client.pose.position - 2j) < 0.05
    left = [each.number_of_poses_remaining for each in client.feedback]
    assert left[left.index(3) :] == sorted(left[left.index(3) :], reverse=True)
    assert set(left) == {1, 2, 3}
    assert max(each.distance_remaining for each in client.feedback) > 5
    assert max(each.current_pose.pose.position.x for each in client.feedback) > 1.8

    assert client.finish(through()).status == GoalStatus.STATUS_ABORTED
    first, other = (
        through((-3.0, 2.0), (-3.0, -3.0)),
        Client(robot, NavigateToPose, "navigate_to_pose"),
    )
    other.pose = client.pose
    outcome = other.finish(other.send(NavigateToPose.Goal(pose=pose(1.0, 2.0))))
    assert (first.result().status, outcome.status) == (
        GoalStatus.STATUS_ABORTED,
        GoalStatus.STATUS_SUCCEEDED,
    )


def test_deactivation_fails_the_goal_and_breaks_the_bond(robot):
    bond = pytest.importorskip("bond.msg", reason="needs bond, which PyPI lacks")
    client = Client(robot := robot(PEN | ROUTE, managed=True), FollowPath, "follow_path")
    beats, result = robot.rig.listen(bond.Status, "bond"), client.send(path(0, 3))
    client.drive(1)
    robot.rig.until(lambda: beats)
    assert (beats[-1].id, beats[-1].active, robot.last()[0] > 0.5) == ("hs_controller", True, True)
    robot.change("deactivate")
    robot.rig.until(lambda: result.done() and not beats[-1].active and robot.last() == (0, 0))
    assert result.result().status == GoalStatus.STATUS_ABORTED
    assert not client.send(path(0, 3))
