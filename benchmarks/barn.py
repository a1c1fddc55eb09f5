"""The ``clutter`` scenario on the BARN worlds of Perille, Truong, Xiao and Stone."""

from __future__ import annotations

import argparse
import csv
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.running import simulate

GOAL = complex(-2.25, 13)


class Outcome(NamedTuple):
    """Of one world."""

    world: int
    arrived: bool
    score: float
    clearance: float
    alpha_hard: float


def attempt(folder: Path, world: int, optimal_time: float) -> Outcome:
    """Drive one world, and score it as the challenge does."""
    overrides = {
        "duration": 100,
        "plant.start": {"x": -2.25, "y": 3, "heading": 1.57},
        "plant.obstacles": folder.resolve() / f"world_{world:03}.csv",
        "soft.route.file": folder.resolve() / f"path_{world:03}.csv",
    }
    summary = simulate("clutter", overrides, until=lambda center: abs(center - GOAL) < 1).summary
    time, clearance = summary["duration"], summary["min_clearance"]
    arrived = time < 100 and clearance > 0
    score = arrived * optimal_time / min(max(time, 2 * optimal_time), 8 * optimal_time)
    return Outcome(world, arrived, score, clearance, summary["min_alpha_hard"])


def worlds(folder: Path) -> list[tuple[int, float]]:
    """Return each world's number and its optimal time."""
    with (folder / "index.csv").open() as file:
        return [(int(row["world"]), float(row["optimal_time"])) for row in csv.DictReader(file)]


def main() -> None:
    """Print contacts, arrivals and the mean score."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds barn/")
    folder = parser.parse_args().data / "barn"
    with Pool() as pool:
        outcomes = pool.starmap(partial(attempt, folder), worlds(folder), 2)
    _, arrived, scores, clearances, alphas = zip(*outcomes, strict=True)
    contacts = sum(clearance <= 0 for clearance in clearances)
    print(f"{len(outcomes)} worlds: {contacts} contacts, {sum(arrived)} arrivals")
    print(f"score {mean(scores):.3f}, least clearance {min(clearances):.3f} m")
    print(f"α_h fell to 0 in {sum(alpha <= 0 for alpha in alphas)}; least {min(alphas):.3f} m")
    print("not arrived:", [outcome.world for outcome in outcomes if not outcome.arrived])


if __name__ == "__main__":
    main()
