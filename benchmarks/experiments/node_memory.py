"""Whether the real node's memory grows as it answers odometry over DDS. Linux only."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from benchmarks.ros.real_time import megabytes
from benchmarks.ros.rig import odometry, rig
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from hs_controller import State

JOBS = 1

_BURST = 5  # odometry messages sent before their answers are awaited


def _memory(steps: int) -> Outcome:
    with rig() as robot:
        node = robot.start("hs_controller", scenario="example1", lockstep=True)
        answers, sizes = robot.listen(WrenchStamped, "cmd_wrench"), []
        odometries, drone = robot.offer(Odometry, "odom"), robot.offer(Odometry, "drone/odom")
        for first in range(0, steps, _BURST):
            angle = first / 1000
            state = State(3 * math.cos(angle), 3 * math.sin(angle), angle + math.pi / 2, 0.6, 0.2)
            burst = [odometry((first + i + 1) / 200, state) for i in range(_BURST)]
            drone.publish(burst[0])
            answers.clear()
            robot.until(lambda: len(answers) >= _BURST, partial(_send, odometries, burst), 0.5)
            if (first + _BURST) % (steps // 10) == 0:
                sizes.append(megabytes(node.pid, "VmRSS"))
    return {
        "steps": steps,
        "after a tenth (MB)": sizes[0],
        "growth from there (MB)": sizes[-1] - sizes[0],
    }


def _send(publisher: Any, messages: list[Odometry]) -> None:
    for message in messages:
        publisher.publish(message)


def experiment(sample: Sample) -> Experiment:
    """On Example 1."""
    results = yield [Run("hs_controller", "", partial(_memory, 1000 * sample.count(100, 3)))]
    return results.table(Results.merged)
