"""Crossing a hall, by lidar and a goal alone, among people who walk straight and never give way."""

from __future__ import annotations

import random
from cmath import rect
from typing import Any

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
    Machine,
)
from benchmarks.scenarios.worlds import pair, room

PERSON, GOAL = 0.25, 10.0  # metres: of radius, and from the start

Walker = tuple[complex, complex]
"""A place at the start, and a velocity."""


def crowd(chance: random.Random, seconds: float) -> list[Walker]:
    """Return six people, each of whom meets a robot that drives straight in this many seconds."""
    walkers = []
    for _ in range(6):
        share, velocity = (
            chance.uniform(0.3, 1),
            rect(chance.uniform(0.5, 1.3), chance.uniform(0.7, 5.6)),
        )
        walkers.append((share * (GOAL - velocity * seconds), velocity))
    return walkers


def scenario(machine: Machine, walkers: list[Walker], width: float = 10.0) -> dict[str, Any]:
    """Return the crossing of a hall."""
    people = [{"radius": PERSON, "center": pair(at), "velocity": pair(v)} for at, v in walkers]
    obstacles, seconds = (
        [room(-4, -width / 2, GOAL + 4, width / 2), *people],
        30 + 2 * GOAL / machine.speed,
    )
    return machine.simulated(
        obstacles, soft={"goal": {"reach": "goal", "at": [GOAL, 0]}}, duration=seconds
    )


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive until the robot arrives, or is touched."""
    sim = Stepper(keys)
    for step in sim.drive():
        if sim.judge.touches:
            return sim.outcome(touched=True) | {"failure": f"it is touched at {step.t:.2f} s"}
        if abs(step.state.pose.position - GOAL) < 0.1 and sim.controller.status.mode == "tracking":
            return sim.outcome(True)
    return sim.outcome(False)


def experiment(sample: Sample) -> Experiment:
    """Each body, among the same crowds."""
    results = yield [
        Run(
            name,
            f"seed {seed}",
            measure,
            scenario(body, crowd(random.Random(seed), GOAL / body.speed)),
        )
        for name, body in BODIES.items()
        for seed in sample.seeds(60, 3)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "arrived": own.total("arrived"),
            "touched by someone": own.total("touched"),
            "touched a wall": own.total("contact"),
        }
    )
