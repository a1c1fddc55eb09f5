"""How many times the processor's time grows, for ten times as much of something."""

from __future__ import annotations

import random
import time
from functools import partial
from typing import Any

import numpy as np

from benchmarks.experiments import careless
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from benchmarks.runner.timing import Calls, noted_calls, timed
from benchmarks.scenarios.files import offices
from benchmarks.scenarios.machines import (
    BODIES,
    controller_for,
)
from hs_controller import Scan, State

JOBS = 1
ROBOT = BODIES["rover"]._replace(view=360)


def _cost(calls: Calls) -> float:
    return min(sum(map(sum, timed(controller_for(ROBOT), calls).values())) for _ in range(3))


def _finer(value: Any) -> Any:
    if not isinstance(value, Scan):
        return value
    return value._replace(
        angle_increment=value.angle_increment / 10, ranges=np.repeat(value.ranges, 10)
    )


def _beams(seconds: float) -> Outcome:
    calls = noted_calls(careless.in_room(ROBOT, random.Random(0), seconds / 10))
    finer = [(method, tuple(map(_finer, arguments))) for method, arguments in calls]
    return {"times the cost": _cost(finer) / _cost(calls)}


def _length(seconds: float) -> Outcome:
    calls = noted_calls(careless.in_room(ROBOT, random.Random(0), seconds))
    tenths = [calls[i * len(calls) // 10 : (i + 1) * len(calls) // 10] for i in range(10)]
    return {"times the cost": _cost(calls) / np.mean([*map(_cost, tenths)])}


def _area() -> Outcome:
    _start_up(19)  # for the imports
    return {"times the cost": _start_up(60) / _start_up(19)}


def _start_up(size: int) -> float:
    walls = {"walls": {"outside": "map", "file": offices(size)}}
    goal = {"goal": {"reach": "goal", "at": [size - 1, 12 * ((size - 7) // 12) + 6]}}
    began, t = time.process_time(), 0.0
    controller = controller_for(ROBOT, hard=walls, soft=goal)
    while not len(controller.path):
        controller.step(t := t + 0.05, State(1, 6, 0))
    return time.process_time() - began


def experiment(sample: Sample) -> Experiment:
    """Beams, a map's area, and a drive's length."""
    seconds = sample.count(300, 20)
    results = yield [
        Run("the lidar's beams", "", partial(_beams, seconds)),
        Run("the map's area, to load it and plan across it", "", _area),
        Run("the drive's length", "", partial(_length, seconds)),
    ]
    return results.table(Results.merged)
