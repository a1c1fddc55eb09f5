"""How exactly, and how fast, each base follows given paths that it can drive.

The time is compared with that of the path's own speed profile, worked out here from the limits.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import shapely

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample
from benchmarks.scenarios.files import table_file
from benchmarks.scenarios.machines import BODIES, CAR, CHEAP, HOLONOMIC, Machine
from benchmarks.scenarios.worlds import pair, room

BASES = {
    "rover": BODIES["rover"],
    "fast rover": BODIES["rover"]._replace(speed=2),
    "cart": BODIES["cart"],
    "holonomic": HOLONOMIC,
    "car": CAR,
}
_STEP = 0.05  # metres between a path's points
_CORNERING = 2.0  # m/s², as the default of ``limits.lateral_acceleration``; twice that for a car


def curve(*parts: tuple[float, float]) -> np.ndarray:
    """Return a path from the origin, whose parts each have a length and a curvature."""
    curvatures = np.concatenate([np.full(round(length / _STEP), own) for length, own in parts])
    headings = (np.cumsum(curvatures) - curvatures / 2) * _STEP
    return np.append(0j, np.cumsum(_STEP * np.exp(1j * headings)))


PATHS = {
    "slalom": curve(
        *(
            (_STEP, 0.7 * math.sin(i * _STEP * 1.3 - 0.65) * (i > 10) * (1 - (i < 58) / 2))
            for i in range(280)
        )
    ),
    "loop": curve((2, 0), (1.3 * math.tau, 1 / 1.3), (2, 0)),
    "two bends": curve((2, 0), (1.6, 1), (1, 0), (3.2, -1), (2, 0)),
}


def scenario(machine: Machine, points: np.ndarray, seed: int = 0, **keys: Any) -> dict[str, Any]:
    """Return a drive along some points, in a large hall."""
    route = {"along": "path", "file": table_file("path", "x,y", map(pair, points))} | keys
    return machine.simulated(room(-20, -20, 20, 20), seed=seed, soft={"route": route}, duration=90)


def profile_time(machine: Machine, points: np.ndarray) -> float:
    """Return the seconds from rest to rest at the limits of speed, turning and acceleration."""
    steps = np.abs(np.diff(points))
    turns = np.abs(np.diff(np.unwrap(np.angle(np.diff(points)))))
    curvatures = np.pad(turns / steps[1:], 1) + 1e-9
    cornering = _CORNERING * (2 if machine.steering else 1) / curvatures
    squares = np.minimum(np.minimum(machine.speed, machine.turn_rate / curvatures) ** 2, cornering)
    if not machine.steering:  # the outer wheel goes no faster than the base may on either axis
        wheel = max(machine.speed, machine.turn_rate * machine.width / 2)
        squares = np.minimum(squares, (wheel / (1 + curvatures * machine.width / 2)) ** 2)
    squares[[0, -1]] = 0.0
    gains = 2.0 * machine.acceleration * np.append(0.0, steps.cumsum())
    squares = np.minimum.accumulate(squares - gains) + gains
    speeds = np.sqrt((np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains).clip(0.0))
    return float((2.0 * steps / (speeds[1:] + speeds[:-1])).sum())


def measure(machine: Machine, points: np.ndarray, keys: dict[str, Any]) -> Outcome:
    """Drive until the robot says that it has arrived. It is judged by its odometry, since no
    controller can make up for drift by itself."""
    sim, places = Stepper(keys), []
    for _ in sim.drive():
        places.append(sim.odometry[:2])
        if has_arrived := sim.controller.status.mode == "tracking":
            break
    line = shapely.LineString(np.column_stack([points.real, points.imag]))
    off = float(shapely.distance(shapely.points(places), line).max())
    return sim.outcome(has_arrived, off=off, time=sim.t / profile_time(machine, points))


def experiment(sample: Sample) -> Experiment:
    """Each base on each path, ideal and then with the cheap base's flaws."""
    machines = BASES | {f"{name}, cheap": own._replace(flaws=CHEAP) for name, own in BASES.items()}
    results = yield [
        Run(row, name, partial(measure, machine, points), scenario(machine, points))
        for row, machine in machines.items()
        for name, points in sample.of(list(PATHS.items()), 1)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "farthest off (m)": own.most("off"),
            "over the profile's time": own.most("time"),
        }
    )
