"""How the loop and the node bear long runs."""

from __future__ import annotations

import math
import re
import time
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry

from benchmarks.ros_rig import odometry, rig
from benchmarks.running import simulate
from hs_controller import State

_BURST = 5  # odometry messages sent before their answers are awaited


def loop_times() -> tuple[float, float]:
    """Return the seconds that Example 1's loop takes for 20 s, and for 200 s, taken in turn."""
    spans = {20: 0.0, 200: 0.0}
    for duration in [*[20] * 5, 200, *[20] * 5] * 3:
        began = time.process_time()
        simulate("example1", {"duration": duration})
        spans[duration] += time.process_time() - began
    return spans[20] / 30, spans[200] / 3


def node_memory(steps: int = 1_000_000) -> list[float]:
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
