"""With Nav2's own servers and tree, started as docs/how-to/nav2.md says. It takes some minutes.

The check for "silent" also fails on a true alarm, such as a stall of Fast DDS.
"""

import itertools
import math
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import yaml

REASON = "needs Nav2, which PyPI lacks, and this package built by colcon"
pytest.importorskip("nav2_msgs", reason=REASON)

from action_msgs.msg import GoalStatus  # noqa: E402
from ament_index_python.packages import get_packages_with_prefixes  # noqa: E402
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist  # noqa: E402
from lifecycle_msgs.srv import GetState  # noqa: E402
from nav2_msgs.action import FollowWaypoints, NavigateThroughPoses, NavigateToPose  # noqa: E402
from nav2_msgs.msg import CostmapFilterInfo  # noqa: E402
from nav2_msgs.srv import ManageLifecycleNodes  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from std_srvs.srv import SetBool  # noqa: E402
from tf2_msgs.msg import TFMessage  # noqa: E402

from benchmarks.peers.nav2 import Stack  # noqa: E402
from benchmarks.ros.real_time import Drivers, as_goal  # noqa: E402
from benchmarks.ros.rig import rig  # noqa: E402
from benchmarks.scenarios.machines import Machine, rectangle  # noqa: E402
from benchmarks.scenarios.worlds import room  # noqa: E402
from hs_controller import Grid, Transform  # noqa: E402
from hs_controller.ros.qos import LATCHED, STATIC_TF  # noqa: E402
from hs_sim.messages import as_command, as_message, as_tf  # noqa: E402

from driving import Sim  # noqa: E402

PACKAGES = get_packages_with_prefixes()
pytestmark = pytest.mark.skipif(not {"hs_sim", "nav2_bringup"} <= set(PACKAGES), reason=REASON)

BRINGUP = Path(PACKAGES.get("nav2_bringup", ""), "share", "nav2_bringup")
STOCK = BRINGUP / "params" / "nav2_params.yaml"
MAP, START = BRINGUP / "maps" / "tb3_sandbox.yaml", (-2.0, -0.5, 0.0)
ROBOT = Machine(rectangle(0.15, 0.15, 0.3), 0.5, 1.9, 3, 3.5)
GOALS = [-0.55 + 0.55j, 0.55 + 1.7j, 1.8 + 0.55j, 0.55 - 0.55j, 0.55 - 1.7j]
GOALS += [-0.55 - 1.7j, -1.7 - 0.55j, -1.7 + 0.55j, 0.55 + 0.55j, -0.55 - 0.55j]


class Trial:
    """The robot drives on in real time while the test waits."""

    def __init__(self, robot, topic):
        self.robot, self.sim = robot, Sim(ROBOT, MAP, START)
        self.drivers = Drivers(robot, ROBOT.rate, True, topic)
        self.client, self.recoveries = (
            ActionClient(robot.node, NavigateToPose, "navigate_to_pose"),
            0,
        )
        footprint = Transform("base_link", "base_footprint", (0, 0, 0), (0, 0, 0, 1))
        robot.node.create_publisher(TFMessage, "/tf_static", STATIC_TF).publish(
            as_tf([footprint], 0)
        )

    def wait(self, is_done, seconds=60):
        assert any(is_done() for _ in self.sim.drive(self.drivers, seconds))

    def pause(self, seconds):
        *_, last = self.sim.drive(self.drivers, seconds)
        assert last.gap > 0

    def result(self, future, seconds=60):
        self.wait(future.done, seconds)
        return future.result()

    def call(self, kind, name, **fields):
        client = self.robot.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        return self.result(client.call_async(kind.Request(**fields)))

    def state(self, node):
        return self.call(GetState, f"{node}/get_state").current_state.label

    def send(self, place, frame):
        goal = NavigateToPose.Goal(pose=as_goal(place))
        goal.pose.header.frame_id = frame
        self.wait(self.client.server_is_ready)
        return self.result(self.client.send_goal_async(goal, self._on_feedback))

    def visit(self, kind, name, places):
        """Send several poses to an action, and check that the robot passes each."""
        client, goal = ActionClient(self.robot.node, kind, name), kind.Goal()
        for place in places:
            getattr(goal.poses, "goals", goal.poses).append(pose := as_goal(place))
            pose.header.frame_id = "map"
        self.wait(client.server_is_ready)
        result = self.result(client.send_goal_async(goal)).get_result_async()
        states = self.until_done(result)
        for place in places:
            assert min(abs(each.pose.position - place) for each in states) < 0.7

    def until_done(self, result):
        steps = itertools.takewhile(lambda _: not result.done(), self.sim.drive(self.drivers, 120))
        states = [step.state for step in steps]
        assert result.result().status == GoalStatus.STATUS_SUCCEEDED
        return states

    def tour(self, frame):
        for place in GOALS:
            handle = self.send(place, frame)
            assert self.result(handle.get_result_async(), 120).status == GoalStatus.STATUS_SUCCEEDED
            assert abs(self.sim.state.pose.position - place) < 0.4
        assert self.sim.least_gap > 0

    @staticmethod
    def log_count(folder, behavior):
        return (folder / "ours.log").read_text().count(f"Running {behavior}")

    def _on_feedback(self, message):
        self.recoveries = message.feedback.number_of_recoveries


