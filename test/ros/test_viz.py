"""What RViz is sent, and what it sends."""

import signal
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from visualization_msgs.msg import Marker, MarkerArray

from hs_controller.ros.qos import NEWEST
from hs_sim.ros.domains import local_environment


def shown(array):
    return {marker.ns: marker for marker in array.markers if marker.action == Marker.ADD}


def test_the_picture_of_example_1_is_of_one_instant(rig):
    rig.start("hs_sim", scenario="example1", duration=500, **{"controller.rate": 50})
    rig.start("hs_controller", scenario="example1", **{"controller.rate": 50})
    rig.start("hs_viz", scenario="example1")
    rig.until(
        lambda: rig.node.count_publishers("markers") and rig.node.count_publishers("cmd_wrench")
    )
    rig.pause(0.5)
    assert not rig.node.count_subscribers("hs_controller/telemetry")
    arrays, trails = rig.listen(MarkerArray, "markers"), rig.listen(Path, "trail")
    rig.until(
        lambda: (
            arrays
            and "virtual_soft_set" in shown(arrays[-1])
            and trails[-1:]
            and len(trails[-1].poses) > 3
        )
    )
    marks = shown(arrays[-1])
    sizes = {
        name: np.ptp([p.x for p in mark.points]) for name, mark in marks.items() if mark.points
    }
    assert sizes["virtual_soft_set"] > sizes["soft_set"] == pytest.approx(2, abs=0.05)
    assert sizes["hard_band"] < sizes["hard_boundary"] == pytest.approx(10.5, abs=0.1)
    assert {"robot", "vcp", "status", "soft_set_caption"} < set(marks)
    assert {each.header.frame_id for each in [*marks.values(), trails[-1]]} == {"odom"}
    (target,) = marks["target"].points
    radii = [np.hypot(p.x - target.x, p.y - target.y) for p in marks["soft_set"].points]
    assert radii == pytest.approx([1] * len(radii), abs=0.02)


def test_a_clicked_goal_holds_and_a_paused_picture_catches_up(rig):
    rig.start("hs_sim", scenario="playground", duration=500)
    rig.start("hs_controller", scenario="playground", lockstep=True, one_frame=True)
    viz, arrays = rig.start("hs_viz", scenario="playground"), rig.listen(MarkerArray, "markers")
    goals, click = rig.node.create_publisher(PoseStamped, "goal_pose", 5), PoseStamped()
    click.header.frame_id, click.pose.position.x, click.pose.position.y = "odom", 1.8, 1.2
    rig.until(
        lambda: arrays and "target" in shown(arrays[-1]) and goals.get_subscription_count() > 2
    )
    goals.publish(click)
    viz.send_signal(signal.SIGSTOP)
    rig.pause(2)
    viz.send_signal(signal.SIGCONT)
    rig.until(lambda: "arrived" in shown(arrays[-1])["status"].text)
    marks = shown(arrays[-1])
    assert marks["vcp"].pose.position.x == pytest.approx(2, abs=0.2)
    assert marks["target"].points[0].x == pytest.approx(1.8)
    assert min(len(marks[name].points) for name in ("hard.seen", "unseen")) > 50


def test_a_fleet_drives_in_a_namespace_and_is_labelled(rig):
    rig.start("hs_sim", "-r", "__ns:=/demo", scenario="fleet")
    for name in ("east", "north", "west", "south"):
        rig.start("hs_controller", "-r", f"__ns:=/demo/{name}", scenario="fleet", lockstep=True)
    rig.start("hs_viz", "-r", "__ns:=/demo/east", scenario="fleet")
    arrays = rig.listen(MarkerArray, "/demo/east/markers")
    odometry = rig.listen(Odometry, "/demo/east/odom", NEWEST)
    rig.until(lambda: odometry and odometry[-1].pose.pose.position.x < 2.7)
    rig.until(lambda: arrays and "name" in shown(arrays[-1]))
    assert shown(arrays[-1])["status"].text.startswith("east: ")


def test_the_run_waits_to_be_watched_and_its_end_is_shown(rig):
    rig.start("hs_sim", scenario="playground", duration=2, await_rviz=True)
    rig.start("hs_controller", scenario="playground", lockstep=True, one_frame=True)
    rig.start("hs_viz", scenario="playground")
    goals, states = rig.listen(PoseStamped, "goal_pose"), rig.listen(Odometry, "odom", NEWEST)
    rig.until(lambda: all(map(rig.node.count_publishers, ("markers", "cmd_vel", "odom"))))
    rig.pause(1.5)
    assert all(each.pose.pose.position.x == 1.2 for each in states), "it is at its start"
    arrays, trails = rig.listen(MarkerArray, "markers"), rig.listen(Path, "trail")
    rig.until(lambda: arrays and "conclusion" in shown(arrays[-1]))
    marks, first = shown(arrays[-1]), trails[-1].poses[0].pose.position
    assert marks["conclusion"].text == "the run is over: the hard constraints held"
    assert first.x == pytest.approx(1.35), "the control point's start"
    assert goals[-1].pose.orientation.w == 0, "the goal has no heading"
    assert "target_heading" not in marks


def test_a_node_that_is_interrupted_as_it_imports_ends_quietly():
    program = (
        "import os, signal, sys; from hs_sim import executables\n"
        "sys.addaudithook(lambda event, values: event == 'import' and values[0] == 'numpy'"
        " and os.kill(os.getpid(), signal.SIGINT))\n"
        "sys.exit(executables.viz() or 9)"
    )
    command, environment = [sys.executable, "-c", program], local_environment("18")
    ended = subprocess.run(command, env=environment, capture_output=True, timeout=60, check=False)
    assert (ended.returncode, ended.stderr) == (0, b"")
