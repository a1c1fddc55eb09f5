"""What a fast simulator's clock, and a stream of Nav2's paths, cost the real nodes. Linux only."""

from __future__ import annotations

import time
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock

from benchmarks.ros.real_time import Drivers, cpu_seconds, megabytes
from benchmarks.ros.rig import Rig, rig
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample, require
from benchmarks.runner.records import plain
from benchmarks.scenarios.machines import BODIES
from benchmarks.scenarios.worlds import room
from hs_controller.ros.encoding import as_path, set_stamp

JOBS = 1

_CLOCK_RATE = 600.0
_RADIUS, _POSES = 3.0, 400  # of each path, which leads half way round a circle


def _start(robot: Rig, **parameters: Any) -> tuple[Stepper, Drivers, list[int]]:
    """Return a robot with a lidar, and the processes of its controller and its watchdog."""
    keys = BODIES["rover"].simulated([room(-5, -5, 5, 5)], (_RADIUS, 0, np.pi / 2))
    own = {name: plain(section) for name, section in keys.items() if name != "plant"}
    route = {"route": {"along": "path", "action": "follow_path"}}
    file = robot.file("robot.yaml", own | {"soft": route})
    node = robot.start("hs_controller", scenario=file, **parameters)
    watchdog = robot.start("hs_watchdog", **parameters)
    robot.until(lambda: "waiting for odom" in robot.log(node))
    return Stepper(keys), Drivers(robot, 20.0), [node.pid, watchdog.pid]


def _shares(pids: list[int], sim: Stepper, drivers: Drivers, seconds: float) -> np.ndarray:
    """Drive on, and return the share of a core that each process took."""
    before = np.array([cpu_seconds(pid) for pid in pids])
    *_, _ = sim.drive(drivers, seconds)
    return np.asarray(([cpu_seconds(pid) for pid in pids] - before) / seconds)


def _at_rest(has_clock: bool) -> Outcome:
    with rig() as robot:
        sim, drivers, pids = _start(robot, use_sim_time=has_clock)
        clocks, message = robot.node.create_publisher(Clock, "/clock", 1), Clock()

        def tick() -> None:
            set_stamp(message.clock, time.time_ns())
            clocks.publish(message)

        robot.node.create_timer(1.0 / _CLOCK_RATE, tick)
        _shares(pids, sim, drivers, 3.0)
        controller, watchdog = _shares(pids, sim, drivers, 15.0)
    return {"controller (share of a core)": controller, "watchdog": watchdog}


def _replanning(seconds: int, **parameters: Any) -> Outcome:
    kind = import_module("nav2_msgs.action").FollowPath
    with rig() as robot:
        sim, drivers, pids = _start(robot, **parameters)
        client, shares, sizes = ActionClient(robot.node, kind, "follow_path"), [], []
        robot.until(client.server_is_ready)
        _shares(pids, sim, drivers, 3.0)
        for _ in range(seconds):
            angles = np.angle(sim.state.pose.position) + np.linspace(0.0, np.pi, _POSES)
            client.send_goal_async(kind.Goal(path=as_path(_RADIUS * np.exp(1j * angles), "odom")))
            shares.append(_shares(pids, sim, drivers, 1.0))
            sizes.append(megabytes(pids[0], "VmRSS"))
    controller, watchdog = np.mean(shares, axis=0)
    return {
        "controller (share of a core)": controller,
        "watchdog": watchdog,
        "seconds": seconds,
        "share of the time driving": np.mean([any(each) for _, each in drivers.commands]),
        "growth after the first third (MB)": sizes[-1] - sizes[seconds // 3],
    }


def experiment(sample: Sample) -> Experiment:
    """A rover with a lidar, at 20 Hz."""
    require("nav2_msgs")
    timeout = {"controller.odometry_timeout": 0.1}
    results = yield [
        Run("at rest", "", partial(_at_rest, False)),
        Run(f"with /clock at {_CLOCK_RATE:g} Hz", "", partial(_at_rest, True)),
        Run("a path each second", "", partial(_replanning, sample.count(900, 45))),
        Run("with odometry_timeout: 0.1", "", partial(_replanning, 45, **timeout)),
    ]
    return results.table(Results.merged)
