"""The first five minutes of Dirk Haehnel's Intel Research Lab log, replayed into the real node."""

from __future__ import annotations

import argparse
import bz2
import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from benchmarks.ros_rig import odometry, rig
from hs_controller import State

SPEED, TURN_RATE = 0.21, 2.63  # the turtlebot3 scenario's limits


class Replay(NamedTuple):
    """What the node did."""

    commands: np.ndarray
    """Speed and turn rate, a row for each."""
    modes: Counter[str]
    status: int | None
    """Its exit status on SIGTERM afterwards."""


def replay(file: Path, seconds: float = 300.0, gap: float = 0.002) -> Replay:
    """Send the log's messages in its own order with its own stamps, asking for full speed."""
    with rig() as robot, bz2.open(file, "rt") as log:
        node = robot.start(
            "hs_controller", scenario="turtlebot3", **{"robot.input_command": "twist"}
        )
        commands = robot.listen(TwistStamped, "cmd_vel")
        reports = robot.listen(DiagnosticArray, "/diagnostics")
        odometries, scans = robot.offer(Odometry, "odom"), robot.offer(LaserScan, "scan")
        requests, ahead = robot.offer(Twist, "cmd_vel_in"), Twist()
        ahead.linear.x = 1.0
        for kind, *words in (line.split() for line in log if line.startswith(("ODOM", "FLASER"))):
            if float(words[-1]) > seconds:
                break
            if kind == "ODOM":
                requests.publish(ahead)
                odometries.publish(odometry(float(words[-3]), State(*map(float, words[:5]))))
            else:
                ranges = [float(word) for word in words[1 : 1 + int(words[0])]]
                scan = LaserScan(
                    angle_min=-math.pi / 2, angle_increment=math.pi / 180, ranges=ranges
                )
                scan.range_max, scan.header = (
                    50.0,
                    odometry(float(words[-3]), State(0, 0, 0), "laser").header,
                )
                scans.publish(scan)
            robot.pause(gap)
        node.terminate()
        return Replay(
            np.array([(each.twist.linear.x, each.twist.angular.z) for each in commands]),
            Counter(report.status[0].values[0].value for report in reports),
            node.wait(10),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds laser/")
    rows, modes, status = replay(parser.parse_args().data / "laser" / "intel.clf.bz2")
    is_within = (np.abs(rows) <= [SPEED, TURN_RATE]).all()
    print(f"{len(rows)} commands, {rows.any(axis=1).mean():.0%} of them not zero")
    print(f"all finite and within limits: {is_within}; exit status {status}; modes {dict(modes)}")
