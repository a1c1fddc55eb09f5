"""Filtering on a live lidar in the furnished room: ours against a CBF-QP, in time and in safety."""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from multiprocessing import get_context
from typing import Any

import numpy as np
import shapely

from benchmarks import careless
from benchmarks.machines import BODIES, Machine
from benchmarks.peers.lidar import LidarQP
from benchmarks.testbed import controller_for
from hs_controller import State, Twist
from hs_controller.geometry.poses import Pose

ROBOT = BODIES["rover"]._replace(view=360)
CONTENDERS: dict[str, Callable[[Machine], Any]] = {"hs_sim": controller_for, "DAQP": LidarQP}

_DRIVES, _ROUNDS = 4, 5


class _Noting:
    """Keeps what a controller is given."""

    def __init__(self, controller: Any) -> None:
        self.controller = controller
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def observe(self, *arguments: Any) -> None:
        self.calls.append(("observe", arguments))
        self.controller.observe(*arguments)

    def step(self, *arguments: Any) -> Twist:
        self.calls.append(("step", arguments))
        return self.controller.step(*arguments)


def calls_of(seed: int, seconds: float = careless.SECONDS) -> list[tuple[str, tuple[Any, ...]]]:
    """Return the scans, states and commands of one careless drive under our controller."""
    chance, noting = random.Random(seed), _Noting(controller_for(ROBOT))
    for _ in careless.testbed(ROBOT, chance).drive(
        noting, seconds, careless.careless(ROBOT, chance)
    ):
        pass
    return noting.calls


def timed(controller: Any, calls: list[tuple[str, tuple[Any, ...]]]) -> dict[str, list[float]]:
    """Return the microseconds of each call, by method."""
    spans: dict[str, list[float]] = {"observe": [], "step": []}
    for method, arguments in calls:
        call, began = getattr(controller, method), time.perf_counter_ns()
        call(*arguments)
        spans[method].append((time.perf_counter_ns() - began) / 1e3)
    return spans


def times() -> dict[str, list[float]]:
    """Return each one's median and 99th percentile step, mean scan, and mean of all for a step."""
    drives = [calls_of(seed) for seed in range(_DRIVES)]
    spans: dict[str, dict[str, list[float]]] = {
        name: {"observe": [], "step": []} for name in CONTENDERS
    }
    for calls in drives * _ROUNDS:
        for name, make in CONTENDERS.items():
            for method, own in timed(make(ROBOT), calls).items():
                spans[name][method] += own
    return {
        name: [
            *np.percentile(own["step"], [50, 99]).tolist(),
            float(np.mean(own["observe"])),
            (sum(own["observe"]) + sum(own["step"])) / len(own["step"]),
        ]
        for name, own in spans.items()
    }


def _is_safe(machine: Machine, obstacles: Any, state: State, asked: Twist) -> bool:
    """Whether the body stays 0.1 m clear of everything if a command is held for a second."""
    corners = shapely.get_coordinates(machine.outline()) @ [1, 1j]
    poses: list[Pose] = [state.pose.moved(asked, s) for s in np.linspace(0, 1, 8)]
    swept = np.array([pose.place(corners) for pose in poses])
    return bool(
        shapely.distance(shapely.polygons(np.stack([swept.real, swept.imag], -1)), obstacles).min()
        > 0.1
    )


def _drive(name: str, body: str, seed: int) -> tuple[bool, int, int]:
    chance, machine = random.Random(seed), BODIES[body]
    bed = careless.testbed(machine, chance)
    steps = list(
        bed.drive(CONTENDERS[name](machine), careless.SECONDS, careless.careless(machine, chance))
    )
    safe = [s for s in steps[::4] if s.asked and _is_safe(machine, bed.obstacles, s.state, s.asked)]
    return steps[-1].gap <= 0.0, sum(step.sent == step.asked for step in safe), len(safe)


def safety(count: int = 20) -> dict[str, list[float]]:
    """Return each one's runs, its contacts, and the share of safe commands left unchanged."""
    figures = {}
    with get_context("spawn").Pool() as pool:  # a peer may have loaded JAX, which no fork survives
        for name in CONTENDERS:
            runs = pool.starmap(
                _drive, [(name, body, seed) for body in BODIES for seed in range(count)]
            )
            contacts, unchanged, safe = np.sum(runs, axis=0).tolist()
            figures[name] = [len(runs), contacts, unchanged / safe]
    return figures


if __name__ == "__main__":
    print(times(), safety(), sep="\n")
