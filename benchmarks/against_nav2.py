"""Our node and Nav2's servers in real time, on the same BARN worlds, bases and lidar.

It needs a sourced ROS 2 installation with Nav2, from Jazzy on.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geometry_msgs.msg import PoseStamped

from benchmarks import barn
from benchmarks.flaws import ROWS
from benchmarks.machines import Machine
from benchmarks.peers import nav2
from benchmarks.real_time import Drivers, as_goal, cpu_seconds, megabytes
from benchmarks.ros_rig import Rig, rig
from benchmarks.tables import print_table
from benchmarks.testbed import Step, Testbed, room

OURS = "hs_sim"
_IDEAL = barn.ROBOT._replace(view=270, scan_rate=20)
BASES = {
    "ideal": _IDEAL,
    "flawed": _IDEAL._replace(flaws=ROWS["cheap robot"]["flaws"], scan_rate=10),
}

_LONGEST = 60.0  # seconds; by then the score is at its least in nearly every world
_GIVEN_UP = 7.0  # seconds without a command, after which the goal is sent again
_WALL = 0.4  # seconds of driving from a wall that appears, to the body


class Outcome(NamedTuple):
    """Of one world."""

    arrived: bool
    touched: bool
    seconds: float
    score: float
    cpu: float
    """Seconds of the processor's time."""
    memory: float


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
def _driving(name: str, bed: Testbed, goal: complex) -> Iterator[_Drive]:
    """Start a contender anew, and send it a goal once it has had a look round."""
    with rig() as robot:
        drivers = Drivers(robot, bed.machine.rate, has_tf=True)
        goals = robot.node.create_publisher(PoseStamped, "goal_pose", 1)
        stack = (
            _Node(robot, bed.machine, drivers)
            if name == OURS
            else nav2.Stack(robot, bed.machine, name)
        )
        if not any(
            stack.is_ready() and goals.get_subscription_count() for _ in bed.drive(drivers, 30)
        ):
            raise TimeoutError(f"{name} did not start")
        *_, _ = bed.drive(drivers, 1.0)
        message = as_goal(goal, bed.state.heading)

        def steps() -> Iterator[Step]:
            sent = -math.inf
            for step in bed.drive(drivers, _LONGEST):
                heard = drivers.commands[-1][0] if drivers.commands else -math.inf
                if sent == -math.inf or step.t > max(sent, heard) + _GIVEN_UP:
                    sent = step.t
                    goals.publish(message)
                yield step

        yield _Drive(steps(), drivers, stack.pids)


def attempt(folder: Path, base: str, name: str, world: int, optimal_time: float) -> Outcome:
    """Drive one world, by lidar and the goal alone."""
    bed = Testbed(BASES[base], barn.obstacles(folder, world), barn.START, world)
    with _driving(name, bed, barn.GOAL) as (steps, _, pids):
        began, spent = bed.t, sum(map(cpu_seconds, pids))
        places = (step.state.pose.position for step in steps)
        arrived = any(abs(place - barn.GOAL) < 1 for place in places) and bed.least_gap > 0
        spent, memory = sum(map(cpu_seconds, pids)) - spent, sum(map(megabytes, pids))
    seconds = bed.t - began
    score = arrived * barn.score(seconds, optimal_time)
    return Outcome(arrived, bed.least_gap <= 0, seconds, score, spent, memory)


def reaction(name: str, seed: int) -> float:
    """Return the seconds from a scan that shows a sudden wall to the first command that brakes."""
    walls = room(-3, -4, 14, 4)
    bed = Testbed(_IDEAL, walls, (0, 0, 0))
    with _driving(name, bed, 12 + 0j) as (steps, drivers, _):
        if not any(step.state.x > 2.0 for step in steps):
            return math.inf
        ahead = bed.state.x + 0.21 + max(_WALL * bed.state.speed, 0.2)
        bed.furnish(shapely.union(walls, shapely.box(ahead, -4, ahead + 0.1, 4)))
        drivers.scan_lag = random.Random(seed).random() / _IDEAL.rate
        shown, speed = bed.t + drivers.scan_lag, drivers.commands[-1][1].speed
        *_, _ = bed.drive(drivers, 1.5)
    braking = (t for t, command in drivers.commands if t > shown and command.speed < 0.93 * speed)
    return next(braking, np.inf) - shown


def _row(name: str, outcomes: list[Outcome], reactions: list[float]) -> list[object]:
    arrived, touched, seconds, scores, cpu, memory = np.transpose(outcomes)
    median = np.median(np.where(arrived > 0, seconds, np.inf))
    figures = f"{scores.mean():.3f}", f"{median:.1f} s", f"{cpu.sum() / seconds.sum():.1%}"
    delay = f"{1e3 * np.median(reactions):.0f} ms" if reactions else ""
    label = name if name == OURS else f"Nav2, {name}"
    return [
        label,
        int(arrived.sum()),
        int(touched.sum()),
        *figures,
        f"{memory.max():.0f} MB",
        delay,
    ]


def _call(task: Any) -> Any:
    try:
        outcome = task()
    except TimeoutError:  # a request was lost as it started, which is no fault of its driving
        outcome = task()
    print(*task.args[-4:], outcome, file=sys.stderr, flush=True)
    return outcome


def main() -> None:
    """Print a table for each base. The contenders take turns, so that they share any load."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds barn/")
    parser.add_argument("--every", type=int, default=10, help="take only each nth world")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once; each needs half a core")
    parser.add_argument("--stops", type=int, default=5, help="trials of the delay to a stop")
    everyone = [OURS, *nav2.SETTINGS]
    parser.add_argument("--contenders", nargs="+", choices=everyone, default=everyone)
    parser.add_argument("--bases", nargs="+", choices=list(BASES), default=list(BASES))
    arguments = parser.parse_args()
    folder, names = arguments.data / "barn", arguments.contenders
    worlds = barn.worlds(folder)[:: arguments.every]
    with get_context("spawn").Pool(arguments.jobs) as pool:
        for base in arguments.bases:
            runs = [partial(attempt, folder, base, name, *w) for w in worlds for name in names]
            seeds = range(arguments.stops * (base == "ideal"))
            delays = pool.map(_call, [partial(reaction, n, s) for s in seeds for n in names], 1)
            outcomes = pool.map(_call, runs, 1)
            head = "arrive", "touch", "score", "median", "of a core", "memory", "scan to stop"
            step = len(names)
            rows = [_row(name, outcomes[i::step], delays[i::step]) for i, name in enumerate(names)]
            print_table([f"{base} base, {len(worlds)} worlds", *head], rows)


if __name__ == "__main__":
    main()
