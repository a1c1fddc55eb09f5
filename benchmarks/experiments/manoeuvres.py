"""Places that take more than driving forward: aisles, bays, lanes and parking gaps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import shapely
from shapely import box

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
    CAR,
    HOLONOMIC,
    Machine,
)
from benchmarks.scenarios.worlds import room

HALL = room(-8, -6, 8, 6)


class Scene(NamedTuple):
    """The robot has a lidar, and is given the goal pose alone."""

    machine: Machine
    obstacles: Any
    start: Sequence[float]
    goal: Sequence[float]


def aisle(width: float) -> Any:
    """Return a hall with an aisle that runs from x = 0 to a dead end at x = 5.5."""
    return HALL.union(box(0, -2, 6, 2).difference(box(-1, -width / 2, 5.5, width / 2)))


def street(gap: float) -> Any:
    """Return a kerb at y = 0, and two parked cars with a gap about x = 0."""
    cars = [box(side * gap / 2, 0.05, side * (gap / 2 + 0.6), 0.35) for side in (-1, 1)]
    return shapely.union_all([room(-4, 0, 4, 2), *cars])


def doorway(width: float) -> Any:
    """Return a hall with a wall across it at x = 0, and a door in that."""
    return HALL.union(box(-0.05, -6, 0.05, 6).difference(box(-1, -width / 2, 1, width / 2)))


_BAY = HALL.union(box(-1, -1, 1, 0.6).difference(box(-0.37, -0.3, 0.37, 1)))

SCENES = {
    "rover, from a wall": Scene(
        BODIES["rover"]._replace(view=360), room(-6, -4, 0.31, 4), (0, 0, 0), (-2.5, 0)
    ),
    "cart, out of an aisle": Scene(BODIES["cart"], aisle(0.8), (4.5, 0, 0), (-2, 0)),
    "cart, backward into an aisle": Scene(BODIES["cart"], aisle(0.9), (-3, 2, 0), (2, 0, math.pi)),
    "holonomic, out of a bay": Scene(HOLONOMIC, _BAY, (0, 0, 0), (0, 2.5, 0)),
    "holonomic, into a bay": Scene(HOLONOMIC, _BAY, (-2, 2.5, 0), (0, 0, 0)),
    "car, round in a lane": Scene(CAR, room(-6, -0.65, 6, 0.65), (0, 0, 0), (-1, 0, math.pi)),
    "car, round and away": Scene(CAR, room(-8, -0.65, 6, 0.65), (0, 0, 0), (-6, 0, math.pi)),
    "car, parking": Scene(CAR, street(1.2), (-2.5, 0.8, 0), (-0.18, 0.22, 0)),
    "car, out of parking": Scene(CAR, street(1.2), (-0.18, 0.22, 0), (3, 1, 0)),
    "car, through a door": Scene(CAR, doorway(0.5), (-3, 1.5, 0), (3, -1, 0)),
    "car, door from aside": Scene(CAR, doorway(0.5), (-0.8, 2.5, -1.57), (1, 2.5, 1.57)),
    "car, in the open": Scene(CAR, HALL, (0, 0, 0), (-4, 2, 1)),
}


def scenario(scene: Scene, seed: int = 0, seconds: float = 90.0) -> dict[str, Any]:
    """Return a scene's."""
    soft = {"goal": {"reach": "goal", "at": list(scene.goal)}}
    return scene.machine.simulated(scene.obstacles, scene.start, seed, soft=soft, duration=seconds)


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive until the robot stands at the goal. The true pose says whether it is there."""
    sim, (x, y, *heading) = Stepper(keys), keys["soft"]["goal"]["at"]
    for step in sim.drive():
        turns = (abs(math.remainder(each - step.state.heading, math.tau)) for each in heading)
        is_there = math.dist(step.state[:2], (x, y)) < 0.05 and max(turns, default=0) < 0.1
        if is_there and not any(step.sent) and sim.controller.status.mode == "tracking":
            return sim.outcome(True)
    return sim.outcome(False)


def experiment(sample: Sample) -> Experiment:
    """Each scene a few times."""
    results = yield [
        Run(name, f"seed {seed}", measure, scenario(scene, seed))
        for name, scene in SCENES.items()
        for seed in sample.seeds(4, 1)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "mean (s)": own.mean("seconds"),
            "longest (s)": own.most("seconds"),
            "least gap (m)": own.least("gap"),
        }
    )
