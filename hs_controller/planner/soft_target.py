"""The place in a soft set that the planner leads to."""

from __future__ import annotations

from typing import NamedTuple

from hs_controller.constraints.base import Constraint
from hs_controller.geometry.vectors import shorten
from hs_controller.planner.constants import FARTHEST

_ROUNDS = 40  # of the ascent
_PRECISION = 0.02  # metres
_DEEPEST = 3.0  # metres inside an endless set, such as a half-plane, at which the ascent ends


class SoftTarget(NamedTuple):
    """The maximum of α_s that is uphill from the robot."""

    place: complex
    radius: float
    """How far it is from the set's edge, on the robot's side. Zero if α_s is not positive there."""
    velocity: complex

    def at(self, later: float) -> complex:
        """Return where it will be."""
        return self.place + self.velocity * later


def soft_target(soft: Constraint[complex], t: float, x: complex) -> SoftTarget:
    """Return a set's target, as seen from a place."""
    place, is_maximum = _ascend(soft, t, x)
    back, inside, outside = (x - place) / (abs(x - place) or 1.0), 0.0, 2.0 * _DEEPEST
    while soft.peek(t, place)[0] > 0.0 and outside - inside > _PRECISION:
        middle = (inside + outside) / 2
        is_inside = soft.peek(t, place + (back or 1.0) * middle)[0] > 0.0
        inside, outside = (middle, outside) if is_inside else (inside, middle)
    return SoftTarget(place, inside, _velocity(soft, t, place, max(inside, 0.2)) * is_maximum)


def _ascend(soft: Constraint[complex], t: float, x: complex) -> tuple[complex, bool]:
    """Climb α_s by steps that double while they gain, and halve when they do not."""
    (value, gradient, _), start, entry = soft.peek(t, x), x, None
    step = min(max(abs(value) / (abs(gradient) + 1e-9), 0.1), FARTHEST / 2)
    for _ in range(_ROUNDS):
        entry = x if entry is None and value > 0.0 else entry
        if entry is not None:
            step = min(step, _DEEPEST / 2)
        if abs(x - start) > FARTHEST or (entry is not None and abs(x - entry) > _DEEPEST):
            return x, False
        if step < _PRECISION or not gradient:
            break
        tried = x + gradient * (step / abs(gradient))
        new_value, new_gradient, _ = soft.peek(t, tried)
        if new_value > value:
            step *= 1.5 if (new_gradient * gradient.conjugate()).real > 0.0 else 0.4
            x, value, gradient = tried, new_value, new_gradient
        else:
            step /= 2
    return x, True


def _velocity(soft: Constraint[complex], t: float, place: complex, radius: float) -> complex:
    """Return the velocity that best explains ∂α_s/∂t on four sides of a place."""
    velocity = 0j
    for side in (1, 1j, -1, -1j):
        _, gradient, rate = soft.peek(t, place + side * radius)
        velocity -= rate * gradient / (abs(gradient) ** 2 + 1e-9) / 2
    return complex(shorten(velocity, 10.0))
