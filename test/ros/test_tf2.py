"""Frames through the real tf2. PyPI lacks it, so these need ROS itself."""

import math

import pytest

tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros, which PyPI lacks")

from geometry_msgs.msg import PoseStamped  # noqa: E402
from sensor_msgs.msg import LaserScan  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402
from tf2_msgs.msg import TFMessage  # noqa: E402

from hs_controller import (  # noqa: E402
    Scan,
    State,  # noqa: E402
    Transform,
)
from hs_controller.geometry.poses import Pose  # noqa: E402
from hs_controller.scenario.files import bundled_folder  # noqa: E402
from hs_controller.scenario.maps import read_map  # noqa: E402
from hs_controller.world.frames import Mount  # noqa: E402
from hs_controller.world.signals import Sample  # noqa: E402
from hs_sim.messages import as_message, as_tf  # noqa: E402
from hs_sim.scenery.judge import Judge  # noqa: E402
from hs_sim.scenery.obstacles import Walls  # noqa: E402
from hs_sim.scenery.scenery import Obstacle, Scenery  # noqa: E402

MAP = bundled_folder() / "worlds/warehouse.yaml"
LIMITS = {"speed": 1, "turn_rate": 2, "acceleration": 2, "turn_acceleration": 6}
ROBOT = {"command": "twist_stamped", "footprint": 0.2, "limits": LIMITS}
BASE = {"robot": ROBOT, "controller": {"rate": 50}}
WALL = {"hard": {"wall": {"formula": "x < 3", "frame": "map"}}}


def transform(robot, pose, parent="map", child="odom"):
    place = pose.position.real, pose.position.imag, 0
    own = Transform(parent, child, place, Mount(heading=pose.heading).quaternion())
    return as_tf([own], round(robot.t * 1e9)).transforms[0]


def localise(robot, pose):
    """Broadcast map→odom before each odometry message. `pose` gives it."""
    broadcaster = tf2_ros.TransformBroadcaster(robot.rig.node)
    robot.before_each = lambda: broadcaster.sendTransform(transform(robot, pose()))


def test_a_goal_in_map_is_reached_while_the_localisation_drifts_and_jumps(robot):
    task = {"goal": {"reach": "goal", "topic": "goal_pose"}}
    robot = robot(BASE | {"hard": {"walls": {"outside": "map", "file": str(MAP)}}, "soft": task})
    odom, goal = [Pose(1.2 + 1.2j, 0.3)], 12.5 + 7.5j
    judge = Judge(Scenery([Obstacle(Walls(read_map(MAP)))]), [0j], 0.2)
    localise(robot, lambda: odom[0])
    robot.rig.until(
        lambda: "is placed in the frame map" in robot.rig.log(robot.process), robot.send
    )
    goals = robot.rig.offer(PoseStamped, "goal_pose")
    goals.publish(as_message("PoseStamped", Sample([goal.real, goal.imag, 0]), 0, "map"))
    for step, pose in enumerate(robot.drive(Pose(), 30)):
        drift = (0.0004 + 0.0002j) * (step < 400) + 0.3 * (step == 400)
        odom[0] = Pose(odom[0].position + drift, odom[0].heading + 2e-5 * (step < 400))
        place, heading = odom[0].compose(pose)
        assert judge.gap(0, State(place.real, place.imag, heading)) > 0
    assert abs(odom[0].compose(pose).position - goal) < 0.1


def test_a_transform_that_stops_and_a_clock_that_resets(robot):
    robot, x = robot(WALL), [1.0]
    alphas = robot.rig.listen(Float64, "hs_controller/alpha_hard")
    robot.says("hard.wall cannot be placed: its frame is map")
    for start in (robot.t, 0.0):
        robot.t, x[0] = start, x[0] + 0.5
        localise(robot, lambda: Pose(x[0]))
        robot.rig.until(
            lambda: alphas and alphas[-1].data == pytest.approx(3 - x[0], abs=0.03), robot.send
        )
    robot.before_each = lambda: None
    robot.says("no new transform from map to odom")
    assert robot.ask() == (0, 0)


def test_a_tilted_mount_comes_from_tf_and_a_static_one_needs_no_stream(robot):
    robot = robot({"hard": {"seen": {"outside": "scan"}}})
    mount = Transform("base_link", "laser", (0.1, 0, 1.5), Mount(pitch=math.pi / 6).quaternion())
    static = tf2_ros.StaticTransformBroadcaster(robot.rig.node)
    static.sendTransform(as_tf([mount], 0).transforms)
    scans, alphas = (
        robot.rig.offer(LaserScan, "scan"),
        robot.rig.listen(Float64, "hs_controller/alpha_hard"),
    )
    robot.before_each = lambda: scans.publish(
        as_message("LaserScan", Scan(0, 0.1, 0.1, 9, [2.0]), 0, "laser")
    )
    robot.rig.until(
        lambda: alphas and alphas[-1].data == pytest.approx(0.1 + 3**0.5 - 0.4, abs=0.01),
        lambda: robot.send(robot.message((0, 0, 0, 0.01))),
    )
    robot.rig.until(lambda: not robot.rig.node.count_subscribers("/tf"), robot.send)


def test_a_namespace_with_its_own_tf(robot):
    robot = robot(WALL, "rover", ("-r", "/tf:=tf", "-r", "/tf_static:=tf_static"))
    robot.says("cannot be placed")
    own = robot.rig.offer(TFMessage, "rover/tf")
    robot.before_each = lambda: own.publish(
        TFMessage(transforms=[transform(robot, Pose(), child="rover/odom")])
    )
    assert robot.drives()
