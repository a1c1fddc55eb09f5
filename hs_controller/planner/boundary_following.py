"""Getting out of a deadlock by following the hard boundary. See docs/concepts/planner.md.

A stalled robot first traces the boundary in both directions, without moving, in search of a place
that is nearer to the soft set. It moves only if there is one, so it does not wander when the soft
set is out of reach. Lengths are in units of x₁.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.constraints.base import Reading
from hs_controller.constraints.lookahead import first_obstacle
from hs_controller.geometry.vectors import Vector, basis, components, dot, shorten
from hs_controller.planner.base import Planner
from hs_controller.references.soft_set import Detour, SoftSet
from hs_controller.robots.model import MotionModel
from hs_controller.scenario.loading import Scenario
from hs_controller.step.modes import Mode
from hs_controller.step.stages import PredictedState, Reference, Snapshot, StepResult
from hs_controller.world.world import World

STALL_TIME = 0.6  # seconds of being held back with little progress that make a stall
PROGRESS = 0.1  # less than this in that time is little
RETHINK = 1.0  # seconds of rest after a search that found nothing
GAIN = 0.2  # a place must be this much nearer to the soft set to be worth going to
STRIDE = 0.05  # of the search along the boundary
LONGEST = 25.0  # walk in each direction
STRIDES_A_SECOND = 600  # the walk is spread over many steps, so that none is late
HEAD_START = 5.0  # of the walk to side +1, near another robot
GLANCE = 0.1  # seconds between looks for a straight path off the boundary
LEVEL = 0.9  # the boundary is followed at this share of the band, or where the robot stalled
_NOW = 1e-3  # seconds in which a path is checked, so that nothing moves meanwhile


class Walk(NamedTuple):
    """A stretch along the boundary."""

    side: float
    """+1 or −1: in the plane, whether the boundary is kept to the right or to the left."""
    direction: Vector
    length: float


class BoundaryFollowing(Planner):
    """Detects a stall, and gives the velocity that leads out of it.

    Two robots that step to the same side would push each other along, so
    near another, side +1 has a head start.
    """

    def __init__(self, scenario: Scenario, world: World, model: MotionModel) -> None:
        self._world = world
        self.restart()
        self.configure(scenario, model)

    def configure(self, scenario: Scenario, model: MotionModel) -> None:
        keys = scenario["controller"]
        self._model = model
        self._hard = self._world.hard
        self._soft = self._world.soft
        self._band = keys["hard_band"]
        self._speed = keys["escape_speed"]
        self._is_enabled = keys["escape_deadlocks"]

    def reference(
        self, predicted: PredictedState, world: Snapshot, last: StepResult | None
    ) -> Reference:
        plain = SoftSet(self._model, self._soft)
        is_held = last is not None and last.desired.alpha_soft < 0.0
        is_held = is_held and bool(last and (last.desired.is_bent or last.safe.limited_by))
        if not self._is_enabled or (not is_held and self._anchor is None):
            return plain
        t, x, model, delay = predicted.t, predicted.x, self._model, predicted.delay
        bounds = model.agility.horizon(delay), model.agility.top_speed(delay)
        velocity = self._velocity(t, x, self._hard.peek(t, x), is_held, predicted.dt, *bounds)
        if velocity is not None:
            return Detour(
                model, self._soft, velocity, Mode.ESCAPING, "escaping a deadlock along {nearest}"
            )
        if self.is_waiting:
            text = "waiting at the nearest safe place: {nearest} keeps the soft set out of reach"
            return SoftSet(model, self._soft, Mode.BLOCKED, text)
        return plain

    def restart(self) -> None:
        """Forget any stall."""
        self.detour: Walk | None = None
        self.is_waiting = False  # no better place was found: this is the nearest safe one
        self._search: Iterator[Walk | None] | None = None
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
                self._anchor = x
                self._clock = 0.0
            return None
        self._clock += dt
        if abs(x - self._anchor) > min(PROGRESS, top_speed * STALL_TIME / 4):
            self.restart()
        elif self._search:
            self._think(dt)
        elif self._clock > STALL_TIME and is_held:
            self._level = min(max(hard[0], 0.5 * self._band), LEVEL * self._band)
            self._search = self._walk(t, x)
        elif self._clock > 2 * STALL_TIME:
            self.restart()
        return None

    def _think(self, dt: float) -> None:
        assert self._search
        for _ in range(math.ceil(STRIDES_A_SECOND * dt / 2)):
            try:
                self.detour = next(self._search)
            except StopIteration:
                self.is_waiting = True
                self._search = None
                self._clock = -RETHINK
                return
            if self.detour:
                self.is_waiting = False
                self._search = None
                self._clock = 0.0
                return

    def _is_nearer(self, t: float, x: Vector, margin: float) -> bool:
        assert self._anchor is not None
        before, gradient, _ = self._soft.peek(t, self._anchor)
        return self._soft.peek(t, x)[0] > min(before + margin * abs(gradient), margin / 4)

    def _walk(self, t: float, start: Vector) -> Iterator[Walk | None]:
        """Yield None at each stride, and the shorter walk to a better place if there is one."""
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
                    yield Walk(side, firsts[side], count * STRIDE)
                if side > 0.0 and count > 10 and abs(x - start) < 2 * STRIDE:
                    return  # the boundary is a closed loop
            yield None

    def _follow(
        self, t: float, x: Vector, hard: Reading[Vector], dt: float, horizon: float, speed: float
    ) -> Vector | None:
        assert self.detour
        side, direction, length = self.detour
        self._clock += dt
        is_time_to_look = self._clock % GLANCE < dt
        is_out = self._is_nearer(t, x, GAIN) or (
            is_time_to_look and self._has_direct_path(t, x, hard)
        )
        if is_out or self._clock > 3.0 * length / speed + 3.0:
            self.restart()
            return None
        direction = _tangent(hard[1], side, direction)
        self.detour = Walk(side, direction, length)
        keeping = shorten(self._to_level(hard) / max(horizon, 0.2), speed)
        return shorten(direction * speed + keeping, speed)

    def _has_direct_path(self, t: float, x: Vector, hard: Reading[Vector]) -> bool:
        """Whether the soft term's own direction leads to a nearer place past no obstacle."""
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
