"""Our node and Nav2's servers in real time, on the same BARN worlds, bases and lidar.

It needs a sourced ROS 2 installation with Nav2, from Jazzy on.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from geometry_msgs.msg import PoseStamped

from benchmarks.experiments import barn
from benchmarks.peers import nav2
from benchmarks.ros.real_time import Drivers, as_goal, cpu_seconds, megabytes
from benchmarks.ros.rig import Rig, rig
from benchmarks.runner.driving import Step, Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
    require,
)
from benchmarks.scenarios.machines import (
    CHEAP,
    Machine,
)
from benchmarks.scenarios.worlds import room
from hs_sim.scenery.obstacles import Prism
from hs_sim.scenery.scenery import Obstacle

JOBS = 2  # each run needs half a core
OURS = "hs_sim"
BASES = {"ideal": barn.ROBOT, "flawed": barn.ROBOT._replace(flaws=CHEAP, scan_rate=10)}

_LONGEST = 60.0  # seconds; by then the score is at its least in nearly every world
_GIVEN_UP = 7.0  # seconds without a command, after which the goal is sent again
_WALL = 0.4  # seconds of driving from a wall that appears, to the body


class _Node:
    """Ours, as `nav2.Stack` is Nav2."""

    def __init__(self, robot: Rig, machine: Machine, drivers: Drivers) -> None:
        scenario = machine.scenario(soft={"goal": {"reach": "goal", "topic": "goal_pose"}})
        self.pids = [robot.start("hs_controller", scenario=robot.file("robot.yaml", scenario)).pid]
        self._drivers = drivers

    def is_ready(self) -> bool:
        """Return whether it answers."""
        return bool(self._drivers.commands)


class _Drive(NamedTuple):
    steps: Iterator[Step]
    drivers: Drivers
    pids: list[int]


@contextmanager
def _driving(name: str, machine: Machine, sim: Stepper, goal: complex) -> Iterator[_Drive]:
    """Start a contender anew, and send it a goal once it has had a look round."""
    with rig() as robot:
        drivers = Drivers(robot, machine.rate, has_tf=True)
        goals = robot.node.create_publisher(PoseStamped, "goal_pose", 1)
        stack = _Node(robot, machine, drivers) if name == OURS else nav2.Stack(robot, machine, name)
        if not any(
            stack.is_ready() and goals.get_subscription_count() for _ in sim.drive(drivers, 30)
        ):
            raise TimeoutError(f"{name} did not start")
        *_, _ = sim.drive(drivers, 1.0)
        message = as_goal(goal, sim.state.heading)

        def steps() -> Iterator[Step]:
            sent = -math.inf
            for step in sim.drive(drivers, _LONGEST):
                heard = drivers.commands[-1][0] if drivers.commands else -math.inf
                if sent == -math.inf or step.t > max(sent, heard) + _GIVEN_UP:
                    sent = step.t
                    goals.publish(message)
                yield step

        yield _Drive(steps(), drivers, stack.pids)


def _attempt(name: str, machine: Machine, world: int, optimal_time: float) -> Outcome:
    """Drive one world, by lidar and the goal alone."""
    sim = Stepper(barn.scenario(machine, world))
    with _driving(name, machine, sim, barn.GOAL) as (steps, _, pids):
        began, spent = sim.t, sum(map(cpu_seconds, pids))
        outcome = sim.outcome(any(abs(s.state.pose.position - barn.GOAL) < 1 for s in steps))
        spent, memory = sum(map(cpu_seconds, pids)) - spent, sum(map(megabytes, pids))
    span, has_arrived = sim.t - began, outcome["arrived"]
    score = has_arrived * barn.score(span, optimal_time)
    times = {"span": span, "seconds": span if has_arrived else math.inf}
    return outcome | times | {"score": score, "cpu": spent, "memory": memory}


def _reaction(name: str, seed: int) -> Outcome:
    """Return the time from a scan that shows a sudden wall to the first command that brakes."""
    machine = BASES["ideal"]
    sim = Stepper(machine.simulated(room(-3, -4, 14, 4)))
    with _driving(name, machine, sim, 12 + 0j) as (steps, drivers, _):
        if not any(step.state.x > 2.0 for step in steps):
            return {"reaction": math.inf}
        ahead, scenery = (
            sim.state.x + 0.21 + max(_WALL * sim.state.speed, 0.2),
            sim.simulation.scenery,
        )
        scenery.replace(
            [*scenery.obstacles, Obstacle(Prism(shapely.box(ahead, -4, ahead + 0.1, 4)))]
        )
        drivers.scan_lag = random.Random(seed).random() / machine.rate
        shown, speed = sim.t + drivers.scan_lag, drivers.commands[-1][1].speed
        *_, _ = sim.drive(drivers, 1.5)
    braking = (t for t, command in drivers.commands if t > shown and command.speed < 0.93 * speed)
    return {"reaction": 1e3 * (next(braking, math.inf) - shown)}


def _retried(task: Callable[..., Outcome], *arguments: Any) -> Outcome:
    try:
        return task(*arguments)
    except TimeoutError:  # a request was lost as it started, which is no fault of its driving
        return task(*arguments)


def _figures(own: Results) -> dict[str, Any]:
    reactions = own.values("reaction")
    return {
        "runs": len(own.values("score")),
        "arrived": own.total("arrived"),
        "contacts": own.total("contact"),
        "score": own.mean("score"),
        "median (s)": np.median(own.values("seconds")),
        "share of a core": own.total("cpu") / own.total("span"),
        "memory (MB)": own.most("memory"),
        "scan to stop (ms)": np.median(reactions) if reactions else None,
    }


def experiment(sample: Sample) -> Experiment:
    """The contenders take turns, so that they share any load."""
    require("nav2_msgs")
    labels = {OURS: OURS} | {name: f"Nav2 {name}" for name in nav2.SETTINGS}
    runs = [
        Run(
            f"{base}, {label}",
            f"world {world[0]}",
            partial(_retried, _attempt, name, machine, *world),
        )
        for base, machine in BASES.items()
        for world in sample.of(barn.worlds()[::10], 1)
        for name, label in labels.items()
    ]
    results = yield runs + [
        Run(f"ideal, {label}", f"stop {seed}", partial(_retried, _reaction, name, seed))
        for seed in sample.seeds(5, 1)
        for name, label in labels.items()
    ]
    return results.table(_figures)
