"""From odometry to command through the real node, against a node that answers with a constant."""

from __future__ import annotations

import time
from functools import partial

import numpy as np
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2

from benchmarks.ros.rig import Rig, odometry, rig
from benchmarks.runner.driving import simulate
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.runner.timing import compared
from hs_controller import State
from hs_controller.ros.qos import NEWEST
from hs_controller.world.sensors.depth import Cloud
from hs_sim.messages import as_message

JOBS = 1
RATE, TURN = 200, 200
_SETTINGS = {
    "hs_controller": ["signals.drone.topic=null"],
    "with a scan": ["signals.drone.topic=null", "hard.seen={outside: scan, mount: {x: 0}}"],
}
_SETTINGS["with a scan and a cloud"] = [
    *_SETTINGS["with a scan"],
    "hard.depth={outside: cloud, mount: {z: 0.3}}",
]


class _Contender:
    def __init__(self, robot: Rig, name: str, namespace: str) -> None:
        remap = ("-r", f"__ns:=/{namespace}")
        if name in _SETTINGS:  # it sits idle while the others have their turns
            robot.start(
                "hs_controller", *remap, scenario="example1", lockstep=True, set=_SETTINGS[name]
            )
        else:
            reads = {"reads": "points"} if "cloud" in name else {}
            robot.start("benchmarks.ros.bare_node", *remap, **reads)
        self._robot = robot
        self._answers = robot.listen(WrenchStamped, f"{namespace}/cmd_wrench")
        self._odometries = robot.offer(Odometry, f"{namespace}/odom")
        self._scans = robot.offer(LaserScan, f"{namespace}/scan") if "scan" in name else None
        ranges = (2.5 + np.sin(np.linspace(0, 20, 720))).tolist()
        self._scan = LaserScan(angle_increment=0.00873, range_max=10.0, ranges=ranges)
        self._clouds = None
        if "cloud" in name:
            self._clouds = robot.offer(PointCloud2, f"{namespace}/points", NEWEST)
            left, up = np.meshgrid(np.linspace(-2, 2, 640), np.linspace(-1, 1, 480))
            self._cloud = as_message("PointCloud2", Cloud(np.dstack([4 + 0 * up, left, up])), 0, "")
        self.times: list[float] = []

    def ask(self, step: int, state: State) -> None:
        message = odometry(step / RATE, state)
        self._answers.clear()
        began = time.perf_counter()
        if self._scans and step % (RATE // 10) == 0:  # at the worst moment: just before odometry
            self._scan.header = message.header
            self._scans.publish(self._scan)
            began = time.perf_counter()
        self._robot.until(lambda: self._answers, lambda: self._odometries.publish(message), 0.5)
        self.times.append(time.perf_counter() - began)
        if self._clouds and step * 30 % RATE < 30:
            self._cloud.header = message.header
            self._clouds.publish(self._cloud)
        time.sleep(max(1 / RATE - (time.perf_counter() - began), 0.0))


def _round_trips(turns: int) -> Outcome:
    """Return each contender's, in microseconds, less those of its first turn."""
    trace = simulate("example1").trace
    states = [State(*row) for row in np.column_stack([trace[n] for n in State._fields]).tolist()]
    with rig() as robot:
        names = ("constant", *_SETTINGS, "constant, discarding the cloud")
        contenders = {name: _Contender(robot, name, f"n{i}") for i, name in enumerate(names)}
        for first in range(0, (turns + 1) * TURN, TURN):
            for contender in contenders.values():
                for step in range(first, first + TURN):
                    contender.ask(step, states[step])
    return {name: 1e6 * np.array(each.times[TURN:]) for name, each in contenders.items()}


def experiment(sample: Sample) -> Experiment:
    """The contenders take turns."""
    results = yield [Run("", "", partial(_round_trips, min(sample.count(8, 1), 16)))]
    return compared(results.merged(), "constant")
