"""Searching one α at one time, in any dimension."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from hs_controller.constraints.base import Constraint
from hs_controller.geometry.vectors import components, vector

FAR_AWAY = 1e4
_HALVINGS = 40


class Field:
    """A constraint at a time, as a function of arrays."""

    def __init__(self, constraint: Constraint, t: float) -> None:
        self._constraint = constraint
        self.t = t

    def read(self, x: np.ndarray) -> tuple[float, np.ndarray, float]:
        """Return α, its gradient and its rate."""
        value, gradient, rate = self._constraint.peek(self.t, vector(x))
        return max(value, -1e30), np.array(components(gradient)), rate

    def on(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return α and its gradient on an array whose last axis holds the coordinates."""
        readings = [
            self._constraint.peek(self.t, vector(x))
            for x in points.reshape(-1, points.shape[-1]).tolist()
        ]
        values = np.maximum([reading[0] for reading in readings], -1e30).reshape(points.shape[:-1])
        return values, np.reshape([components(reading[1]) for reading in readings], points.shape)

    def climb(self, x: np.ndarray, reach: float = FAR_AWAY) -> tuple[float, np.ndarray]:
        """Return the height and the place of the maximum that lies uphill, within reach."""

        def descent(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient, _ = self.read(point)
            return -value, -gradient

        bounds = [(part - reach, part + reach) for part in x]
        found = minimize(
            descent, x, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 60}
        )
        return -float(found.fun), found.x

    def edge(self, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """Return a point between the two where α is just above zero."""
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if self.read(middle)[0] > 0 else (inside, middle)
        return inside

    def maximum(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Return the highest point between two whose gradients face each other."""
        along = b - a
        for _ in range(_HALVINGS // 2):
            middle = (a + b) / 2
            a, b = (middle, b) if self.read(middle)[1] @ along > 0 else (a, middle)
        return a

    def unbounded_direction(self, center: np.ndarray) -> np.ndarray | None:
        """Return a direction in which the set goes on for ever, if there seems to be one."""

        def depth(direction: np.ndarray) -> float:
            return -self.read(center + FAR_AWAY * direction / (np.linalg.norm(direction) or 1.0))[0]

        best = min(directions(len(center)), key=depth)
        if depth(best) >= 0:  # a strip is found by climbing round the horizon
            best = minimize(depth, best, method="Nelder-Mead", options={"xatol": 1e-7}).x
        return best / np.linalg.norm(best) if depth(best) < 0 else None

    def box(self, center: np.ndarray) -> np.ndarray:
        """Return the two corners of a box about the set, as far as rays from a point can tell."""
        rays = center + np.geomspace(0.02, 500, 60)[:, None, None] * directions(len(center))
        inside = np.vstack([center, rays[self.on(rays)[0] > 0]])
        low, high = inside.min(axis=0), inside.max(axis=0)
        return np.array([low - 0.2 * (high - low) - 0.02, high + 0.2 * (high - low) + 0.02])


def directions(dimension: int) -> np.ndarray:
    """Return some unit vectors: the axes both ways, and others spread about."""
    spread = np.random.default_rng(0).normal(size=(60, dimension))
    if dimension == 2:
        spread = np.column_stack([np.cos(np.arange(60) / 9.55), np.sin(np.arange(60) / 9.55)])
    spread = np.vstack([np.eye(dimension), -np.eye(dimension), spread])
    return spread / np.linalg.norm(spread, axis=1, keepdims=True)


def lattice(box: np.ndarray, count: int) -> np.ndarray:
    """Return about `count` points that fill a box, with the coordinates on the last axis."""
    side = min(max(int(count ** (1 / box.shape[1])), 2), 400)
    axes = [np.linspace(low, high, side) for low, high in box.T]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def neighbours(dimension: int) -> Iterator[tuple[int, tuple[slice, ...], tuple[slice, ...]]]:
    """Yield each axis, with the slices of a lattice that pair each point with the next along it."""
    for axis in range(dimension):
        before = (slice(None),) * axis
        yield axis, (*before, slice(None, -1)), (*before, slice(1, None))
