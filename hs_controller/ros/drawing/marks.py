"""The items of a picture, as plain values: for RViz, for a bag and for the window."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose

Color: TypeAlias = tuple[float, float, float]

RED, ORANGE, GREEN = (0.85, 0.2, 0.15), (0.95, 0.6, 0.2), (0.15, 0.7, 0.3)
PURPLE, BLUE, GREY = (0.65, 0.35, 0.85), (0.2, 0.45, 0.95), (0.55, 0.57, 0.6)
CYAN, YELLOW, WHITE = (0.1, 0.75, 0.85), (0.95, 0.85, 0.2), (0.95, 0.95, 0.95)
ARROW, CUBE, SPHERE, CYLINDER, LINES, SPHERES, POINTS, TEXT = 0, 1, 2, 3, 5, 7, 8, 9  # Marker types

NOWHERE = np.empty(0, complex)

_MOST_POINTS = 8000
_CIRCLE = np.exp(1j * np.linspace(0.0, 2 * np.pi, 17))


class Mark(NamedTuple):
    """One item to draw, in the odometry's frame. Lines have their ends two by two."""

    name: str
    kind: int
    color: Color
    size: tuple[float, float, float]
    points: np.ndarray | None = None
    pose: Pose = ORIGIN
    z: float = 0.0
    text: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return (
            not self.text if self.kind == TEXT else self.points is not None and not len(self.points)
        )


def segments(points: np.ndarray) -> np.ndarray:
    """Return the ends of the segments through each row of points, two by two."""
    return np.repeat(points, 2, axis=-1)[..., 1:-1].ravel()


def lines(name: str, color: Color, width: float, ends: np.ndarray) -> Mark:
    """Return some segments."""
    return Mark(name, LINES, color, (width, 0.0, 0.0), ends)


def circles(centers: np.ndarray, radii: np.ndarray | float) -> np.ndarray:
    """Return the segments about some discs."""
    return segments(centers[:, None] + (np.zeros(len(centers)) + radii)[:, None] * _CIRCLE)


def arrows(tails: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return the segments of some arrows."""
    tips, barb = tails + vectors, complex(-0.2, 0.1)
    barbs = tips + vectors * barb, tips + vectors * barb.conjugate()
    return np.stack([tails, tips, tips, barbs[0], tips, barbs[1]], axis=-1).ravel()


def _one_in_each(places: np.ndarray, cell: float) -> np.ndarray:
    """Return the index of one place in each cell of a grid."""
    cells = np.round(places / cell)
    return np.unique(cells.real * 2.0**26 + cells.imag, return_index=True)[1]


def squares(name: str, color: Color, size: float, places: np.ndarray, here: complex) -> Mark:
    """Return squares of one size that cover some places. Of too many, the nearest are kept."""
    places = places[_one_in_each(places, size)]
    if len(places) > _MOST_POINTS:
        places = places[np.argpartition(np.abs(places - here), _MOST_POINTS)[:_MOST_POINTS]]
    return Mark(name, POINTS, color, (size, size, size), places)


def text(name: str, color: Color, words: str, place: complex) -> Mark:
    """Return some words about a place. Whoever draws them chooses their height."""
    return Mark(name, TEXT, color, (0.0, 0.0, 0.0), None, Pose(place), 0.5, words)
