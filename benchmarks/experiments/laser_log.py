"""The first five minutes of Dirk Haehnel's Intel Research Lab log, replayed into the real node."""

from __future__ import annotations

import bz2
import math
from functools import partial
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from benchmarks.ros.rig import odometry, rig
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
    data,
)
from hs_controller import State

SPEED, TURN_RATE = 0.21, 2.63  # the turtlebot3 scenario's limits

JOBS = 1


def replay(file: Path, seconds: float = 300.0, gap: float = 0.002) -> Outcome:
    """Send the log's messages in its own order with its own stamps, asking for full speed."""
    with rig() as robot, bz2.open(file, "rt") as log:
        node = robot.start(
            "hs_controller", scenario="turtlebot3", **{"robot.input_command": "twist"}
        )
        commands = robot.listen(TwistStamped, "cmd_vel")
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
        sent = np.array([(each.twist.linear.x, each.twist.angular.z) for each in commands])
        return {
            "commands": len(sent),
            "share not zero": sent.any(axis=1).mean(),
            "not finite or past a limit": (~(np.abs(sent) <= [SPEED, TURN_RATE])).any(axis=1).sum(),
            "exit status": node.wait(10),
        }


def experiment(sample: Sample) -> Experiment:
    """One replay."""
    measure = partial(replay, data("laser/intel.clf.bz2"), sample.count(300, 60))
    results = yield [Run("the Intel log", "", measure)]
    return results.table(Results.merged)
