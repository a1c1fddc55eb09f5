"""The people and the programs around the node."""

import importlib.util
import math
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, PointCloud2, PointField, Range
from std_msgs.msg import Float64
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import Marker, MarkerArray

import hs_controller
from hs_controller import Scan
from hs_controller.world.sensors.depth import Cloud
from hs_sim.messages import as_command, as_message

GOAL = {"soft": {"goal": {"reach": "goal", "topic": "goal_pose"}}}
LIDAR = {"hard": {"seen": {"outside": "scan", "mount": {"x": 0}}}, "soft": {}}
OPEN = Scan(-3.14, 0.01, 0.1, 9, np.full(628, 5.0))


def stream(robot, speed, kind=TwistStamped):
    """Send a command before each odometry message. Returns it, to be changed."""
    requests = robot.rig.node.create_publisher(kind, "cmd_vel_in", 10)
    request = as_command(kind.__name__, (speed, 0, 0), 0, "")
    robot.before_each = lambda: requests.publish(request)
    return request


def stamp(robot, ahead=0.0):
    return round((robot.t + ahead) * 1e9)


def test_either_twist_type_is_taken_and_a_mix_is_named(robot):
    robot = robot()
    stream(robot, 0.25, Twist)
    robot.says("passed unchanged")
    assert robot.ask() == (0.25, 0)
    other = robot.rig.start("benchmarks.ros.other_node", publish="TwistStamped", topic="cmd_vel_in")
    robot.says("other is NOT HEARD on cmd_vel_in: it must send Twist")
    other.terminate()
    robot.rig.start("benchmarks.ros.other_node", publish="TwistStamped", topic="cmd_vel")
    robot.says("other also publishes on cmd_vel, unguarded")


def test_the_command_takes_the_type_that_the_base_listens_for(rig):
    from benchmarks.ros.rig import odometry

    rig.start("hs_controller", scenario="turtlebot3")
    commands, odometries = (
        rig.listen(Twist, "cmd_vel"),
        rig.offer(type(odometry(0, [0] * 3)), "odom"),
    )
    rig.until(lambda: commands, lambda: odometries.publish(odometry(time.time(), [0] * 3)))
    assert commands[-1].linear.x == 0


def test_a_goal_sent_again_counts_beside_an_idle_joystick(robot):
    robot = robot(GOAL)
    goals, goal = robot.rig.offer(PoseStamped, "goal_pose"), PoseStamped()
    goal.pose.position.y, stick = 4.0, stream(robot, 0.0)
    for _ in range(2):
        robot.says("cmd_vel_in has priority")
        assert robot.ask() == (0, 0)
        goals.publish(goal)
        robot.says("driving to soft.goal")
        assert robot.drives()
        stick.twist.linear.x = 0.1
        robot.says("cmd_vel_in has priority")
        stick.twist.linear.x = 0.0
        robot.rig.until(lambda: robot.ask() == (0, 0))


def test_a_last_zero_when_the_terminal_closes(robot):
    robot = robot()
    assert robot.drives()
    robot.process.send_signal(signal.SIGHUP)
    robot.rig.until(lambda: robot.last() == (0, 0))
    assert robot.process.wait(30) == 0


def test_the_watchdog_stops_a_base_whose_controller_is_killed(robot):
    """How soon is in docs/reference/benchmarks.md."""
    robot = robot()
    robot.rig.start("hs_watchdog")
    robot.rig.until(lambda: robot.rig.node.count_publishers("/cmd_vel") == 2, robot.send)
    robot.rig.pause(0.5)
    assert robot.drives()
    assert "also publishes" not in robot.says("soft.goal").message
    robot.process.kill()
    robot.rig.until(lambda: robot.last() == (0, 0))


def test_the_bypass_lets_it_creep_up_to_a_dock(robot):
    robot, docked = robot(), (0.97, 0, 0, 0.01)
    stream(robot, 0.5)
    robot.rig.call(SetBool, "hs_controller/bypass", data=True)
    assert robot.says("UNGUARDED", lambda: robot.send(robot.message(docked))).level == b"\x01"
    assert [robot.ask(robot.message(docked)) for _ in range(5)][-1] == pytest.approx((0.1, 0))
    robot.rig.call(SetBool, "hs_controller/bypass", data=False)
    assert robot.ask(robot.message(docked))[0] <= 0


def test_a_lidar_whose_clock_is_ahead_is_named_and_two_on_a_topic_are(robot):
    robot = robot(LIDAR)
    scans = robot.rig.offer(LaserScan, "scan")

    def send(ahead, *frames):
        robot.before_each = lambda: [
            scans.publish(as_message("LaserScan", OPEN, stamp(robot, ahead), each))
            for each in frames
        ]

    send(0.2, "front")
    robot.says("scan is refused: its stamp is +0.2 s from the odometry's; set both")
    send(0, "front")
    robot.says("waiting for cmd_vel_in")
    send(0, "front", "rear")
    robot.says("stopped: scan is refused: it carries the frames front and rear")


def test_a_hall_of_zeros_names_its_key(robot):
    robot = robot(LIDAR)
    scans, zeros = robot.rig.offer(LaserScan, "scan"), OPEN._replace(ranges=np.zeros(628))
    robot.before_each = lambda: scans.publish(as_message("LaserScan", zeros, stamp(robot), ""))
    assert "zero: clear" in robot.says("none of its beams is valid").message


