"""Killing the controller: how soon the watchdog stops the base, and a new controller drives."""

from __future__ import annotations

import time
from functools import partial

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from benchmarks.ros.rig import odometry, rig
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)

_SETTINGS = ["robot.command=twist_stamped", "signals.drone.topic=null"]
_DISCOVERY = 4.0  # seconds; Fast DDS can take 3 to connect the watchdog to a restarted node


JOBS = 1


def _kill(count: int) -> Outcome:
    stops, starts = [], []
    with rig() as robot:
        robot.start("hs_watchdog")
        commands = robot.listen(TwistStamped, "cmd_vel")
        odometries = robot.node.create_publisher(Odometry, "odom", 10)

        def send() -> None:
            odometries.publish(odometry(time.time(), (-4, 0, 0, 0.01)))

        def speed() -> float:
            return abs(commands[-1].twist.linear.x) if commands else 0.0

        for _ in range(count):
            began = time.monotonic()
            node = robot.start("hs_controller", scenario="example3", set=_SETTINGS)
            robot.until(lambda: speed() > 0.0, send, 0.02)
            starts.append(time.monotonic() - began)
            for _ in range(round(_DISCOVERY / 0.02)):
                send()
                robot.pause(0.02)
            robot.until(lambda: speed() > 0.0, send, 0.02)
            node.kill()
            began = time.monotonic()
            robot.until(lambda: speed() == 0.0, send, 0.02)
            stops.append(time.monotonic() - began)
    return {"kills": count, "zero within (s)": max(stops), "driving again within (s)": max(starts)}


def experiment(sample: Sample) -> Experiment:
    """The longest of each time."""
    results = yield [Run("SIGKILL", "", partial(_kill, sample.count(20, 1)))]
    return results.table(Results.merged)
