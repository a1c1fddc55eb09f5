"""The circle."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.shapes.base import CENTER, Key, Shape, ring


class Circle(Shape):
    """‖x − center‖ < radius."""

    keys = {"center": CENTER, "radius": Key("number", "The radius, in metres.")}

    def __init__(self, x: float, y: float, radius: float) -> None:
        if radius < 0.0:
            raise ValueError("its radius is negative")
        self.center = complex(x, y)
        self.radius = radius

    def distance(self, x: complex) -> tuple[float, complex]:
        offset = x - self.center
        length = abs(offset)
        return length - self.radius, offset / length if length else 1 + 0j

    def distances(self, places: np.ndarray) -> np.ndarray:
        return np.abs(places - self.center) - self.radius

    def corners(self, near: complex, reach: float) -> np.ndarray:
        return self.center + self.radius * ring(self.radius)

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        """The cone's tip is a parabola within half the radius, so that a robot can rest on it."""
        offset, cap = x - self.center, self.radius / 2
        length = abs(offset)
        if length >= cap:
            return super().depth(x, smoothing)
        return self.radius - (length * length / cap + cap) / 2, -offset / cap
