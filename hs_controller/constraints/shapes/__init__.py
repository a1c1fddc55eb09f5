"""Shapes, in metres. To add one, write its file and list it here."""

from hs_controller.constraints.shapes.base import Shape
from hs_controller.constraints.shapes.box import Box
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.constraints.shapes.ellipse import Ellipse
from hs_controller.constraints.shapes.half_plane import HalfPlane
from hs_controller.constraints.shapes.polygon import Polygon

SHAPES: dict[str, type[Shape]] = {
    "circle": Circle,
    "box": Box,
    "ellipse": Ellipse,
    "polygon": Polygon,
    "half_plane": HalfPlane,
}
