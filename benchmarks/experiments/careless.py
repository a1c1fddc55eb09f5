"""A careless pilot holds the stick anywhere, on random robots in random furnished rooms."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios import pilots
from benchmarks.scenarios.machines import (
    Machine,
)
from benchmarks.scenarios.random_machines import random_machine
from benchmarks.scenarios.worlds import free_start, furnished

SECONDS = 30.0


def in_room(machine: Machine, chance: random.Random, seconds: float = SECONDS) -> dict[str, Any]:
    """Return a drive that starts where the robot can turn on the spot."""
    obstacles = furnished(chance)
    start, seed = (
        free_start(obstacles, machine.circumscribed_radius, chance),
        chance.getrandbits(32),
    )
    plant = {"pilot": pilots.careless(machine, chance, seconds)}
    return machine.simulated(obstacles, start, seed, plant, duration=seconds)


def scenario(
    seed: int, draw: Callable[[random.Random], Machine] = random_machine
) -> dict[str, Any]:
    """Return a drive on a random robot."""
    chance = random.Random(seed)
    return in_room(draw(chance), chance)


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive a scenario."""
    return drive(Stepper(keys))


def drive(sim: Stepper, controller: Any = None) -> Outcome:
    """Return the pace, and the share of the commands that passed unchanged."""
    steps = list(sim.drive(controller))
    unchanged = np.mean([step.sent == step.asked for step in steps])
    return sim.outcome(pace=pace(sim, [step.state.speed for step in steps]), unchanged=unchanged)


def pace(sim: Stepper, speeds: list[float]) -> float:
    """Return the mean of some speeds, as a share of the top speed."""
    return float(np.abs(speeds).mean()) / min(sim.scenario["robot"]["limits"]["speed"], pilots.FAST)


def drives(row: str, seeds: range, draw: Callable[[random.Random], Machine]) -> Experiment:
    """The experiment, for any way to draw robots."""
    results = yield [Run(row, f"seed {seed}", measure, scenario(seed, draw)) for seed in seeds]
    return results.table(
        lambda own: {
            "runs": len(own),
            "contacts": own.total("contact"),
            "least gap (m)": own.least("gap"),
            "pace": own.mean("pace"),
            "passed unchanged": own.mean("unchanged"),
        }
    )


def experiment(sample: Sample) -> Experiment:
    """On differential bases that are ideal within their limits."""
    return drives("ideal bases", sample.seeds(1000, 30), random_machine)
