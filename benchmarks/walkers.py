"""Crossing a hall, by lidar and a goal alone, among people who walk straight and never give way."""

from __future__ import annotations

import random
from cmath import rect
from multiprocessing import Pool

import shapely

from benchmarks.machines import BODIES
from benchmarks.testbed import Testbed, controller_for, room

PERSON, GOAL = 0.25, 10.0  # metres: of radius, and from the start
RUNS = 60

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


def cross(body: str, walkers: list[Walker], width: float = 10.0) -> tuple[str, float]:
    """Return how a run ends, and when: arrived, contact or timeout."""
    machine, walls = BODIES[body], room(-4, -width / 2, GOAL + 4, width / 2)
    bed = Testbed(machine, walls, (0, 0, 0))
    controller = controller_for(machine, soft={"goal": {"reach": "goal", "at": [GOAL, 0]}})
    for step in bed.drive(controller, 30 + 2 * GOAL / machine.speed):
        if controller.status.mode == "tracking":
            return "arrived", step.t
        places = [place + velocity * step.t for place, velocity in walkers]
        people = [shapely.Point(p.real, p.imag).buffer(PERSON, 4) for p in places]
        bed.furnish(shapely.GeometryCollection([walls, *people]))
    return "contact" if bed.least_gap <= 0.0 else "timeout", bed.t


def main() -> None:
    """Print how each body's runs end."""
    with Pool() as pool:
        for body, machine in BODIES.items():
            crowds = [crowd(random.Random(seed), GOAL / machine.speed) for seed in range(RUNS)]
            ends = [end for end, _ in pool.starmap(cross, [(body, each) for each in crowds])]
            print(body, *(f"{ends.count(end)} {end};" for end in sorted(set(ends))))


if __name__ == "__main__":
    main()
