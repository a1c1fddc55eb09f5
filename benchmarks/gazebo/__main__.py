"""BARN and the careless pilot on Gazebo's physics, with the limits that ``hs measure`` prints."""

from __future__ import annotations

import argparse
import random
import tempfile
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from benchmarks import barn, careless, recordings
from benchmarks.gazebo.models import MODELS
from benchmarks.gazebo.simulator import in_gazebo
from benchmarks.testbed import Testbed, room
from hs_controller import Controller


class Setup(NamedTuple):
    """A robot, its odometry, and the scenario that was measured of it."""

    name: str
    has_gyro: bool
    scenario: dict[str, Any]
    gpu_every: int
    """Each nth run has Gazebo's own lidar. In the rest, scans are cast from the true pose."""

    def gazebo(self, bed: Testbed, index: int) -> Any:
        """Return the context in which a testbed runs on Gazebo."""
        has_gpu_lidar = bool(self.gpu_every) and index % self.gpu_every == 0
        return in_gazebo(bed, MODELS[self.name], self.has_gyro, has_gpu_lidar)


def measured(name: str, has_gyro: bool, gpu_every: int) -> Setup:
    """Drive a robot about a hall by sudden commands, and run ``hs measure`` on the bag."""
    machine, reach = MODELS[name].machine, 2 + 3 * MODELS[name].machine.speed
    bed = Testbed(machine, room(-reach, -reach, reach, reach), (0, 0, 0))
    with tempfile.TemporaryDirectory() as folder, in_gazebo(bed, MODELS[name], has_gyro, False):
        bag = recordings.record_steps(Path(folder, "bag"), bed)
        return Setup(name, has_gyro, recordings.measured(bag, machine), gpu_every)


def barn_run(setup: Setup, folder: Path, index: int, world: int, optimal: float) -> barn.Outcome:
    """Drive one world by lidar and the goal alone. The true pose is what must arrive."""
    bed = Testbed(MODELS[setup.name].machine, barn.obstacles(folder, world), barn.START, world)
    goal = {"goal": {"reach": "goal", "at": [barn.GOAL.real, barn.GOAL.imag]}}
    with setup.gazebo(bed, index):
        steps = bed.drive(Controller(setup.scenario | {"soft": goal}), 100)
        arrived = any(abs(complex(*step.state[:2]) - barn.GOAL) < 1 for step in steps)
    arrived = arrived and bed.least_gap > 0
    return barn.Outcome(world, arrived, arrived * barn.score(bed.t, optimal), bed.least_gap)


def careless_run(setup: Setup, seed: int) -> careless.Outcome:
    """Let the careless pilot drive in a furnished room."""
    chance = random.Random(seed)
    bed = careless.testbed(MODELS[setup.name].machine, chance)
    with setup.gazebo(bed, seed):
        return careless.drive(bed, Controller(setup.scenario | {"soft": {}}), chance)


def main() -> None:
    """Print what was measured, and then the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds barn/")
    parser.add_argument("--every", type=int, default=5, help="take only each nth world")
    parser.add_argument("--drives", type=int, default=20)
    parser.add_argument("--gpu-every", type=int, default=10, help="0 for no gpu_lidar")
    names = ["jackal", "jackal-wheels", "turtlebot3"]
    parser.add_argument("--robots", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    for label in arguments.robots:
        name, _, odometry = label.partition("-")
        setup = measured(name, not odometry, arguments.gpu_every)
        latency = setup.scenario["controller"]["latency"]
        print(f"{label}: {setup.scenario['robot']['limits']}, latency {latency}", flush=True)
        with Pool() as pool:
            if name == "jackal" and arguments.data:
                folder = arguments.data / "barn"
                worlds = [(i, *w) for i, w in enumerate(barn.worlds(folder)[:: arguments.every])]
                print(" ", barn.summary(pool.starmap(partial(barn_run, setup, folder), worlds, 1)))
            if arguments.drives and not odometry:
                runs = pool.map(partial(careless_run, setup), range(arguments.drives), 1)
                touched = [seed for seed, run in enumerate(runs) if run.gap <= 0]
                print(
                    f"  careless: contact in {len(touched)} of {len(runs)} {touched or ''};"
                    f" least gap {min(run.gap for run in runs):.3f} m;"
                    f" pace {mean(run.pace for run in runs):.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
