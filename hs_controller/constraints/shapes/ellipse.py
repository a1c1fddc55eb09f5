"""The ellipse."""

from __future__ import annotations

import cmath
import math

import numpy as np

from hs_controller.constraints.shapes.base import CENTER, HEADING, Key, Shape, ring


class Ellipse(Shape):
    """(u/a)² + (v/b)² < 1, where (u, v) is the point in the ellipse's own frame."""

    keys = {
        "center": CENTER,
        "semi_axes": Key("pair", "Half the length and half the width, in metres."),
        "heading": HEADING,
    }

    def __init__(self, x: float, y: float, a: float, b: float, heading: float) -> None:
        if min(a, b) <= 0.0:
            raise ValueError("its semi_axes are not positive")
        self._center = complex(x, y)
        self._a = max(a, b)
        self._b = min(a, b)
        self._axis = cmath.rect(1.0, heading) * (1 if a >= b else 1j)

    def distance(self, x: complex) -> tuple[float, complex]:
        """The nearest point is (a²u / (s + a² − b²), b²v / s) for the s > 0 that is on the edge.

        That condition is convex in s, so Newton's method climbs to it from below.
        """
        a, b, local = self._a, self._b, (x - self._center) / self._axis
        u, v, focus = local.real, local.imag or 1e-12, a * a - b * b
        s = max(b * abs(v), a * abs(u) - focus)
        for _ in range(100):
            p, q = (a * u / (s + focus)) ** 2, (b * v / s) ** 2
            step = (p + q - 1.0) / (2.0 * (p / (s + focus) + q / s))
            s += step
            if step <= 1e-14 * s:
                break
        normal = complex(u / (s + focus), v / s)
        return (s - b * b) * abs(normal), normal / abs(normal) * self._axis

    def corners(self, near: complex, reach: float) -> np.ndarray:
        unit = ring(self._a)
        return self._center + (self._a * unit.real + 1j * self._b * unit.imag) * self._axis

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        """The true depth has a crease along the long axis. This is b (1 − ‖(u/a, v/b)‖), capped
        like a circle's: exact across the ellipse, and on the safe side along it."""
        a, b, local = self._a, self._b, (x - self._center) / self._axis
        size = math.hypot(local.real / a, local.imag / b)
        slope = -b * complex(local.real / (a * a), local.imag / (b * b)) * self._axis
        if size >= 0.5:
            return b * (1.0 - size), slope / size
        return b * (0.75 - size * size), 2.0 * slope
