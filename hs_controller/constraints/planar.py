"""Between the plane and machines with other than two coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.vectors import Column, Vector, components, vector


class Extruded(Constraint[Column]):
    """A planar constraint on the first two coordinates, whatever the others are."""

    def __init__(self, planar: Constraint[complex]) -> None:
        self.planar = planar
        self.is_still_distance = planar.is_still_distance

    def read(self, t: float, x: Column) -> Reading[Column]:
        value, gradient, rate = self.planar.read(t, complex(*x.items[:2]))
        return value, Column([gradient.real, gradient.imag] + [0.0] * len(x.items[2:])), rate

    def tightest(self, t: float, x: Column) -> Iterator[str]:
        return self.planar.tightest(t, complex(*x.items[:2]))


class Section(Constraint[complex]):
    """A constraint in the plane of the first two coordinates, with the others as in `through`."""

    def __init__(self, constraint: Constraint[Vector], through: Vector) -> None:
        self._constraint = constraint
        self._parts = components(through)

    def read(self, t: float, x: complex) -> Reading[complex]:
        point = vector((x.real, x.imag, *self._parts[2:])[: len(self._parts)])
        value, gradient, rate = self._constraint.read(t, point)
        return value, complex(*components(gradient)[:2]), rate


def planar(constraint: Constraint[Vector]) -> Constraint[complex]:
    """Return a mobile base's set, whose vectors are known to be points of the plane."""
    return cast("Constraint[complex]", constraint)
