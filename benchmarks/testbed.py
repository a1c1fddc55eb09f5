"""A base, a lidar and a judge of contact that share no code with the product.

The controller is driven through its public API alone, and Shapely says what touches what.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import shapely
from shapely import affinity

from benchmarks.machines import BODIES, Machine, rectangle
from benchmarks.other_bases import OtherBase
from benchmarks.planar_base import PlanarBase
from benchmarks.planar_lidar import PlanarLidar
from hs_controller import Controller, Scan, State, Twist

__all__ = [
    "BODIES",
    "Machine",
    "Pilot",
    "Testbed",
    "controller_for",
    "furnished",
    "rectangle",
    "room",
]


def room(left: float, bottom: float, right: float, top: float) -> Any:
    """Return four walls."""
    inside = shapely.box(left, bottom, right, top)
    return inside.buffer(0.1, join_style="mitre").difference(inside)


def furnished(chance: random.Random) -> Any:
    """Return a room of 9 × 7 m with five boxes, and two tables on 8 cm legs."""
    obstacles, uniform = [room(-4.5, -3.5, 4.5, 3.5)], chance.uniform
    for i in range(7):
        x, y = uniform(0.15, 0.5), uniform(0.15, 0.5)
        obstacle = shapely.box(-x, -y, x, y)
        if i >= 5:
            legs = [(a * (x + 0.3), b * (y + 0.2)) for a in (1, -1) for b in (1, -1)]
            obstacle = shapely.MultiPoint(legs).buffer(0.04, 3)
        obstacle = affinity.rotate(obstacle, uniform(0, 180))
        obstacles.append(affinity.translate(obstacle, uniform(-4, 4), uniform(-3, 3)))
    return shapely.union_all(obstacles)


class Step(NamedTuple):
    """One period."""

    t: float
    state: State
    asked: Twist | None
    sent: Twist
    gap: float
    """The least so far, between the body and anything."""


Pilot = Callable[[float, State], Twist | None]


class Base(Protocol):
    """A simulated base: `state` is the truth, and `odometry` what its driver reports."""

    state: State
    odometry: State

    def advance(self, command: Twist) -> Iterator[State]:
        """Send a command, and yield the true state at each tick of one period."""


class Testbed:
    """One robot among some obstacles. The controller may be anything with its two methods."""

    __test__ = False

    def __init__(
        self,
        machine: Machine,
        obstacles: Any,
        start: Sequence[float],
        seed: int = 0,
        noise: float = 0,
    ) -> None:
        self.machine, self.t, self.least_gap = machine, 0.0, math.inf
        self._chance, self._noise = np.random.default_rng(seed), noise
        kind = OtherBase if machine.steering or machine.is_holonomic else PlanarBase
        self.base: Base = kind(machine, State(*start), seed)
        self._lidar = PlanarLidar(machine, self._chance)
        self._corners = shapely.get_coordinates(machine.outline()) @ [1, 1j]
        self._radius = machine.circumscribed_radius
        self.furnish(obstacles)

    @property
    def state(self) -> State:
        """The truth."""
        return self.base.state

    def furnish(self, obstacles: Any) -> None:
        """Replace the obstacles."""
        self.obstacles, self._slack = obstacles, 0.0
        self._lidar.furnish(obstacles)

    def drive(self, controller: Any, seconds: float, pilot: Pilot | None = None) -> Iterator[Step]:
        """Yield each period. It ends early at a contact."""
        for _ in range(round(seconds * self.machine.rate)):
            measured = self.base.odometry
            if self._noise:
                noise = self._chance.normal(0.0, self._noise, 3)
                measured = State._make([*(noise + measured[:3]).tolist(), *measured[3:]])
            for topic, stamp, value in self.readings():
                controller.observe(topic, stamp, value, measured if stamp == self.t else None)
            asked = pilot(self.t, self.state) if pilot else None
            sent = Twist(*controller.step(self.t, measured, asked))
            self._move(sent)
            yield Step(self.t, self.state, asked, sent, self.least_gap)
            if self.least_gap <= 0.0:
                return

    def readings(self) -> Iterator[tuple[str, float, Any]]:
        """Yield the topic, the stamp and the value of each reading that arrives now."""
        return (("scan", stamp, scan) for stamp, scan in self.scans())

    def scans(self) -> Iterator[tuple[float, Scan]]:
        """Yield the sweeps that arrive now, each after its stamp."""
        return self._lidar.scans(self.t, self.state)

    def scan(self) -> Scan:
        """Return a sweep from where the robot is."""
        return self._lidar.scan(self.state)

    def _move(self, command: Twist) -> None:
        last = self.state
        for state in self.base.advance(command):
            turn = abs(state.heading - last.heading)
            self._slack -= math.hypot(state.x - last.x, state.y - last.y) + turn * self._radius
            last = state
            if self._slack <= 0.0:  # it may have come nearer than ever before
                corners = self._corners * np.exp(1j * state.heading) + complex(*state[:2])
                body = shapely.polygons(np.column_stack([corners.real, corners.imag]))
                gap = body.distance(self.obstacles)
                self.least_gap = min(self.least_gap, gap)
                self._slack = min(max(gap - self.least_gap, 0.002), gap) + 1e-12
        self.t += 1 / self.machine.rate


def controller_for(machine: Machine, **sections: Any) -> Controller:
    """Return a controller with nothing tuned."""
    return Controller(machine.scenario(**sections))
