"""A base, a lidar and a judge of contact that share no code with the product.

The controller is driven through its public API alone, and Shapely says what touches what.
"""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

from hs_controller import Controller, Scan, State, Twist

_TICK = 0.005  # seconds; the base is integrated, and contact looked for, at least this often


class Machine(NamedTuple):
    """A robot: its body, its limits, its lidar and its loop."""

    footprint: list[list[float]] | float
    speed: float
    turn_rate: float
    acceleration: float
    turn_acceleration: float
    view: float = 360.0
    """Degrees, with a beam each half degree."""
    rate: float = 20.0
    late: int = 1
    """Periods."""
    scan_rate: float = 10.0
    mount: float = 0.0
    """Metres ahead of the axle."""
    range_min: float = 0.02
    """Below it, the lidar says zero."""
    brisk: tuple[float, float] = (1.0, 1.0)
    """How many times its declared accelerations the base really has."""

    def scenario(self, **sections: Any) -> dict[str, Any]:
        """Return all that its owner would write."""
        limits = dict(zip(self._fields[1:5], self[1:5], strict=True))
        return {
            "hard": {"seen": {"outside": "scan", "mount": {"x": self.mount}}},
            "soft": {},
            "robot": {"command": "twist", "footprint": self.footprint, "limits": limits},
            "controller": {"rate": self.rate, "latency": self.late / self.rate},
        } | sections

    def outline(self) -> Any:
        """Return the body, at the origin."""
        if isinstance(self.footprint, list):
            return shapely.Polygon(self.footprint)
        return shapely.Point(0, 0).buffer(self.footprint, 32)

    @property
    def circumscribed_radius(self) -> float:
        """The radius of the circle that it turns in."""
        return float(np.hypot(*shapely.get_coordinates(self.outline()).T).max())

    @property
    def width(self) -> float:
        """From side to side."""
        return self.outline().bounds[3] - self.outline().bounds[1]


def rectangle(behind: float, ahead: float, width: float) -> list[list[float]]:
    """Return a footprint."""
    return [[-behind, -width / 2], [ahead, -width / 2], [ahead, width / 2], [-behind, width / 2]]


BODIES = {
    "small": Machine(rectangle(0.11, 0.05, 0.18), 0.22, 2.84, 1, 10),
    "rover": Machine(rectangle(0.25, 0.25, 0.43), 1, 2, 2, 6, 270),
    "cart": Machine(rectangle(0.25, 0.75, 0.6), 0.8, 1.2, 1, 3),
}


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
        self.machine, self.state, self.t = machine, State(*start), 0.0
        self._chance, self._noise = np.random.default_rng(seed), noise
        self._corners = shapely.get_coordinates(machine.outline()) @ [1, 1j]
        self._radius, beams = (
            machine.circumscribed_radius,
            int(2 * machine.view) + (machine.view < 360),
        )
        self._angles = np.radians(np.arange(beams) / 2 - machine.view / 2)
        self._queue = deque([Twist(*self.state[3:])] * machine.late)
        self._scans, self.least_gap = 0, math.inf
        self.furnish(obstacles)

    def furnish(self, obstacles: Any) -> None:
        """Replace the obstacles."""
        self.obstacles, self._slack = obstacles, 0.0
        rings = shapely.get_rings(shapely.get_parts(obstacles))
        ends = [shapely.get_coordinates(ring) @ [1, 1j] for ring in rings]
        self._starts = np.concatenate([each[:-1] for each in ends])
        self._ends = np.concatenate([each[1:] for each in ends])

    def drive(self, controller: Any, seconds: float, pilot: Pilot | None = None) -> Iterator[Step]:
        """Yield each period. It ends early at a contact."""
        machine, has_lidar = self.machine, self.machine.scan_rate > 0
        for _ in range(round(seconds * machine.rate)):
            measured = self.state
            if self._noise:
                noise = self._chance.normal(0.0, self._noise, 3)
                measured = State._make([*(noise + measured[:3]).tolist(), *measured[3:]])
            if has_lidar and self.t * machine.scan_rate >= self._scans - 1e-6:
                self._scans = int(self.t * machine.scan_rate + 1e-6) + 1
                controller.observe("scan", self.t, self.scan(), measured)
            asked = pilot(self.t, self.state) if pilot else None
            sent = Twist(*controller.step(self.t, measured, asked))
            self._queue.append(sent)
            self._move(self._queue.popleft())
            yield Step(self.t, self.state, asked, sent, self.least_gap)
            if self.least_gap <= 0.0:
                return

    def scan(self) -> Scan:
        """Return a sweep of 10 m, with 5 mm of noise."""
        axis, step = np.exp(1j * self.state.heading), math.radians(0.5)
        origin = complex(*self.state[:2]) + self.machine.mount * axis
        a, b = (self._starts - origin) / axis, (self._ends - origin) / axis
        turn = np.angle(b / a)
        first = np.ceil((np.angle(a) + np.minimum(turn, 0) - self._angles[0]) / step).astype(int)
        last = np.floor((np.angle(a) + np.maximum(turn, 0) - self._angles[0]) / step).astype(int)
        counts = last - first + 1
        side = np.repeat(np.arange(len(a)), counts)
        beam = (np.arange(len(side)) + np.repeat(first - counts.cumsum() + counts, counts)) % 720
        side, beam = side[beam < len(self._angles)], beam[beam < len(self._angles)]
        along = (b - a)[side].conj()
        hits = (a[side] * along).imag / ((np.exp(1j * self._angles[beam]) * along).imag + 1e-300)
        ranges = np.full(len(self._angles), np.inf)
        np.minimum.at(ranges, beam, np.abs(hits))
        ranges += self._chance.normal(0.0, 0.005, len(ranges))
        ranges[ranges < self.machine.range_min] = 0.0
        return Scan(self._angles[0], step, self.machine.range_min, 10.0, ranges)

    def _move(self, command: Twist) -> None:
        """Each axis follows the command apart from the other, at its own acceleration."""
        machine, (x, y, heading, speed, turn_rate, _) = self.machine, self.state
        count = math.ceil(1 / machine.rate / _TICK)
        dt = 1 / machine.rate / count
        surge, spin = (dt * a * b for a, b in zip(machine[3:5], machine.brisk, strict=True))
        for _ in range(count):
            before = speed, turn_rate
            speed += min(max(command.speed - speed, -surge), surge)
            turn_rate += min(max(command.turn_rate - turn_rate, -spin), spin)
            travel, turn = dt * (speed + before[0]) / 2, dt * (turn_rate + before[1]) / 2
            x += travel * math.cos(heading + turn / 2)
            y += travel * math.sin(heading + turn / 2)
            heading += turn
            self._slack -= abs(travel) + abs(turn) * self._radius
            if self._slack <= 0.0:  # it may have come nearer than ever before
                corners = self._corners * np.exp(1j * heading) + complex(x, y)
                gap = shapely.polygons(np.column_stack([corners.real, corners.imag])).distance(
                    self.obstacles
                )
                self.least_gap = min(self.least_gap, gap)
                self._slack = min(max(gap - self.least_gap, 0.002), gap) + 1e-12
        self.state, self.t = State(x, y, heading, speed, turn_rate), self.t + 1 / machine.rate


def controller_for(machine: Machine, **sections: Any) -> Controller:
    """Return a controller with nothing tuned."""
    return Controller(machine.scenario(**sections))
