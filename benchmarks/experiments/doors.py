"""Tight places: a door to get through, an aisle to drive down, and a spot to turn on."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import shapely

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.files import table_file
from benchmarks.scenarios.machines import (
    BODIES,
    Machine,
)
from benchmarks.scenarios.worlds import room

OFFSETS = (-0.1, 0.0, 0.1)
"""Metres by which the path misses the door's middle."""

_SPARE = 0.15  # metres by which the door is wider than the body
_ROBOTS = BODIES | {"rover, 180°": BODIES["rover"]._replace(view=180)}


def door(machine: Machine, offset: float) -> dict[str, Any]:
    """Return a path through a door at x = 0."""
    half = (machine.width + _SPARE) / 2
    wall = shapely.box(-0.05, -3, 0.05, 3).difference(shapely.box(-1, -half, 1, half))
    route = {"along": "path", "file": table_file("path", "x,y", [(-2, offset), (2, offset)])}
    obstacles = [room(-4, -3, 4, 3), wall]
    return machine.simulated(obstacles, (-2, offset, 0), soft={"route": route}, duration=60)


def through(keys: dict[str, Any]) -> Outcome:
    """Drive until the robot is well past the door."""
    sim = Stepper(keys)
    return sim.outcome(any(step.state.x > 1.5 for step in sim.drive()))


def aisle(machine: Machine) -> dict[str, Any]:
    """Return a drive at half speed with 0.12 m to each side."""
    half, plant = machine.width / 2 + 0.12, {"pilot": [[0, machine.speed / 2, "-y - heading"]]}
    return machine.simulated(room(-2, -half, 12, half), (0, 0.01, 0.01), plant=plant, duration=15)


def spot(machine: Machine) -> dict[str, Any]:
    """Return a turn on the spot with 0.1 m to spare."""
    half, plant = machine.circumscribed_radius + 0.1, {"pilot": [[0, 0, machine.turn_rate]]}
    return machine.simulated(room(-half, -half, half, half), plant=plant, duration=15)


def unchanged(name: str, keys: dict[str, Any]) -> Outcome:
    """Return, under a name, the share of the commands that pass unchanged."""
    sim = Stepper(keys)
    share = np.mean([step.sent == step.asked for step in sim.drive()])
    return sim.outcome() | {name: share, "gap": None}


def experiment(sample: Sample) -> Experiment:
    """Each body in each place."""
    runs = []
    for row, machine in _ROBOTS.items():
        runs += [Run(row, f"{each} m off", through, door(machine, each)) for each in OFFSETS]
        for place in (aisle, spot):
            runs += [Run(row, place.__name__, partial(unchanged, place.__name__), place(machine))]
    results = yield runs
    return results.table(
        lambda own: {
            "failed": own.failures(),
            "door (s)": own.mean("seconds"),
            "least gap (m)": own.least("gap"),
            "unchanged in the aisle": own.mean("aisle"),
            "on the spot": own.mean("spot"),
        }
    )
