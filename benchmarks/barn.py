"""A rectangle with nothing tuned, on the BARN worlds of Perille, Truong, Xiao and Stone."""

from __future__ import annotations

import argparse
import csv
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.machines import Machine, rectangle
from benchmarks.running import simulate

START, GOAL = (-2.25, 3.0, 1.57), complex(-2.25, 13)
ROBOT = Machine(rectangle(0.21, 0.21, 0.33), 2, 4, 4, 8)
"""The challenge gives the body and the speeds. The accelerations are ours."""


class Outcome(NamedTuple):
    """Of one world."""

    world: int
    arrived: bool
    score: float
    clearance: float


def scenario(folder: Path, world: int, has_path: bool) -> dict[str, Any]:
    """Return one world's task: its goal alone, or the path to it."""
    task = {"reach": "goal", "at": [GOAL.real, GOAL.imag]}
    if has_path:
        task = {"along": "path", "file": str(folder.resolve() / f"path_{world:03}.csv")}
    plant = {
        "start": dict(zip(("x", "y", "heading"), START, strict=True)),
        "obstacles": folder.resolve() / f"world_{world:03}.csv",
        "lidar": {"beams": 720, "field_of_view": 4.7124, "range": 10, "rate": 20},
        "delay": 0.05,
    }
    return ROBOT.scenario(duration=100, soft={"task": task}, plant=plant)


def obstacles(folder: Path, world: int) -> Any:
    """Return one world's cylinders, for a `Testbed`."""
    x, y, radii = np.loadtxt(folder / f"world_{world:03}.csv", delimiter=",", skiprows=1).T
    return shapely.multipolygons(shapely.buffer(shapely.points(x, y), radii, quad_segs=4))


def attempt(folder: Path, has_path: bool, world: int, optimal_time: float) -> Outcome:
    """Drive one world, and score it as the challenge does."""
    task = scenario(folder, world, has_path)
    run = simulate(task, until=lambda center: abs(center - GOAL) < 1).summary
    time, clearance = run["duration"], run["min_clearance"]
    arrived = time < 100 and clearance > 0
    return Outcome(world, arrived, arrived * score(time, optimal_time), clearance)


def score(time: float, optimal_time: float) -> float:
    """Return the challenge's score for an arrival."""
    return optimal_time / min(max(time, 2 * optimal_time), 8 * optimal_time)


def summary(outcomes: list[Outcome]) -> str:
    """Return the contacts, the arrivals and the mean score, and the worlds that went badly."""
    _, arrived, scores, clearances = zip(*outcomes, strict=True)
    poor = {each.world: round(each.score, 2) for each in outcomes if each.score < 0.4}
    return (
        f"{len(outcomes)} worlds, {sum(clearance <= 0 for clearance in clearances)} contacts,"
        f" {sum(arrived)} arrivals, score {mean(scores):.3f},"
        f" least clearance {min(clearances):.3f} m; scores below 0.4: {poor}"
    )


def worlds(folder: Path) -> list[tuple[int, float]]:
    """Return each world's number and its optimal time."""
    with (folder / "index.csv").open() as file:
        return [(int(row["world"]), float(row["optimal_time"])) for row in csv.DictReader(file)]


def main() -> None:
    """Print contacts, arrivals and the mean score."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds barn/")
    parser.add_argument("--every", type=int, default=1, help="take only each nth world")
    arguments = parser.parse_args()
    folder = arguments.data / "barn"
    for has_path in (False, True):
        with Pool() as pool:
            chosen = worlds(folder)[:: arguments.every]
            outcomes = pool.starmap(partial(attempt, folder, has_path), chosen, 2)
        print("with the path:" if has_path else "no path given:", summary(outcomes))


if __name__ == "__main__":
    main()