def test_deleteall_clears_only_its_namespace(robot):
    robot = robot({"hard": {"people": {"outside": "tracks", "topic": "seen", "memory": 999}}})
    markers, person = (
        robot.rig.offer(MarkerArray, "seen"),
        Marker(ns="people", type=Marker.CYLINDER),
    )
    person.pose.position.y, person.scale.x = 0.3, 0.6
    robot.before_each = lambda: markers.publish(MarkerArray(markers=[person]))
    robot.says("leaving hard.people.seen.people/0")
    for namespace, words in (("labels", "leaving hard.people"), ("people", "soft.goal")):
        clear = MarkerArray(markers=[Marker(ns=namespace, action=Marker.DELETEALL)])
        robot.before_each = lambda clear=clear: markers.publish(clear)
        for _ in range(20):
            robot.ask()
        robot.says(words)


def test_a_cloud_in_any_layout_and_a_sonar_are_obstacles(robot):
    hard = {
        "depth": {"outside": "cloud", "mount": {"z": 0.3}},
        "sonar": {"outside": "range", "mount": {}},
    }
    robot = robot({"hard": hard}, controller__smoothing=100)
    clouds, ranges = robot.rig.offer(PointCloud2, "points"), robot.rig.offer(Range, "range")
    alphas = robot.rig.listen(Float64, "hs_controller/alpha_hard")
    rows = np.zeros(
        (2, 4),
        {
            "names": ["z", "y", "x"],
            "formats": [">f8", ">f4", ">f4"],
            "offsets": [4, 16, 24],
            "itemsize": 32,
        },
    )
    rows["x"], rows["z"] = (
        [[2, math.nan, 1, 9], [1.2, 3, 3, 0.5]],
        [[0, 0, -0.3, 0], [2.5, 0, 0, 0]],
    )
    cloud = as_message("PointCloud2", Cloud(np.zeros((2, 3, 3))), 0, "")
    cloud.fields = [
        PointField(name=n, offset=o, datatype=d)
        for n, o, d in (("z", 4, 8), ("y", 16, 7), ("x", 24, 7))
    ]
    cloud.point_step, cloud.row_step, cloud.is_bigendian, cloud.data = 32, 128, True, rows.tobytes()
    for reading, nearest in ((math.inf, 2), (1.5, 1.5)):
        sonar = as_message("Range", hs_controller.Range(0.1, 0.1, 3, reading), 0, "")
        robot.before_each = lambda sonar=sonar: (clouds.publish(cloud), ranges.publish(sonar))
        robot.rig.until(
            lambda nearest=nearest: (
                alphas and alphas[-1].data == pytest.approx(nearest - 0.4, abs=0.03)
            ),
            lambda: robot.send(robot.message((0, 0, 0, 0.01))),
        )
    cloud.width = 2_000_000
    robot.says("points is refused: it has 4000000 points; the limit is 2500000")


def test_a_twist_in_the_world_frame_is_named(robot):
    robot, steps = robot({"soft": {}}, robot__command="wrench"), iter(range(10**6))
    words = "stopped: the twist on odom contradicts its poses; it must be in the body frame"
    robot.says(words, lambda: robot.send(robot.message((-next(steps) / 100, 0, math.pi, -0.5))))
    robot.rig.pause(0.1)
    assert [robot.ask(robot.message((-next(steps) / 100, 0, math.pi, -0.5))) for _ in range(5)][-1][
        0
    ] < -1


def test_hs_run_says_what_zenoh_lacks(hs, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    status, _, error = hs("run", "example1")
    assert (status, "rmw_zenohd" in error) == (2, True)


def test_the_clear_service_forgets_what_is_out_of_view(robot):
    robot = robot(LIDAR)
    scans, margins = robot.rig.offer(LaserScan, "scan"), []

    def show(ranges):
        scan = OPEN._replace(angle_min=-0.5, ranges=np.full(100, ranges))
        robot.before_each = lambda: scans.publish(as_message("LaserScan", scan, stamp(robot), ""))

    alphas = robot.rig.listen(Float64, "hs_controller/alpha_hard")
    show(1.0)
    robot.rig.until(lambda: alphas and alphas[-1].data < 2, robot.send, 0.02)
    show(np.r_[np.full(99, np.nan), np.inf])
    for _ in range(30):
        robot.ask()
        margins.append(alphas[-1].data)
    assert max(margins) < 2
    assert robot.rig.call(Trigger, "hs_controller/clear").success
    robot.rig.until(lambda: alphas[-1].data > 50, robot.send, 0.02)


def test_a_costmap_whose_updates_cannot_be_read_is_named(robot):
    if importlib.util.find_spec("map_msgs"):
        pytest.skip("map_msgs is installed, so the updates are read")
    robot = robot({"hard": {"walls": {"outside": "map", "topic": "costmap"}}})
    robot.rig.node.create_publisher(Float64, "costmap_updates", 1)
    robot.says("costmap may be stale, as /costmap_updates needs map_msgs")


def test_the_manuals_stop_works_under_nav2s_name_for_the_node(robot):
    robot = robot(arguments=["-r", "__node:=controller_server"])
    for name in ("hs_controller", "controller_server"):
        assert robot.drives()
        robot.rig.call(SetBool, f"{name}/enable", data=False)
        assert robot.ask() == (0, 0)
        robot.rig.call(SetBool, f"{name}/enable", data=True)


def test_a_message_that_rclpy_cannot_decode_does_not_end_the_node(robot):
    robot = robot()
    message = robot.message()
    message.header.frame_id = "XXXX"
    robot.odometries.publish(serialize_message(message).replace(b"XXXX", b"\xff\xfe\xff\xfe"))
    robot.rig.pause(0.3)
    assert robot.drives()
    assert robot.process.poll() is None
