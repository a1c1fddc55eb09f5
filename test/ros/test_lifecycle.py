"""A managed node, its watchdog and its log."""

import signal

import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from std_srvs.srv import SetBool

from benchmarks.ros.rig import odometry


def test_only_an_active_node_sends_commands(rig):
    rig.start("hs_watchdog")
    settings = '["robot.command=twist", "signals.drone.topic=null"]'
    rig.start("hs_controller", scenario="example3", managed=True, set=settings)
    commands, reports = rig.listen(Twist, "cmd_vel"), rig.listen(DiagnosticArray, "/diagnostics")
    odometries, times = rig.offer(Odometry, "odom"), iter(range(10**6))

    def send():
        odometries.publish(odometry(next(times) * 0.02, (-4, 2, 0)))

    def change(name):
        transition = Transition(id=getattr(Transition, f"TRANSITION_{name}"))
        rig.call(ChangeState, "hs_controller/change_state", transition=transition)
        return rig.call(GetState, "hs_controller/get_state").current_state.label

    def during_30_steps():
        count = len(commands)
        for _ in range(30):
            send()
            rig.pause(0.02)
        return commands[count:]

    rig.until(lambda: reports and "inactive" in reports[-1].status[0].message, send)
    assert change("ACTIVATE") == "unconfigured"
    assert (change("CONFIGURE"), during_30_steps(), commands) == ("inactive", [], [])
    for ending, state in (("DEACTIVATE", "inactive"), ("ACTIVE_SHUTDOWN", "finalized")):
        assert change("ACTIVATE") == "active"
        rig.until(lambda: commands and commands[-1] != Twist(), send, 0.02)
        assert change(ending) == state
        rig.until(lambda: commands[-1] == Twist())
        rig.pause(0.2)
        assert during_30_steps() == []


def test_the_watchdog_is_quiet_while_the_robot_is_not_driven(rig):
    watchdog = rig.start("hs_watchdog")
    controller = rig.start("hs_controller", scenario="turtlebot3")
    rig.until(lambda: rig.node.count_publishers("cmd_vel") == 2)
    rig.pause(0.5)
    controller.send_signal(signal.SIGSTOP)
    rig.pause(0.6)
    controller.send_signal(signal.SIGCONT)
    assert "silent" not in rig.log(watchdog)


def test_the_last_line_of_the_log_is_true(robot):
    robot = robot()
    for is_enabled in (False, True, False):
        robot.rig.call(SetBool, "hs_controller/enable", data=is_enabled)
        robot.says("disabled" if not is_enabled else "soft")
    robot.rig.until(lambda: "disabled" in robot.rig.log(robot.process).splitlines()[-1])
    assert robot.last() == (0, 0)
