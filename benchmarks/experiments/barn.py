"""A rectangle with nothing tuned, on the BARN worlds of Perille, Truong, Xiao and Stone."""

from __future__ import annotations

import csv
from functools import partial
from typing import Any

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
    data,
)
from benchmarks.scenarios.machines import (
    Machine,
    rectangle,
)
from benchmarks.scenarios.worlds import pair

START, GOAL = (-2.25, 3.0, 1.57), complex(-2.25, 13)
ROBOT = Machine(rectangle(0.21, 0.21, 0.33), 2, 4, 4, 8, view=270, scan_rate=20)
"""The challenge gives the body and the speeds. The accelerations are ours."""


def worlds() -> list[tuple[int, float]]:
    """Return each world's number and its optimal time."""
    with data("barn/index.csv").open() as file:
        return [(int(row["world"]), float(row["optimal_time"])) for row in csv.DictReader(file)]


def scenario(machine: Machine, world: int, has_path: bool = False) -> dict[str, Any]:
    """Return one world's task: its goal alone, or the path to it."""
    task: dict[str, Any] = {"reach": "goal", "at": pair(GOAL)}
    if has_path:
        task = {"along": "path", "file": data(f"barn/path_{world:03}.csv")}
    cylinders = data(f"barn/world_{world:03}.csv")
    return machine.simulated(cylinders, START, world, soft={"task": task}, duration=100)


def measure(optimal_time: float, keys: dict[str, Any]) -> Outcome:
    """Drive one world."""
    return drive(Stepper(keys), None, optimal_time)


def drive(sim: Stepper, controller: Any, optimal_time: float) -> Outcome:
    """Drive until the true pose is within a metre of the goal."""
    outcome = sim.outcome(any(abs(s.state.pose.position - GOAL) < 1 for s in sim.drive(controller)))
    return outcome | {"score": outcome["arrived"] * score(sim.t, optimal_time)}


def score(seconds: float, optimal_time: float) -> float:
    """Return the challenge's score for an arrival."""
    return optimal_time / min(max(seconds, 2 * optimal_time), 8 * optimal_time)


def figures(own: Results) -> dict[str, Any]:
    """Return a row."""
    return {
        "runs": len(own),
        "contacts": own.total("contact"),
        "failed": own.failures(),
        "score": own.mean("score"),
        "least score": own.least("score"),
        "least gap (m)": own.least("gap"),
    }


def experiment(sample: Sample) -> Experiment:
    """With and without the path."""
    results = yield [
        Run(row, f"world {world}", partial(measure, optimal_time), scenario(ROBOT, world, has_path))
        for row, has_path in (("no path given", False), ("with the path", True))
        for world, optimal_time in sample.of(worlds(), 50)
    ]
    return results.table(figures)
