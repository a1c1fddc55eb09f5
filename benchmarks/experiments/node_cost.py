"""What the real node costs, beside a bare rclpy node on the same topics. Linux only."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import Twist

from benchmarks.ros.real_time import as_goal, cpu_seconds, start_node
from benchmarks.ros.rig import rig
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
)
from benchmarks.scenarios.worlds import Box, walls

JOBS = 1


def measure(keys: dict[str, Any]) -> Outcome:
    """Ours drives from goal to goal, by lidar."""
    sim = Stepper(keys)
    with rig() as robot:
        remap, reads = ("-r", "cmd_vel:=bare/cmd_vel"), "scan goal_pose"
        bare = robot.start("benchmarks.ros.bare_node", *remap, command="twist", reads=reads).pid
        robot.listen(Twist, "bare/cmd_vel")
        pid, drivers, goals = start_node(robot, sim)
        before, goal = np.array([cpu_seconds(pid), cpu_seconds(bare)]), sim.state.pose.position
        for step in sim.drive(drivers, keys["duration"]):
            if abs(step.state.pose.position - goal) < 0.5:
                goals.publish(as_goal(goal := -goal))
        ours, other = (np.array([cpu_seconds(pid), cpu_seconds(bare)]) - before) / keys["duration"]
    return {
        "contacts": sim.least_gap <= 0.0,
        "share of the time driving": np.mean([any(each) for _, each in drivers.commands]),
        "share of a core": ours,
        "over a bare node's": ours / other,
    }


def experiment(sample: Sample) -> Experiment:
    """One drive, in a room with five boxes."""
    boxes = [Box(place, 0.7 + 0.7j) for place in (-2 + 1j, -1.5 - 1.5j, 0.3, 2 - 1j, 2 + 2j)]
    machine, seconds = BODIES["rover"]._replace(view=360), sample.count(30, 10)
    keys = machine.simulated([*walls(9, 7), *boxes], (-3.5, -2.5, 0), duration=seconds)
    results = yield [Run("with a lidar and a goal", "", measure, keys)]
    return results.table(Results.merged)
