"""How the controller bears more beams, larger maps and long runs."""

from __future__ import annotations

import math
import re
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from benchmarks.goals import offices
from benchmarks.lidar_speed import ROBOT, calls_of, timed
from benchmarks.ros_rig import odometry, rig
from benchmarks.testbed import controller_for
from hs_controller import Scan, State

_BURST = 5  # odometry messages sent before their answers are awaited


def scaling() -> dict[str, float]:
    """Return how many times the processor's time grows, for ten times as much of each obstacle."""

    def cost(calls: list[tuple[str, tuple[Any, ...]]]) -> float:
        runs = [timed(controller_for(ROBOT), calls) for _ in range(3)]
        return min(sum(map(sum, spans.values())) for spans in runs)

    def start_up(size: int) -> float:
        with tempfile.TemporaryDirectory() as scratch:
            walls = {"walls": {"outside": "map", "file": offices(Path(scratch), size)}}
            goal = {"goal": {"reach": "goal", "at": [size - 1, 12 * ((size - 7) // 12) + 6]}}
            began, t = time.process_time(), 0.0
            controller = controller_for(ROBOT, hard=walls, soft=goal)
            while not len(controller.path):
                controller.step(t := t + 0.05, State(1, 6, 0))
            return time.process_time() - began

    long = calls_of(0, 300)
    tenths = [long[i * len(long) // 10 : (i + 1) * len(long) // 10] for i in range(10)]
    short = tenths[0]
    finer = [
        (method, (*given[:2], _finer(given[2]), given[3]) if method == "observe" else given)
        for method, given in short
    ]
    start_up(19)  # for the imports
    return {
        "the lidar's beams": cost(finer) / cost(short),
        "the map's area, to load it and plan across it": start_up(60) / start_up(19),
        "the drive's length": cost(long) / (sum(map(cost, tenths)) / 10),
    }


def _finer(scan: Scan) -> Scan:
    ranges = np.repeat(scan.ranges, 10)
    return scan._replace(angle_increment=scan.angle_increment / 10, ranges=ranges)


def node_memory(steps: int) -> list[float]:
    """Return the real node's resident megabytes after each tenth of the steps. Linux only."""
    sizes = []
    with rig() as robot:
        node = robot.start("hs_controller", scenario="example1", lockstep=True)
        answers = robot.listen(WrenchStamped, "cmd_wrench")
        odometries, drone = robot.offer(Odometry, "odom"), robot.offer(Odometry, "drone/odom")
        for first in range(0, steps, _BURST):
            angle = first / 1000
            state = State(3 * math.cos(angle), 3 * math.sin(angle), angle + math.pi / 2, 0.6, 0.2)
            burst = [odometry((first + i + 1) / 200, state) for i in range(_BURST)]
            drone.publish(burst[0])
            answers.clear()
            robot.until(lambda: len(answers) >= _BURST, partial(_send, odometries, burst), 0.5)
            if (first + _BURST) % (steps // 10) == 0:
                status = Path(f"/proc/{node.pid}/status").read_text()
                sizes.append(int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024)
    return sizes


def _send(publisher: Any, messages: list[Odometry]) -> None:
    for message in messages:
        publisher.publish(message)
