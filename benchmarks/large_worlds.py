"""What a large map and a long drive cost the controller, each as a ratio within one run."""

from __future__ import annotations

import argparse
import gc
import math
import random
import resource
import tempfile
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.goals import offices
from benchmarks.machines import BODIES
from benchmarks.testbed import Testbed, controller_for, room
from hs_controller import Controller, State, Twist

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


def _load(file: Path) -> tuple[float, float]:
    began = time.process_time()
    Controller(on_floor(file, 5 + 6j))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return peak, time.process_time() - began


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
        self._since, self._both = since, [controller_for(ROBOT), controller_for(ROBOT)]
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


def ageing(metres: float) -> float:
    """Return what driving costs after a distance, over what the same costs a new controller."""
    seconds = metres / ROBOT.speed
    bed = Testbed(ROBOT, shapely.GeometryCollection(list(_aisle(metres + 40))), (0, 0, 0))
    rivals = _Rivals(seconds)

    def pilot(t: float, state: State) -> Twist:
        return Twist(ROBOT.speed, 0.2 * math.sin(t) - state.y - 2.0 * state.heading)

    *_, last = bed.drive(rivals, seconds + _STRETCH, pilot)
    assert last.state.x > metres
    return rivals.seconds[0] / rivals.seconds[1]


def main() -> None:
    """Print the ratios, and the memory that a large map needs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--metres", type=float, default=500.0, help="of the long drive")
    metres = parser.parse_args().metres
    with tempfile.TemporaryDirectory() as scratch:
        with get_context("spawn").Pool(1) as pool:
            peak, seconds = pool.apply(_load, (offices(Path(scratch), 200),))
        print(f"a map of 4,000 × 4,000: {peak:.0f} MB for the whole process, and {seconds:.1f} s")
        file = offices(Path(scratch), 150)
        for start, goal in CROSSINGS:
            spans, loop = planning_steps(file, start, goal), yardstick()
            steps = len(planning_steps(file, start, goal, _GAP))
            print(
                f"a goal {abs(goal - start):.0f} m away: {len(spans)} steps, or {steps} with gaps"
                f" in the odometry; the longest takes {max(spans) / loop:.2f} loops"
            )
    if metres:
        print(f"after {metres:g} m, driving costs {ageing(metres):.2f} times as much as at first")


if __name__ == "__main__":
    main()
