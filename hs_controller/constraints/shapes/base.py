"""A shape gives its distance and gradient; `ShapeConstraint` does the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from hs_controller.constraints.base import Constraint, Reading, Timeline

_INSTANT = 1e-6  # seconds over which a moving shape's rate is taken


class Key(NamedTuple):
    """A key of a shape: a number, a pair or pairs. Without a default it is required."""

    form: str
    description: str
    default: float | None = None


CENTER = Key("pair", "The centre, in metres.")
HEADING = Key("number", "The turn about the centre, in radians.", 0.0)


class Shape(ABC):
    """A convex region of the plane."""

    keys: ClassVar[dict[str, Key]]

    @abstractmethod
    def __init__(self, *numbers: float) -> None:
        """Take the numbers of `keys` in order. Raises ValueError if they make no shape."""

    @abstractmethod
    def distance(self, x: complex) -> tuple[float, complex]:
        """Return the distance to the edge, negative inside, and its gradient."""

    def depth(self, x: complex, smoothing: float) -> tuple[float, complex]:
        """Return a lower bound on minus the distance, smooth inside, and its gradient."""
        distance, gradient = self.distance(x)
        return -distance, -gradient


class ShapeConstraint(Constraint):
    """Stay `margin` metres inside, or outside, a shape whose numbers may change with time."""

    def __init__(
        self,
        kind: type[Shape],
        numbers: Sequence[float] | Timeline,
        inside: bool,
        margin: float,
        smoothing: float,
    ) -> None:
        self._kind, self.inside, self._margin, self.smoothing = kind, inside, margin, smoothing
        self.shape = numbers if callable(numbers) else kind(*numbers)  # or its numbers in time
        self.is_still_distance = not callable(numbers)

    def read(self, t: float, x: complex) -> Reading:
        if isinstance(self.shape, Shape):
            value, gradient = self._measure(self.shape, x)
            return value - self._margin, gradient, 0.0
        numbers, rates = self.shape(t)
        value, gradient = self._measure(self._kind(*numbers), x)
        soon = [number + rate * _INSTANT for number, rate in zip(numbers, rates, strict=True)]
        rate = (self._measure(self._kind(*soon), x)[0] - value) / _INSTANT
        return value - self._margin, gradient, rate

    def _measure(self, shape: Shape, x: complex) -> tuple[float, complex]:
        return shape.depth(x, self.smoothing) if self.inside else shape.distance(x)
