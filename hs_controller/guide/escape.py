"""Getting out of a deadlock by following the hard boundary. See docs/world.md.

A stalled robot first walks the boundary in thought, both ways, looking for a place that is nearer
to the soft set. It moves only if there is one, so it does not wander when the soft set is out of
reach. Lengths are in units of x₁.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Vector, basis, components, dot, shorten
from hs_controller.law.lookahead import first_obstacle

PATIENCE = 0.6  # seconds of being held back with little progress that make a stall
PROGRESS = 0.1  # less than this in that time is little
RETHINK = 1.0  # seconds of rest after a search that found nothing
GAIN = 0.2  # a place must be this much nearer to the soft set to be worth going to
STRIDE = 0.05  # of the walk in thought
LONGEST = 25.0  # walk each way
STRIDES_A_SECOND = 600  # the walk is spread over many steps, so that none is late
HEAD_START = 5.0  # of the walk to side +1, near another robot
GLANCE = 0.1  # seconds between looks for a straight way off the boundary
LEVEL = 0.9  # the boundary is followed at this share of the band, or where the robot stalled


class Detour(NamedTuple):
    """A way along the boundary."""

    side: float
    """+1 or −1: in the plane, whether the boundary is kept to the right or to the left."""
    direction: Vector
    length: float


class Escape:
    """Detects a stall, and gives the velocity that leads out of it.

    `peers` are the other robots. Two that step aside the same way would push each other along, so
    near one, side +1 has a head start.
    """

    def __init__(
        self, hard: Constraint, soft: Constraint, peers: Constraint, band: float, speed: float
    ) -> None:
        self._peers = peers
        self._hard, self._soft, self._band, self._speed = hard, soft, band, speed
        self.reset()

    def reset(self) -> None:
        """Forget any stall."""
        self.detour: Detour | None = None
        self.is_waiting = False  # no better place was found: this is the nearest safe one
        self._search: Iterator[Detour | None] | None = None
        self._anchor: Vector = None
        self._clock = self._level = 0.0

    def velocity(
        self,
        t: float,
        x: Vector,
        hard: Reading,
        is_held: bool,
        dt: float,
        horizon: float,
        top_speed: float,
    ) -> Vector | None:
        """Return the velocity along the boundary, or None when the soft term should lead."""
        if self.detour:
            return self._follow(t, x, hard, dt, horizon, min(self._speed, top_speed))
        if self._anchor is None:
            if is_held:
                self._anchor, self._clock = x, 0.0
            return None
        self._clock += dt
        if abs(x - self._anchor) > min(PROGRESS, top_speed * PATIENCE / 4):
            self.reset()
        elif self._search:
            self._think(dt)
        elif self._clock > PATIENCE and is_held:
            self._level = min(max(hard[0], 0.5 * self._band), LEVEL * self._band)
            self._search = self._walk(t, x)
        elif self._clock > 2 * PATIENCE:
            self.reset()
        return None

    def _think(self, dt: float) -> None:
        assert self._search
        for _ in range(math.ceil(STRIDES_A_SECOND * dt / 2)):
            try:
                self.detour = next(self._search)
            except StopIteration:
                self.is_waiting, self._search, self._clock = True, None, -RETHINK
                return
            if self.detour:
                self.is_waiting, self._search, self._clock = False, None, 0.0
                return

    def _is_nearer(self, t: float, x: Vector, margin: float) -> bool:
        before, gradient, _ = self._soft.peek(t, self._anchor)
        return self._soft.peek(t, x)[0] > min(before + margin * abs(gradient), margin / 4)

    def _walk(self, t: float, start: Vector) -> Iterator[Detour | None]:
        """Yield None at each stride, and the shorter way to a better place if there is one."""
        gradient = self._hard.peek(t, start)[1]
        axis = min(basis(len(components(start))), key=lambda axis: abs(dot(axis, gradient)))
        firsts = {side: _tangent(gradient, side, axis * side) for side in (1.0, -1.0)}
        walkers = {side: (start, direction) for side, direction in firsts.items()}
        head_start = HEAD_START * (self._peers.peek(t, start)[0] < self._band)
        for count in range(1, round(LONGEST / STRIDE)):
            for side, (x, direction) in list(walkers.items())[: 1 + (count * STRIDE > head_start)]:
                reading = self._hard.peek(t, x)
                direction = _tangent(reading[1], side, direction)
                x = x + direction * STRIDE + shorten(self._to_level(reading), STRIDE)
                walkers[side] = x, direction
                if reading[0] > 0.0 and self._is_nearer(t, x, 1.5 * GAIN):
                    yield Detour(side, firsts[side], count * STRIDE)
                if side > 0.0 and count > 10 and abs(x - start) < 2 * STRIDE:
                    return  # all the way round
            yield None

    def _follow(
        self, t: float, x: Vector, hard: Reading, dt: float, horizon: float, speed: float
    ) -> Vector | None:
        assert self.detour
        side, direction, length = self.detour
        self._clock += dt
        is_time_to_look = self._clock % GLANCE < dt
        is_out = self._is_nearer(t, x, GAIN) or (is_time_to_look and self._sees_way(t, x, hard))
        if is_out or self._clock > 3.0 * length / speed + 3.0:
            self.reset()
            return None
        direction = _tangent(hard[1], side, direction)
        self.detour = Detour(side, direction, length)
        keeping = shorten(self._to_level(hard) / max(horizon, 0.2), speed)
        return shorten(direction * speed + keeping, speed)

    def _sees_way(self, t: float, x: Vector, hard: Reading) -> bool:
        """Whether the soft term's own direction leads to a nearer place with nothing in the way."""
        alpha, gradient, _ = self._soft.peek(t, x)
        if (slope := abs(gradient)) < 1e-9 or dot(gradient, hard[1]) < 0.0:
            return False
        behind = max(self._soft.peek(t, self._anchor)[0] - alpha, 0.0) / slope
        course = gradient * (min(1.5 * behind + 3 * GAIN, LONGEST) / slope)
        floor = min(hard[0], self._level) / 2
        return self._is_nearer(t, x + course, GAIN) and not first_obstacle(
            self._hard, t, x, hard, course * 1e3, 1e-3, floor
        )

    def _to_level(self, hard: Reading) -> Vector:
        value, gradient, _ = hard
        if value == -math.inf:
            return gradient
        return gradient * ((self._level - value) / (dot(gradient, gradient) + 1e-9))


def _tangent(gradient: Vector, side: float, previous: Vector) -> Vector:
    """Return a unit vector at right angles to the gradient; out of the plane, near `previous`."""
    if isinstance(gradient, complex):
        across = gradient * complex(0.0, side)
    else:
        across = previous * dot(gradient, gradient) - gradient * dot(gradient, previous)
    return across / abs(across) if abs(across) > 1e-12 else previous
