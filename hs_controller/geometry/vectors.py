"""Small vectors of any dimension that support ``+``, ``-``, scaling and ``abs``.

In the plane a vector is a ``complex``: Python does its arithmetic in C, some twenty times faster
than NumPy does on two numbers, and a rotation is a product. Elsewhere it is a `Column`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import add, mul, sub
from typing import Protocol, TypeVar, cast

V = TypeVar("V", bound="Vector")


class Vector(Protocol):
    """A ``complex`` or a `Column`, and never both in one computation."""

    def __add__(self: V, other: V, /) -> V: ...
    def __sub__(self: V, other: V, /) -> V: ...
    def __mul__(self: V, factor: float, /) -> V: ...
    def __truediv__(self: V, divisor: float, /) -> V: ...
    def __abs__(self) -> float: ...


class Column:
    """A vector whose dimension is not two."""

    __slots__ = ("items",)

    def __init__(self, items: Iterable[float]) -> None:
        self.items = tuple(items)

    def __add__(self, other: Column) -> Column:
        return Column(map(add, self.items, other.items))

    def __sub__(self, other: Column) -> Column:
        return Column(map(sub, self.items, other.items))

    def __mul__(self, factor: float) -> Column:
        return Column([item * factor for item in self.items])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Column:
        return self * (1.0 / divisor)

    def __abs__(self) -> float:
        return math.hypot(*self.items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and self.items == other.items

    def __hash__(self) -> int:
        return hash(self.items)


def vector(items: Iterable[float]) -> Vector:
    """Return the vector with these components."""
    numbers = tuple(map(float, items))
    return complex(*numbers) if len(numbers) == 2 else Column(numbers)


def components(a: Vector) -> tuple[float, ...]:
    """Return the components of a vector."""
    return (a.real, a.imag) if isinstance(a, complex) else cast(Column, a).items


def basis(dimension: int) -> list[Vector]:
    """Return the unit vectors along the axes."""
    return [vector(i == j for j in range(dimension)) for i in range(dimension)]


def dot(a: V, b: V) -> float:
    """Return the scalar product."""
    if isinstance(a, complex):
        return (a.conjugate() * b).real  # type: ignore[operator]
    return sum(map(mul, components(a), components(b)))


def clip(value: float, bound: float) -> float:
    """Return the value, within ±bound."""
    return bound if value > bound else -bound if value < -bound else value


def shorten(a: V, bound: float, first: V | None = None) -> V:
    """Return `a`, no longer than `bound`.

    Its part along the unit vector `first`, if positive, is served before the rest. Otherwise it
    keeps its direction.
    """
    length = abs(a)
    if length <= bound:
        return a
    along = 0.0 if first is None else dot(a, first)
    if first is None or along <= 0.0:
        return a * (bound / length)
    if along >= bound:
        return first * bound
    return first * along + shorten(a - first * along, math.sqrt(bound * bound - along * along))
