"""In each fault commands stay finite and within limits, and control resumes when it ends."""

import math
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from benchmarks.ros.rig import odometry
from hs_controller import State
from hs_controller.ros.decoding import nanoseconds

STOP = (0, 0)
PERSON = {
    "signals": {"person": {"topic": "person"}},
    "hard": {"person": {"outside": "circle", "center": "person", "radius": 0.3}},
}


def test_odometry_with_a_nan_or_a_bad_quaternion(robot):
    robot = robot()
    assert robot.drives()
    assert robot.ask(robot.message((math.nan, 0, 0))) == STOP
    robot.says("odom is not finite", act=lambda: None)
    assert robot.drives()

    message = robot.message()
    message.pose.pose.orientation.z = message.pose.pose.orientation.w = 0.0
    assert robot.ask(message) == STOP
    robot.says("quaternion on odom is zero", act=lambda: None)
    assert robot.drives()

    before, message = [robot.ask() for _ in range(20)][-1], robot.message()
    message.pose.pose.orientation.z *= 3
    message.pose.pose.orientation.w *= 3
    assert robot.ask(message) == pytest.approx(before, abs=0.1)


def test_repeated_backward_and_frozen_stamps(robot):
    robot = robot(lockstep=False)
    for dt in (0, 0.02, -0.01, 0.03, -50):
        robot.ask(robot.message(dt=dt))
    assert robot.drives()
    robot.says("stamps on odom do not advance", act=lambda: robot.send(robot.message(dt=0)))
    assert robot.ask(robot.message(dt=0)) == STOP
    assert robot.drives()


def test_a_twist_that_is_always_zero_is_estimated_and_braked_against(robot):
    robot, speed = robot({"soft": {}}, robot__command="wrench"), 0.5
    forces = [robot.ask(robot.message((-speed * i / 50, 0, math.pi)))[0] for i in range(20)]
    assert forces[-1] < -1
    robot.says("twist on odom is zero", act=lambda: None)


@pytest.mark.parametrize("command", ["twist", "wrench"])
def test_odometry_stops(robot, command):
    robot = robot(lockstep=False, robot__command=command)
    assert robot.drives()
    assert robot.says("no new odom for 0.25 s", act=lambda: None).level == b"\x02"
    robot.rig.until(lambda: robot.last() == STOP)
    assert robot.drives()


def test_a_hard_topic_has_not_begun_then_stops(robot):
    robot = robot(PERSON, robot__command="wrench")
    robot.says("stopped: waiting for person")
    people = robot.rig.offer(Odometry, "person")
    for _ in range(2):
        robot.before_each = lambda: people.publish(odometry(robot.t, State(5, 5, 0)))
        robot.says("approaching soft.goal")
        robot.before_each = lambda: None
        robot.says("nothing current on person for over 0.5 s")
        robot.rig.pause(0.2)
        assert robot.ask(robot.message((0, 0, 1.5, 0.8)))[0] < -5  # it brakes


def test_a_stale_soft_signal_holds_still(robot):
    soft = {"near": {"inside": "circle", "center": "target", "radius": 0.5}}
    robot = robot({"signals": {"target": {"topic": "target"}}, "soft": soft})
    robot.says("waiting for target")
    targets = robot.rig.offer(Odometry, "target")
    robot.before_each = lambda: targets.publish(odometry(robot.t, State(0, 0.2, 0, 1.0)))
    robot.says("inside the soft set")
    robot.before_each = lambda: None
    assert abs([robot.ask() for _ in range(150)][-1][0]) < 0.05
    robot.says("inside the soft set")


def test_a_base_that_waits_for_a_command_gets_zeros_and_is_read_on_its_own_topic(rig):
    commands = rig.listen(TwistStamped, "cmd_vel")
    rig.start("hs_controller", scenario="turtlebot3", **{"robot.odom_topic": "wheels/odom"})
    rig.until(lambda: len(commands) > 2)
    assert not any(each.twist.linear.x or each.twist.angular.z for each in commands)
    assert rig.offer(Odometry, "wheels/odom")


def test_the_clock_starts_late_pauses_and_jumps_to_zero(robot):
    robot = robot(use_sim_time=True)

    def lag():
        robot.ask()
        return robot.t - nanoseconds(robot.commands[-1].header.stamp) / 1e9

    assert abs(lag()) < 0.1
    clocks = robot.rig.offer(Clock, "/clock")
    for start in (robot.t, 0.0):
        robot.t = start
        robot.before_each = lambda: clocks.publish(
            Clock(clock=odometry(robot.t, State(0, 0, 0)).header.stamp)
        )
        robot.rig.until(lambda: abs(lag()) < 1e-6 and robot.last()[0] > 0.05)
        robot.before_each = lambda: None
        robot.rig.pause(0.3)
        assert abs(lag()) < 0.1
    assert robot.drives()


def test_the_pose_jumps_into_an_obstacle(robot):
    robot = robot()
    assert robot.drives()
    for x in (0.61, 1.2, 1.8):  # the VCP at its edge, inside, and at its centre
        speeds = [robot.ask(robot.message((x, 0, 0, 0.01)))[0] for _ in range(5)]
        assert 0.1 < abs(speeds[-1]) <= 0.35
        status = robot.says(
            "violated: leaving hard.pillar", lambda x=x: robot.send(robot.message((x, 0, 0, 0.01)))
        )
        assert status.level == b"\x02"
        robot.rig.pause(0.2)
    assert robot.drives()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_motion_ends_with_a_zero_command(robot, number):
    robot = robot()
    assert robot.drives()
    robot.process.send_signal(number)
    robot.rig.until(lambda: robot.last() == STOP)
    assert robot.process.wait(30) == 0
    assert "Traceback" not in robot.rig.log(robot.process)


def test_the_controller_is_killed_and_restarts_in_mid_run(rig):
    rig.start("hs_sim", scenario="example1", duration=1000, pace="fast")
    controller, states = (
        rig.start("hs_controller", scenario="example1"),
        rig.listen(Odometry, "odom"),
    )

    def speeds():
        return [abs(state.twist.twist.linear.x) for state in states[-50:]] or [0]

    rig.until(lambda: min(speeds()) > 0.5)
    controller.kill()
    rig.until(lambda: max(speeds()) < 1e-3)
    rig.start("hs_controller", scenario="example1")
    rig.until(lambda: min(speeds()) > 0.5)
    assert all(abs(complex(s.pose.pose.position.x, s.pose.pose.position.y)) < 6 for s in states)


def test_a_namespace_whose_frames_carry_it_and_an_input_in_another_frame(robot):
    signals = {"goal": {"topic": "goal_pose", "type": "PoseStamped"}}
    soft = {"goal": {"inside": "circle", "center": "goal", "radius": 0.5}}
    robot = robot({"signals": signals, "soft": soft}, "rover")
    goals, goal = robot.rig.offer(PoseStamped, "rover/goal_pose"), PoseStamped()
    goal.pose.position.y, goal.header.frame_id = 4.0, "map"
    robot.before_each = lambda: goals.publish(goal)
    robot.says("its frame is map, the odometry's is rover/odom")
    assert robot.last() == STOP
    goal.header.frame_id = "rover/odom"
    assert robot.drives()
    assert robot.commands[-1].header.frame_id == "base_link"
