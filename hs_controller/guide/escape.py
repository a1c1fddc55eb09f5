"""Getting out of a deadlock by following the hard boundary. See docs/guide.md.

A stalled robot first traces the boundary both ways, without moving, in search of a place that is
nearer to the soft set. It moves only if there is one, so it does not wander when the soft set is
out of reach. Lengths are in units of x₁.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.constraints.base import Reading
from hs_controller.constraints.lookahead import first_obstacle
from hs_controller.geometry.vectors import Vector, basis, components, dot, shorten
from hs_controller.guide.base import Guide
from hs_controller.law.agility import Agility
from hs_controller.stages import Account, Aim, Moment
from hs_controller.world.world import World

PATIENCE = 0.6  # seconds of being held back with little progress that make a stall
PROGRESS = 0.1  # less than this in that time is little
RETHINK = 1.0  # seconds of rest after a search that found nothing
GAIN = 0.2  # a place must be this much nearer to the soft set to be worth going to
STRIDE = 0.05  # of the search along the boundary
LONGEST = 25.0  # walk each way
STRIDES_A_SECOND = 600  # the walk is spread over many steps, so that none is late
HEAD_START = 5.0  # of the walk to side +1, near another robot
GLANCE = 0.1  # seconds between looks for a straight way off the boundary
LEVEL = 0.9  # the boundary is followed at this share of the band, or where the robot stalled
_NOW = 1e-3  # seconds in which a way is looked along, so that nothing moves meanwhile


class Detour(NamedTuple):
    """A way along the boundary."""

    side: float
    """+1 or −1: in the plane, whether the boundary is kept to the right or to the left."""
    direction: Vector
    length: float


class Escape(Guide):
    """Detects a stall, and gives the velocity that leads out of it.

    Two robots that step aside the same way would push each other along, so
    near another, side +1 has a head start.
    """

    def __init__(self, world: World, agility: Agility, band: float, speed: float) -> None:
        super().__init__(world)
        self._hard, self._soft = world.hard, world.soft
        self._agility, self._band, self._speed = agility, band, speed
        self.restart()

    def aim(self, moment: Moment, last: Account | None) -> Aim:
        is_held = bool(
            last and last.want.alpha_soft < 0.0 and (last.want.is_bent or last.verdict.held_by)
        )
        if not is_held and self._anchor is None:
            return self._plain
        t, dt, delay, x = moment[:4]
        bounds = self._agility.horizon(delay), self._agility.top_speed(delay)
        velocity = self._velocity(t, x, self._hard.read(t, x), is_held, dt, *bounds)
        if velocity is not None:
            text = "escaping a deadlock along {nearest}"
            return Aim(self._soft, velocity, mode="escaping", text=text)
        if self.is_waiting:
            text = "waiting at the nearest safe place: {nearest} keeps the soft set out of reach"
            return Aim(self._soft, mode="blocked", text=text)
        return self._plain

    def restart(self) -> None:
        """Forget any stall."""
        self.detour: Detour | None = None
        self.is_waiting = False  # no better place was found: this is the nearest safe one
        self._search: Iterator[Detour | None] | None = None
        self._anchor: Vector | None = None
        self._clock = self._level = 0.0

    def _velocity(
        self,
        t: float,
        x: Vector,
        hard: Reading[Vector],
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
            self.restart()
        elif self._search:
            self._think(dt)
        elif self._clock > PATIENCE and is_held:
            self._level = min(max(hard[0], 0.5 * self._band), LEVEL * self._band)
            self._search = self._walk(t, x)
        elif self._clock > 2 * PATIENCE:
            self.restart()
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
        assert self._anchor is not None
        before, gradient, _ = self._soft.peek(t, self._anchor)
        return self._soft.peek(t, x)[0] > min(before + margin * abs(gradient), margin / 4)

    def _walk(self, t: float, start: Vector) -> Iterator[Detour | None]:
        """Yield None at each stride, and the shorter way to a better place if there is one."""
        gradient = self._hard.peek(t, start)[1]
        axis = min(basis(len(components(start))), key=lambda axis: abs(dot(axis, gradient)))
        firsts = {side: _tangent(gradient, side, axis * side) for side in (1.0, -1.0)}
        walkers = {side: (start, direction) for side, direction in firsts.items()}
        peers = self._world.peers
        is_near_peer = isinstance(start, complex) and peers.peek(t, start)[0] < self._band
        head_start = HEAD_START if is_near_peer else 0.0
        for count in range(1, round(LONGEST / STRIDE)):
            for side in (1.0, -1.0) if count * STRIDE > head_start else (1.0,):
                x, direction = walkers[side]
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
        self, t: float, x: Vector, hard: Reading[Vector], dt: float, horizon: float, speed: float
    ) -> Vector | None:
        assert self.detour
        side, direction, length = self.detour
        self._clock += dt
        is_time_to_look = self._clock % GLANCE < dt
        is_out = self._is_nearer(t, x, GAIN) or (is_time_to_look and self._sees_way(t, x, hard))
        if is_out or self._clock > 3.0 * length / speed + 3.0:
            self.restart()
            return None
        direction = _tangent(hard[1], side, direction)
        self.detour = Detour(side, direction, length)
        keeping = shorten(self._to_level(hard) / max(horizon, 0.2), speed)
        return shorten(direction * speed + keeping, speed)

    def _sees_way(self, t: float, x: Vector, hard: Reading[Vector]) -> bool:
        """Whether the soft term's own direction leads to a nearer place with nothing in the way."""
        alpha, gradient, _ = self._soft.peek(t, x)
        if (slope := abs(gradient)) < 1e-9 or dot(gradient, hard[1]) < 0.0:
            return False
        assert self._anchor is not None
        behind = max(self._soft.peek(t, self._anchor)[0] - alpha, 0.0) / slope
        course = gradient * (min(1.5 * behind + 3 * GAIN, LONGEST) / slope)
        floor = min(hard[0], self._level) / 2
        return self._is_nearer(t, x + course, GAIN) and not first_obstacle(
            self._hard, t, hard, lambda s: x + course * (s / _NOW), abs(course) / _NOW, _NOW, floor
        )

    def _to_level(self, hard: Reading[Vector]) -> Vector:
        value, gradient, _ = hard
        if value == -math.inf:
            return gradient
        return gradient * ((self._level - value) / (dot(gradient, gradient) + 1e-9))


def _tangent(gradient: Vector, side: float, previous: Vector) -> Vector:
    """Return a unit vector at right angles to the gradient; out of the plane, near `previous`."""
    across: Vector
    if isinstance(gradient, complex):
        across = gradient * complex(0.0, side)
    else:
        across = previous * dot(gradient, gradient) - gradient * dot(gradient, previous)
    return across / abs(across) if abs(across) > 1e-12 else previous