@contextmanager
def launched(robot, log, *arguments):
    command = ["ros2", "launch", *map(str, arguments)]
    with (
        log.open("w") as out,
        subprocess.Popen(command, env=robot.environment, stdout=out, stderr=out) as process,
    ):
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)
    assert "Traceback" not in log.read_text()
    assert not re.findall("Failed to .* follow_path.*", log.read_text())
    assert not re.findall(r"\[hs_\w+-\d+\] \[ERROR\].*", log.read_text())


@pytest.fixture
def files(tmp_path):
    """Nav2's own parameters, unchanged, and the scenario that is converted from them."""
    return converted(STOCK, tmp_path)


def converted(own, folder):
    scenario = folder / "my_robot.yaml"
    scenario.write_bytes(subprocess.check_output(["ros2", "run", "hs_sim", "hs", "convert", own]))
    return f"params_file:={own}", f"scenario:={scenario}"


@contextmanager
def navigating(files, folder):
    """Yield a trial once AMCL and the navigator are up."""
    localiser = "nav2_bringup", "localization_launch.py", f"map:={MAP}", files[0]
    with (
        rig() as robot,
        launched(robot, folder / "amcl.log", *localiser),
        launched(robot, folder / "ours.log", "hs_sim", "nav2_controller.launch.py", *files),
    ):
        trial = Trial(robot, "cmd_vel")
        estimate = PoseWithCovarianceStamped()
        estimate.header.frame_id, estimate.pose.pose = "map", as_goal(complex(*START[:2])).pose
        estimates = robot.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        for _ in itertools.takewhile(lambda _: trial.state("bt_navigator") != "active", range(40)):
            estimates.publish(estimate)
            trial.pause(1)
        assert trial.state("controller_server") == "active"
        yield trial


def test_an_operator_stops_it(files, tmp_path):
    with navigating(files, tmp_path) as trial:
        stick = trial.robot.node.create_publisher(Twist, "cmd_vel_in", 10)
        trial.pause(2)

        def travel(seconds, speed=None):
            start = trial.sim.state
            for _ in range(round(10 * seconds)):
                if speed is not None:
                    stick.publish(as_command("Twist", (speed, 0, 0), 0, ""))
                trial.pause(0.1)
            return math.dist(start[:3], trial.sim.state[:3])

        for afterward in (0.0, None):  # the stick is held at zero, or let go
            result = trial.send(GOALS[2], "map").get_result_async()
            trial.wait(lambda: trial.sim.state.speed > 0.3)
            travel(1, 0.1)
            travel(0.8, afterward)
            assert travel(8, afterward) < 0.01
            assert result.result().status != GoalStatus.STATUS_SUCCEEDED

        result = trial.send(GOALS[2], "map").get_result_async()
        trial.wait(lambda: trial.sim.state.speed > 0.3)
        trial.call(SetBool, "/hs_controller/enable", data=False)
        travel(0.8)
        assert travel(8) == 0
        trial.call(SetBool, "/hs_controller/enable", data=True)
        assert trial.result(result, 120).status == GoalStatus.STATUS_SUCCEEDED

        x, y, *_ = trial.sim.state  # shut in, so that the tree begins its recoveries
        box, spins = room(x - 0.45, y - 0.45, x + 0.45, y + 0.45), trial.log_count(tmp_path, "spin")
        result = trial.send(GOALS[6], "map").get_result_async()
        trial.sim.furnish(box)
        trial.wait(lambda: trial.log_count(tmp_path, "spin") > spins)
        trial.wait(lambda: abs(trial.sim.state.turn_rate) > 0.5)
        travel(0.8, 0.0)
        assert travel(12) < 0.01
        assert result.result().status == GoalStatus.STATUS_CANCELED


