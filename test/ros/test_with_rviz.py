"""With the real RViz 2 on a display, as a user drives it with the mouse."""

import os
import shutil
import signal
import subprocess

import pytest

from benchmarks.ros.rig import rig

pytestmark = pytest.mark.skipif(
    not (os.environ.get("DISPLAY") and all(map(shutil.which, ["ros2", "rviz2", "xdotool"]))),
    reason="needs RViz 2, which PyPI lacks; xdotool; and a display with a window manager",
)

GOAL_TOOL, VIEW = (330, 48), (830, 450)  # pixels in the window


def xdotool(*words):
    return subprocess.check_output(["xdotool", *map(str, words)], text=True, timeout=60).split()


def test_a_clicked_goal_is_driven_to_and_closing_rviz_ends_the_launch(tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry

    command, log = ["ros2", "launch", "hs_sim", "playground.launch.py"], tmp_path / "log"
    with rig() as robot, log.open("w") as out:
        launch = subprocess.Popen(command, env=robot.environment, stdout=out, stderr=out)
        try:
            states, goals = robot.listen(Odometry, "odom"), robot.listen(PoseStamped, "goal_pose")
            reports = robot.listen(DiagnosticArray, "/diagnostics")

            def has_arrived():
                return reports and "arrived" in reports[-1].status[0].message

            robot.until(has_arrived)
            first = goals[-1].pose.position
            window = xdotool("search", "--sync", "--name", "playground.rviz")[-1]
            xdotool("mousemove", "--window", window, *GOAL_TOOL, "click", 1, "sleep", 0.5)
            xdotool("mousemove", "--window", window, *VIEW, "mousedown", 1, "sleep", 0.5)
            xdotool("mousemove_relative", 30, 0, "sleep", 0.5, "mouseup", 1)
            robot.until(lambda: not has_arrived())
            robot.until(has_arrived)
            robot.pause(2)
            goal, place = goals[-1].pose.position, states[-1].pose.pose.position
            assert abs(goal.x - first.x) > 1 > 5 * abs(complex(goal.x - place.x, goal.y - place.y))
            xdotool("key", "ctrl+q")
            assert launch.wait(30) == 0
        finally:
            launch.send_signal(signal.SIGINT)
            launch.wait(30)
    assert "Traceback" not in log.read_text()
