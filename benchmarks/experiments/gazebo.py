"""BARN and the careless pilot on Gazebo's physics, with the limits that ``hs measure`` prints."""

from __future__ import annotations

import random
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.experiments import barn, careless, recordings
from benchmarks.gazebo.models import MODELS
from benchmarks.gazebo.simulator import PLUGIN, in_gazebo
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
    Skip,
)
from benchmarks.scenarios.worlds import room
from hs_controller import Controller

ROBOTS = {
    "jackal": ("jackal", True),
    "jackal with no gyro": ("jackal", False),
    "turtlebot3": ("turtlebot3", True),
}
"""Each one's model, and whether its odometry has a gyro."""

_GPU_EVERY = (
    10  # each such run has Gazebo's own lidar; in the rest, scans are cast from the true pose
)


def _printed(robot: str) -> Outcome:
    """Drive a robot about a hall by sudden commands, and run ``hs measure`` on the bag."""
    model, has_gyro = MODELS[ROBOTS[robot][0]], ROBOTS[robot][1]
    reach = 2 + 3 * model.machine.speed
    sim = Stepper(recordings.sudden_commands(model.machine, room(-reach, -reach, reach, reach)))
    with tempfile.TemporaryDirectory() as folder, in_gazebo(sim, model, has_gyro, None):
        return recordings.measured(
            recordings.record_unguarded(Path(folder, "bag"), sim), model.machine
        )


def _drive(
    robot: str, printed: Outcome, index: int, optimal_time: float | None, keys: dict[str, Any]
) -> Outcome:
    """Drive a BARN world, or with no optimal time a careless pilot's room."""
    sim, controller = Stepper(keys), Controller(printed | {"soft": keys["soft"]})
    name, has_gyro = ROBOTS[robot]
    with in_gazebo(sim, MODELS[name], has_gyro, None if index % _GPU_EVERY else controller):
        return (
            barn.drive(sim, controller, optimal_time)
            if optimal_time
            else careless.drive(sim, controller)
        )


def experiment(sample: Sample) -> Experiment:
    """The Jackal drives every fifth BARN world, and the careless pilot drives both robots."""
    if not PLUGIN.exists():
        raise Skip("Gazebo is not installed; make gazebo installs it")
    worlds, runs = sample.of(barn.worlds()[::5], 1), []
    for run, printed in (yield [Run(robot, "", partial(_printed, robot)) for robot in ROBOTS]):
        (name, has_gyro), drive = ROBOTS[run.row], partial(_drive, run.row, printed)
        machine = MODELS[name].machine
        for i, (world, optimal_time) in enumerate(worlds * (name == "jackal")):
            measure = partial(drive, i, optimal_time, barn.scenario(machine, world))
            runs.append(Run(f"{run.row}, BARN", f"world {world}", measure))
        for seed in sample.seeds(20, 1) if has_gyro else ():
            measure = partial(drive, seed, None, careless.in_room(machine, random.Random(seed)))
            runs.append(Run(f"{run.row}, careless", f"seed {seed}", measure))
    results = yield runs
    return results.table(lambda own: barn.figures(own) | {"pace": own.mean("pace")})
