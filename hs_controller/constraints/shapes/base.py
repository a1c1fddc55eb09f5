"""A shape gives its distance and its corners; `ShapeConstraint` does the rest."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from hs_controller.constraints.base import UNDEFINED, Reading, Timeline
from hs_controller.constraints.solid import GRAIN, Obstacles, Solid
from hs_controller.geometry.polygons import along_edges

_INSTANT = 1e-6  # seconds over which a moving shape's rate is taken
_MOST_GRAINS = 1000  # within reach, along one side


class Key(NamedTuple):
    """A key of a shape: a number, a pair or pairs. Without a default it is required."""

    form: str
    description: str
    default: float | None = None


CENTER = Key("pair", "The centre, in metres.")
HEADING = Key("number", "The turn about the centre, in radians.", 0.0)


def ring(radius: float) -> np.ndarray:
    """Return points of the unit circle, enough to draw one of this radius to a millimetre."""
    count = min(8 + int(math.pi * math.sqrt(radius / 0.002)), 20_000)
    return np.exp(1j * np.linspace(0.0, math.tau, count, endpoint=False))


class Shape(ABC):
    """A region of the plane."""

    keys: ClassVar[dict[str, Key]]

    @abstractmethod
    def __init__(self, *numbers: float) -> None:
        """Take the numbers of `keys` in order. Raises ValueError if they make no shape."""

    @abstractmethod
    def distance(self, x: complex) -> tuple[float, complex]:
        """Return the distance to the edge, negative inside, and its gradient."""

    def distances(self, places: np.ndarray) -> np.ndarray:
        """Return that distance at many places."""
        return np.array([self.distance(x)[0] for x in places.tolist()], float)

    @abstractmethod
    def corners(self, near: complex, reach: float) -> np.ndarray:
        """Return a polygon whose edge is this shape's, to a millimetre, within reach of a point."""

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        """Return a lower bound on minus the distance, smooth inside, and its gradient."""
        distance, gradient = self.distance(x)
        return -distance, -gradient


class ShapeConstraint(Solid):
    """Stay inside, or outside, a shape whose numbers may change with time."""

    has_inside = True

    def __init__(
        self,
        kind: type[Shape],
        numbers: Sequence[float] | Timeline,
        inside: bool,
        smoothing: float,
    ) -> None:
        self._kind = kind
        self.inside = inside
        self.smoothing = smoothing
        self.shape = numbers if callable(numbers) else kind(*numbers)  # or its numbers in time
        self.is_still_distance = not callable(numbers)

    def at(self, t: float) -> Shape:
        """Return the shape as it is at a time."""
        return self.shape if isinstance(self.shape, Shape) else self._kind(*self.shape(t)[0])

    def read(self, t: float, x: complex) -> Reading[complex]:
        if isinstance(self.shape, Shape):
            value, gradient = self._measure(self.shape, x)
            return value, gradient, 0.0
        numbers, rates = self.shape(t)
        value, gradient = self._measure(self._kind(*numbers), x)
        soon = [number + rate * _INSTANT for number, rate in zip(numbers, rates, strict=True)]
        rate = (self._measure(self._kind(*soon), x)[0] - value) / _INSTANT
        return value, gradient, rate

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        try:
            shape = self.at(t)
        except UNDEFINED:
            return np.full(len(places), -math.inf)
        return shape.distances(places) * (-1.0 if self.inside else 1.0)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """A shape that moves is taken to come, from any side, as fast as its nearest part does."""
        shape, speed = self.shape, 0.0
        if not isinstance(shape, Shape):
            shape, speed = self._kind(*shape(t)[0]), abs(self.read(t, center)[2])
        reach += speed * time
        distance = shape.distance(center)[0]
        if (-distance if self.inside else distance) > reach:
            return None
        grain = max(GRAIN, reach / _MOST_GRAINS)
        points = along_edges(shape.corners(center, reach), center, reach, grain)
        return Obstacles(points, grain / 2, speed)

    def resmooth(self, smoothing: float) -> None:
        self.smoothing = smoothing

    def _measure(self, shape: Shape, x: complex) -> tuple[float, complex]:
        return shape.depth(x, self.smoothing) if self.inside else shape.distance(x)
