"""The peers on the speed benchmark's problem: a double integrator among discs.

Each takes z = (x, y, vx, vy) and a goal, and filters a PD law through second-order barriers on
h = ‖x − c‖² − r².
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import daqp
import jax
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig

GAIN = 4.0  # of both class-K functions
MOST = 5.0  # acceleration on each axis

Step = Callable[[np.ndarray, np.ndarray], Any]


def daqp_step(centers: np.ndarray, radii: np.ndarray) -> Step:
    """Return the step of a CBF-QP whose rows are written out by hand in NumPy."""
    count, squares, cost = len(radii), radii**2, np.eye(2)
    upper, lower = np.full(count + 2, MOST), np.full(count + 2, -1e30)
    lower[:2], sense = -MOST, np.zeros(count + 2, np.int32)

    def step(z: np.ndarray, goal: np.ndarray) -> np.ndarray:
        x, v = z[:2], z[2:]
        offsets = centers - x
        h = np.einsum("ij,ij->i", offsets, offsets) - squares
        upper[2:] = v @ v - 2 * GAIN * (offsets @ v) + GAIN * GAIN / 2 * h
        return daqp.solve(cost, 4.0 * (x - goal + v), offsets, upper, lower, sense)[0]

    return step


def cbfpy_step(centers: np.ndarray, radii: np.ndarray, backend: str) -> Step:
    """Return the step of cbfpy's filter, compiled together with the PD law."""

    class Config(CBFConfig):
        def f(self, z: Any) -> Any:
            return jnp.array([z[2], z[3], 0.0, 0.0])

        def g(self, z: Any) -> Any:
            return jnp.eye(4, 2, -2)

        def h_2(self, z: Any) -> Any:
            return jnp.sum((z[:2] - centers) ** 2, axis=1) - radii**2

        def alpha(self, h: Any) -> Any:
            return GAIN * h

        alpha_2 = alpha

    tolerance = 1e-5 if backend == "elastiqp" else 1e-3
    cbf = CBF.from_config(
        Config(4, 2, [-MOST] * 2, [MOST] * 2, backend=backend, solver_tol=tolerance)
    )
    compiled = jax.jit(lambda z, goal: cbf.safety_filter(z, -4.0 * (z[:2] - goal + z[2:])))
    return lambda z, goal: compiled(z, goal).block_until_ready()
