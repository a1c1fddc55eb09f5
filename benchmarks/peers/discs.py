"""The peers on the speed benchmark's problem: a double integrator among discs.

Each takes z = (x, y, vx, vy) and a goal, and filters a PD law through second-order barriers on
h = ‖x − c‖² − r².
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import daqp
import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig

GAIN = 4.0  # of both class-K functions
MOST = 5.0  # acceleration on each axis
CELL, NEAREST = 0.25, 4

Step = Callable[[np.ndarray, np.ndarray], Any]


class Culled:
    """The few discs that matter in each cell, listed when it is first entered, as ours are."""

    def __init__(self, centers: np.ndarray, radii: np.ndarray) -> None:
        self._centers = centers
        self._radii = radii
        self._cells: dict[tuple[float, float], tuple[np.ndarray, np.ndarray]] = {}

    def near(self, x: float, y: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the centres and the squared radii of the `NEAREST` discs."""
        cell = x // CELL, y // CELL
        if cell not in self._cells:
            gaps = np.hypot(self._centers[:, 0] - x, self._centers[:, 1] - y) - self._radii
            kept = np.argpartition(gaps, NEAREST)[:NEAREST]
            self._cells[cell] = self._centers[kept], self._radii[kept] ** 2
        return self._cells[cell]


def daqp_step(centers: np.ndarray, radii: np.ndarray) -> Step:
    """Return the step of a CBF-QP whose rows are written out by hand in NumPy."""
    discs, cost = Culled(centers, radii), np.eye(2)
    upper, lower = np.full(NEAREST + 2, MOST), np.full(NEAREST + 2, -1e30)
    lower[:2], sense = -MOST, np.zeros(NEAREST + 2, np.int32)

    def step(z: np.ndarray, goal: np.ndarray) -> np.ndarray:
        x, v = z[:2], z[2:]
        near, squares = discs.near(*x.tolist())
        offsets = near - x
        h = np.einsum("ij,ij->i", offsets, offsets) - squares
        upper[2:] = v @ v - 2 * GAIN * (offsets @ v) + GAIN * GAIN / 2 * h
        return daqp.solve(cost, 4.0 * (x - goal + v), offsets, upper, lower, sense)[0]

    return step


@cache
def _compiled_cbfpy() -> Callable[..., Any]:
    """Return cbfpy's filter on its faster solver, compiled together with the PD law."""

    class Config(CBFConfig):
        def f(self, z: Any, *discs: Any) -> Any:
            return jnp.array([z[2], z[3], 0.0, 0.0])

        def g(self, z: Any, *discs: Any) -> Any:
            return jnp.eye(4, 2, -2)

        def h_2(self, z: Any, centers: Any, squares: Any) -> Any:
            return jnp.sum((z[:2] - centers) ** 2, axis=1) - squares

        def alpha(self, h: Any, *discs: Any) -> Any:
            return GAIN * h

        alpha_2 = alpha

    some = np.ones((NEAREST, 2)), np.ones(NEAREST)
    settings = {"backend": "elastiqp", "solver_tol": 1e-5, "init_args": some}
    cbf = CBF.from_config(Config(4, 2, [-MOST] * 2, [MOST] * 2, **settings))
    return jax.jit(
        lambda z, goal, *discs: cbf.safety_filter(z, -4.0 * (z[:2] - goal + z[2:]), *discs)
    )


def cbfpy_step(centers: np.ndarray, radii: np.ndarray) -> Step:
    """Return the step of cbfpy's filter."""
    discs, compiled = Culled(centers, radii), _compiled_cbfpy()
    return lambda z, goal: compiled(z, goal, *discs.near(*z[:2].tolist())).block_until_ready()