def test_as_the_controller_server(files, tmp_path):
    with navigating(files, tmp_path) as trial:
        trial.tour("map")
        trial.visit(NavigateThroughPoses, "navigate_through_poses", GOALS[:3])
        trial.visit(FollowWaypoints, "follow_waypoints", GOALS[3:6])

        handle = trial.send(GOALS[2], "map")
        trial.wait(lambda: trial.sim.state.speed > 0.3)
        trial.result(handle.cancel_goal_async())
        trial.pause(1)
        assert not any(trial.sim.state[3:])

        x, y, *_ = trial.sim.state
        handle = trial.send(GOALS[1], "map")
        trial.sim.furnish(room(x - 0.45, y - 0.45, x + 0.45, y + 0.45))
        trial.wait(lambda: "Running wait" in (tmp_path / "ours.log").read_text())
        assert "Running spin" in (tmp_path / "ours.log").read_text() and trial.recoveries > 2
        trial.sim.furnish([])
        assert trial.result(handle.get_result_async(), 120).status == GoalStatus.STATUS_SUCCEEDED

        manager, commands = (
            "lifecycle_manager_navigation/manage_nodes",
            ManageLifecycleNodes.Request,
        )
        for command, state in (
            (commands.PAUSE, "inactive"),
            (commands.RESUME, "active"),
            (commands.RESET, "unconfigured"),
            (commands.STARTUP, "active"),
            (commands.SHUTDOWN, "finalized"),
        ):
            assert trial.call(ManageLifecycleNodes, manager, command=command).success
            assert trial.state("controller_server") == state
    assert "silent" not in (tmp_path / "ours.log").read_text()


def test_a_keepout_filter_and_a_speed_filter_of_the_local_costmap(tmp_path):
    keys = yaml.safe_load(STOCK.read_text())
    local = keys["local_costmap"]["local_costmap"]["ros__parameters"]
    local["filters"], masks = ["keepout", "slow"], np.zeros((2, 120, 120), np.int8)
    masks[0, 44:54, 56:64], masks[1, :, 68:] = 100, 40  # between two pillars; and from x = 0.4 on
    for name, kind in zip(local["filters"], ("KeepoutFilter", "SpeedFilter"), strict=True):
        local[name] = {"plugin": f"nav2_costmap_2d::{kind}", "filter_info_topic": f"/{name}_info"}
        own = {"filter_info_topic": f"/{name}_info", "mask_topic": f"/{name}_mask"}
        keys[f"{name}_server"] = {"ros__parameters": own}
    local["slow"]["speed_limit_topic"] = "/speed_limit"
    (tmp_path / "filters.yaml").write_text(yaml.safe_dump(keys))
    with navigating(converted(tmp_path / "filters.yaml", tmp_path), tmp_path) as trial:
        for kind, name in enumerate(local["filters"]):
            info = CostmapFilterInfo(type=kind, filter_mask_topic=f"/{name}_mask", multiplier=1.0)
            mask = as_message("OccupancyGrid", Grid(masks[kind], 0.05, (-3, -3, 0)), 0, "map")
            for topic, message in ((f"/{name}_info", info), (f"/{name}_mask", mask)):
                trial.robot.node.create_publisher(type(message), topic, LATCHED).publish(message)
        trial.pause(3)
        states = trial.until_done(trial.send(1.8 - 0.55j, "map").get_result_async())
    assert not [each for each in states if abs(each.x) < 0.3 and abs(each.y + 0.55) < 0.35]
    assert max(each.speed for each in states if each.x < 0.4) > 0.4
    assert 0.15 < max(each.speed for each in states if each.x > 1.3) < 0.21


def test_a_launch_that_fails_starts_nothing(files, tmp_path):
    (tmp_path / "bad.yaml").write_text(STOCK.read_text() + "\nx: $(find-pkg-share no_such_one)\n")
    command = "ros2", "launch", "hs_sim", "nav2_controller.launch.py", files[1]
    with rig() as robot:
        arguments = [*command, f"params_file:={tmp_path}/bad.yaml"]
        run = subprocess.run(arguments, env=robot.environment, capture_output=True, text=True)
    assert run.returncode
    assert "bad.yaml: has a $(…) that cannot be worked out" in run.stdout + run.stderr
    assert "process started" not in run.stdout


def test_as_a_filter(tmp_path):
    topics = "cmd_vel_in:=cmd_vel", "cmd_vel:=cmd_vel_safe"
    scenario = tmp_path / "my_filter.yaml"
    scenario.write_text(yaml.safe_dump(ROBOT.scenario()))
    ours = (
        "hs_sim",
        "nav2_filter.launch.py",
        f"scenario:={scenario}",
        "set:=controller.filter=slow",
    )
    with rig() as robot, launched(robot, tmp_path / "ours.log", *ours, *topics):
        trial = Trial(robot, "cmd_vel_safe")
        trial.wait(Stack(robot, ROBOT, "stock").is_ready)
        trial.pause(2)
        trial.tour("odom")
    assert "silent" not in (tmp_path / "ours.log").read_text()
