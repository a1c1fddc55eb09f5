"""The two CBF-QPs of the quality benchmark. Each filters a PD law by second-order barriers."""

from __future__ import annotations

from typing import Any

import casadi
import daqp
import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig

from benchmarks.peers.unicycle import MOST, Model

_PENALTY = 1e4  # on the one slack that keeps the QP feasible


class DaqpFilter:
    """ḧ + 2k ḣ + k² h ≥ 0 for each h = ψ − margin. CasADi differentiates; DAQP solves."""

    def __init__(self, model: Model, tracking: float, barrier: float, margin: float) -> None:
        self._model = model
        self._tracking = tracking
        z = casadi.SX.sym("z", model.size)
        drift = casadi.vertcat(*model.drift(z, casadi))
        h = casadi.vertcat(*model.barriers(z, casadi)) - margin
        first = casadi.jtimes(h, z, drift) + barrier * h
        rows = -casadi.jacobian(first, z) @ model.gain()
        self._rows = casadi.Function(
            "rows", [z], [rows, casadi.jtimes(first, z, drift) + barrier * first]
        )
        self._cost = np.diag([*np.diag(model.metric()), _PENALTY])

    def __call__(self, z: np.ndarray) -> np.ndarray:
        rows, bounds = (part.full() for part in self._rows(z))
        matrix = np.ascontiguousarray(np.column_stack([rows, -np.ones(len(rows))]))
        upper = np.array([*MOST, 1e30, *bounds.ravel()])
        lower = np.array([*-MOST, 0.0, *[-1e30] * len(rows)])
        linear = -self._cost @ [*self._model.tracking(z.tolist(), self._tracking), 0.0]
        return daqp.solve(self._cost, linear, matrix, upper, lower, np.zeros(len(upper), np.int32))[
            0
        ][:2]


class CbfpyFilter:
    """The same barriers through cbfpy, with moving obstacles in the state as its examples have."""

    def __init__(self, model: Model, tracking: float, barrier: float, margin: float) -> None:
        class Config(CBFConfig):
            def f(self, z: Any) -> Any:
                return jnp.array(model.drift(z, jnp))

            def g(self, z: Any) -> Any:
                return jnp.array(model.gain())

            def h_2(self, z: Any) -> Any:
                return jnp.array(model.barriers(z, jnp)) - margin

            def alpha(self, h: Any) -> Any:
                return barrier * h

            alpha_2 = alpha

            def P(self, z: Any, u_des: Any) -> Any:
                return 2 * jnp.array(model.metric())

            def q(self, z: Any, u_des: Any) -> Any:
                return -2 * model.metric() @ u_des

        self._model = model
        self._tracking = tracking
        config = Config(model.size, 2, -MOST, MOST, backend="elastiqp", solver_tol=1e-5)
        self._cbf = CBF.from_config(config)

    def __call__(self, z: np.ndarray) -> np.ndarray:
        return np.asarray(
            self._cbf.safety_filter(z, self._model.tracking(z.tolist(), self._tracking))
        )
