"""DynaBARN (Nair et al.), by lidar alone: 20 m among fast cylinders that heed nothing."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from benchmarks.experiments.pedestrians import TOWARD
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample, data
from benchmarks.scenarios.files import table_file
from benchmarks.scenarios.machines import Machine, rectangle
from benchmarks.scenarios.worlds import Box, pair

JACKAL = Machine(rectangle(0.254, 0.254, 0.43), 2, 4, 1.7, 3.8, view=270, rate=10)
START, GOAL, RADIUS, SECONDS = 11 + 0j, -9 + 0j, 0.5, 100.0
STARTING_TIMES = 8, 25, 42

_WALLS = [Box(-9.8, 0.1 + 19.7j), *(Box(0.1 + side * 9.8j, 19.8 + 0.1j) for side in (1, -1))]
_STEP = 0.1  # seconds between the rows of a track
_FREE = 1.5  # seconds for which the start must stay free


@cache
def _keyframes() -> np.ndarray:
    return np.loadtxt(data("dynabarn/keyframes.csv"), delimiter=",", skiprows=1)


def _laps(world: int, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each obstacle's place at some times, and which of its laps it is on.

    Gazebo joins the keyframes by a Catmull-Rom spline that ignores the spacing of their times.
    """
    rows, places, laps = _keyframes()[_keyframes()[:, 0] == world], [], []
    for who in np.unique(rows[:, 1]):
        keys, x, y = rows[rows[:, 1] == who, 2:].T
        tangents, indices = np.gradient(x + 1j * y), np.arange(len(keys))
        tangents[[0, -1]] /= 2
        spline = CubicHermiteSpline(indices, x + 1j * y, tangents)
        places.append(spline(np.interp(times % keys[-1], keys, indices)))
        laps.append(times // keys[-1])
    return np.array(places), np.array(laps)


def _tracks(world: int, earliest: float) -> Path:
    """Return the obstacles' tracks, from the first moment at which the start stays free.

    An obstacle jumps back at the end of each lap, so each lap is a track of its own.
    """
    places, laps = _laps(world, earliest + np.arange(0.0, 2 * SECONDS, _STEP))
    is_free = np.abs(places - START).min(axis=0) > RADIUS + JACKAL.circumscribed_radius
    first = next(i for i in range(len(is_free)) if is_free[i : i + round(_FREE / _STEP) + 1].all())
    rows = [
        (i * _STEP, 100 * who + laps[who, first + i], *pair(places[who, first + i]))
        for who in range(len(places))
        for i in range(round(SECONDS / _STEP) + 1)
    ]
    return table_file("dynabarn", "t,id,x,y", rows)


def scenario(world: int, earliest: float, machine: Machine = JACKAL) -> dict[str, Any]:
    """Return a world, from some seconds into it."""
    obstacles = [*_WALLS, {"radius": RADIUS, "file": _tracks(world, earliest), "start": 0}]
    soft = {"goal": {"reach": "goal", "at": pair(GOAL)}}
    return machine.simulated(obstacles, (*pair(START), np.pi), soft=soft, duration=SECONDS)


def measure(keys: dict[str, Any], controller: Any = None) -> Outcome:
    """Drive until the robot is within a metre of the goal, or is touched."""
    sim = Stepper(keys)
    for step in sim.drive(controller):
        for touch in sim.judge.touches.values():
            outcome = sim.outcome(touched=True, toward=touch.speed > TOWARD)
            return outcome | {"failure": f"it is touched at {step.t:.2f} s"}
        if abs(step.state.pose.position - GOAL) < 1.0:
            return sim.outcome(True)
    return sim.outcome(False)


def experiment(sample: Sample) -> Experiment:
    """Each world, from each starting time."""
    worlds = np.unique(_keyframes()[:, 0]).astype(int).tolist()
    results = yield [
        Run(f"from {start} s", f"world {world}", measure, scenario(world, start))
        for start in sample.of(STARTING_TIMES, 1)
        for world in sample.of(worlds, 10)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "arrived": own.total("arrived"),
            "seconds": own.mean("seconds"),
            "touched": own.total("touched"),
            "moving toward it": own.total("toward"),
            "touched a wall": own.total("contact"),
        }
    )
