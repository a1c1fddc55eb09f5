"""The half-plane."""

from __future__ import annotations

import numpy as np

from hs_controller.constraints.shapes.base import Key, Shape
from hs_controller.geometry.vectors import dot


class HalfPlane(Shape):
    """normal · (x − point) > 0."""

    keys = {
        "point": Key("pair", "A point on the edge, in metres."),
        "normal": Key("pair", "A vector at right angles to the edge that points inside."),
    }

    def __init__(self, x: float, y: float, normal_x: float, normal_y: float) -> None:
        normal = complex(normal_x, normal_y)
        if not normal:
            raise ValueError("its normal is zero")
        self.point = complex(x, y)
        self.outward = -normal / abs(normal)

    def distance(self, x: complex) -> tuple[float, complex]:
        return dot(self.outward, x - self.point), self.outward

    def distances(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(((places - self.point) / self.outward).real)

    def corners(self, near: complex, reach: float) -> np.ndarray:
        along = 1j * self.outward
        middle, half = round(dot(along, near - self.point)), round(reach) + 2
        return self.point + along * np.array([middle - half, middle + half])
