"""Solids as a control point sees them: grown by a margin that stands for the body."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, cast

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.combine import AllOf, AnyOf
from hs_controller.constraints.planar import Extruded
from hs_controller.constraints.solid import Solid


class Inflated(Constraint[complex]):
    """The distance to a solid, less a margin."""

    def __init__(self, solid: Solid, margin: float) -> None:
        self.solid = solid
        self._margin = margin
        self.is_still_distance = solid.is_still_distance

    def read(self, t: float, x: complex) -> Reading[complex]:
        value, gradient, rate = self.solid.read(t, x)
        return value - self._margin, gradient, rate

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[complex]]]:
        parts = self.solid.conjuncts()
        return ((names, Inflated(cast(Solid, part), self._margin)) for names, part in parts)

    def terms(self, t: float, x: complex) -> Iterator[tuple[tuple[str, ...], float]]:
        return ((names, value - self._margin) for names, value in self.solid.terms(t, x))

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return self.solid.tightest(t, x)


def inflated(group: AllOf[Any], margin: float, union_margin: float) -> AllOf[Any]:
    """Return a group with every solid in it grown. Those in a union take `union_margin`."""
    margin = union_margin if isinstance(group, AnyOf) else margin
    parts = {name: _grown(part, margin, union_margin) for name, part in group.parts.items()}
    return type(group)(parts, group.smoothing)


def _grown(part: Constraint[Any], margin: float, union_margin: float) -> Constraint[Any]:
    if isinstance(part, AllOf):
        return inflated(part, margin, union_margin)
    if isinstance(part, Extruded):
        return Extruded(_grown(part.planar, margin, union_margin))
    return Inflated(part, margin) if margin and isinstance(part, Solid) else part
