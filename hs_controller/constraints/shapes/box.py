"""The box."""

from __future__ import annotations

from hs_controller.constraints.shapes.base import CENTER, HEADING, Key
from hs_controller.constraints.shapes.polygon import Polygon
from hs_controller.geometry.poses import Pose


class Box(Polygon):
    """A rectangle."""

    keys = {
        "center": CENTER,
        "size": Key("pair", "The whole length and width, in metres."),
        "heading": HEADING,
    }

    def __init__(self, x: float, y: float, length: float, width: float, heading: float) -> None:
        if min(length, width) <= 0.0:
            raise ValueError("its size is not positive")
        frame, half = Pose(complex(x, y), heading), complex(length, width) / 2
        corners = map(frame.place, (half, -half.conjugate(), -half, half.conjugate()))
        super().__init__(*(part for corner in corners for part in (corner.real, corner.imag)))
