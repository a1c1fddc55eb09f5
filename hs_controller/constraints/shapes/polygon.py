"""The convex polygon."""

from __future__ import annotations

import cmath
import math

from hs_controller.constraints.combine import smooth_min
from hs_controller.constraints.shapes.base import Key, Shape


class Polygon(Shape):
    """The intersection of the half-planes behind its edges."""

    keys = {"vertices": Key("pairs", "The corners in order, either way round, in metres.")}

    def __init__(self, *numbers: float) -> None:
        corners = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
        sides = [(a, b) for a, b in zip(corners, corners[1:] + corners[:1], strict=True) if a != b]
        turns = [
            cmath.phase((d - c) / (b - a))
            for (a, b), (c, d) in zip(sides, sides[1:] + sides[:1], strict=True)
        ]
        total = sum(abs(turn) for turn in turns)
        if abs(total - math.tau) > 1e-6 or max(map(abs, turns)) > math.pi - 1e-9:
            raise ValueError("its vertices, in order, make no convex polygon; split it into some")
        if sum(turns) < 0.0:
            sides = [(b, a) for a, b in sides]
        self._edges = [(a, (b - a) / abs(b - a), abs(b - a)) for a, b in sides]  # anticlockwise

    def distance(self, x: complex) -> tuple[float, complex]:
        nearest, away, inside, outward = math.inf, 0j, True, 0j
        for start, along, length in self._edges:
            local = (x - start) / along
            inside = inside and local.imag >= 0.0
            offset = local - min(max(local.real, 0.0), length)
            if abs(offset) < nearest:
                nearest, away, outward = abs(offset), offset * along, -1j * along
        return (-nearest, outward) if inside else (nearest, away / nearest)

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        walls = [(((x - start) / along).imag, 1j * along, 0.0) for start, along, _ in self._edges]
        return smooth_min(walls, smoothing)[:2]
