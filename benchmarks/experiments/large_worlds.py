"""What a large map and a long drive cost the controller, each as a ratio within one run."""

from __future__ import annotations

import gc
import random
import re
import time
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from benchmarks.scenarios.files import offices
from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, State

JOBS = 1
ROBOT = BODIES["rover"]._replace(view=360)
CROSSINGS = ((1 + 12j, 149 + 144j), (149 + 12j, 1 + 144j), (3 + 14.5j, 135 + 142.5j))
"""Starts and goals on the floor of 150 m. The last pair is in two rooms."""

_GAP, _BETWEEN = 0.4, 10  # seconds without odometry, and steps from one such gap to the next
_STRETCH = 20.0  # seconds of driving that are timed


def yardstick() -> float:
    """Return the seconds of a loop that sums 300,000 squares."""

    def once() -> float:
        began, total = time.process_time(), 0
        for i in range(300_000):
            total += i * i
        return time.process_time() - began

    return float(np.median([once() for _ in range(7)]))


def on_floor(file: Path, goal: complex) -> dict[str, Any]:
    """Return the scenario of a drive by a map."""
    walls = {"walls": {"outside": "map", "file": str(file)}}
    return ROBOT.scenario(
        hard=walls, soft={"goal": {"reach": "goal", "at": [goal.real, goal.imag]}}
    )


def planning_steps(file: Path, start: complex, goal: complex, gap: float = 0.0) -> list[float]:
    """Return the seconds of each step and its planning, until there is a path to the goal."""
    controller, t, spans = Controller(on_floor(file, goal)), 0.0, list[float]()
    gc.freeze()  # as the node does
    while not len(controller.path) and t < 100.0:
        t += 1 / ROBOT.rate
        if gap and len(spans) % _BETWEEN == _BETWEEN - 1:
            controller.stop(t, None, "odometry is lost")
            t += gap
        began = time.process_time()
        controller.step(t, State(start.real, start.imag, 0.0))
        controller.think()
        spans.append(time.process_time() - began)
    assert abs(controller.path[-1] - goal) < 0.2, f"there is no path to {goal}"
    return spans


def _crossing(file: Path, start: complex, goal: complex) -> Outcome:
    spans, loop = planning_steps(file, start, goal), yardstick()
    return {
        "steps": len(spans),
        "with gaps in the odometry": len(planning_steps(file, start, goal, _GAP)),
        "longest step (loops)": max(spans) / loop,
    }


def _load(file: Path) -> Outcome:
    began = time.process_time()
    Controller(on_floor(file, 5 + 6j))
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {"memory (MB)": int(peak) / 1024, "seconds": time.process_time() - began}


def _load_alone(file: Path) -> Outcome:
    """In a new process, whose memory holds nothing else."""
    with get_context("spawn").Pool(1) as pool:
        return pool.apply(_load, (file,))


def _aisle(length: float) -> Iterator[Any]:
    """Yield the walls and the boxes of an aisle 5 m wide."""
    chance = random.Random(0)
    yield room(-3, -2.5, length + 3, 2.5)
    for x in np.arange(0.0, length, 1.5):
        y = chance.choice([-1, 1]) * chance.uniform(1.2, 2.1)
        yield shapely.box(x, y - 0.2, x + chance.uniform(0.2, 0.8), y + 0.2)


class _Rivals:
    """The first controller drives. From some time on, a new one gets the same calls."""

    def __init__(self, since: float) -> None:
        self._since = since
        self._both = [controller_for(ROBOT), controller_for(ROBOT)]
        self.seconds = [0.0, 0.0]

    def observe(self, topic: str, t: float, *rest: Any) -> None:
        self._call("observe", t, topic, t, *rest)

    def step(self, t: float, *rest: Any) -> Any:
        return self._call("step", t, t, *rest)

    def _call(self, method: str, t: float, *arguments: Any) -> Any:
        if t < self._since:
            return getattr(self._both[0], method)(*arguments)
        answers = {}
        for i in (0, 1) if int(t * 5) % 2 else (1, 0):
            began = time.process_time()
            answers[i] = getattr(self._both[i], method)(*arguments)
            self.seconds[i] += time.process_time() - began
        return answers[0]


def _ageing(metres: float) -> Outcome:
    """Return what driving costs after a distance, over what the same costs a new controller."""
    seconds, pilot = metres / ROBOT.speed, [[0, ROBOT.speed, "0.2*sin(t) - y - 2*heading"]]
    sim = Stepper(ROBOT.simulated(list(_aisle(metres + 40)), plant={"pilot": pilot}))
    *_, last = sim.drive(rivals := _Rivals(seconds), seconds + _STRETCH)
    assert last.state.x > metres
    return {"cost, over a new controller's": rivals.seconds[0] / rivals.seconds[1]}


def experiment(sample: Sample) -> Experiment:
    """Loading a map, planning across one, and a long drive."""
    runs, metres = (
        [Run("a map of 4,000 × 4,000", "", partial(_load_alone, offices(200)))],
        sample.count(500, 40),
    )
    for i, (start, goal) in enumerate(sample.of(CROSSINGS, 1), 1):
        row = f"goal {i}, {abs(goal - start):.0f} m away"
        runs.append(Run(row, "", partial(_crossing, offices(150), start, goal)))
    results = yield [*runs, Run(f"after {metres} m of driving", "", partial(_ageing, metres))]
    return results.table(Results.merged)
