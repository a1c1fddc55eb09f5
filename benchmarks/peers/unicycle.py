"""What the peers know in the quality benchmark: the unicycle's model, and the constraints."""

from __future__ import annotations

import ast
import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hs_controller.constraints.syntax import parse

OFFSET, DAMPING = 0.2, (0.3, 0.04)
SPEED, MOST = 2.0, np.array([20.0, 8.0])  # the limits: m/s, and N and N·m

_OPERATORS: dict[type, Any] = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_OPERATORS |= {ast.Div: operator.truediv, ast.Pow: operator.pow}


class Model(NamedTuple):
    """ż = f(z) + G u. z is the body's (x, y, θ, v, ω), then the signals' values, then their rates.

    ``lib`` is the peer's own mathematics: CasADi or jax.numpy.
    """

    formulas: tuple[str, ...]
    fields: tuple[str, ...]
    mass: float
    inertia: float

    @property
    def size(self) -> int:
        """Of z."""
        return 5 + 2 * len(self.fields)

    def drift(self, z: Any, lib: Any) -> list[Any]:
        """Return f(z). Signals keep their rates, as they do for our controller."""
        count, v, w = len(self.fields), z[3], z[4]
        body = [v * lib.cos(z[2]), v * lib.sin(z[2]), w]
        body += [-DAMPING[0] * v / self.mass, -DAMPING[1] * w / self.inertia]
        return [*body, *(z[5 + count + i] for i in range(count)), *[0.0 * v] * count]

    def gain(self) -> np.ndarray:
        """Return G."""
        return np.eye(self.size, 2, -3) / [self.mass, self.inertia]

    def vcp(self, z: Any, lib: Any) -> tuple[Any, Any]:
        """Return the VCP."""
        return z[0] + OFFSET * lib.cos(z[2]), z[1] + OFFSET * lib.sin(z[2])

    def barriers(self, z: Any, lib: Any) -> list[Any]:
        """Return each hard constraint's value."""
        names = dict(zip("xy", self.vcp(z, lib), strict=True))
        names |= {name: z[5 + i] for i, name in enumerate(self.fields)}
        return [_evaluate(parse(formula), names, lib) for formula in self.formulas]

    def tracking(self, z: Sequence[float], gain: float) -> np.ndarray:
        """Return the input of a feedback-linearising PD law toward the drone, the first signal."""
        count, (x, y, heading, v, w) = len(self.fields), z[:5]
        axis = np.exp(1j * heading)
        error = complex(z[5], z[6]) - complex(x, y) - OFFSET * axis
        wanted = complex(z[5 + count], z[6 + count]) + gain / 4 * error
        wanted /= max(abs(wanted) / SPEED, 1.0)
        a = gain * (wanted / axis - complex(v, OFFSET * w))
        force = self.mass * (a.real + OFFSET * w * w) + DAMPING[0] * v
        return np.array([force, self.inertia * (a.imag - v * w) / OFFSET + DAMPING[1] * w])

    def metric(self) -> np.ndarray:
        """Return the QP's cost matrix: it measures a change of input by the VCP's acceleration."""
        return np.diag([1.0, OFFSET * self.mass / self.inertia]) ** 2 / self.mass**2


def _evaluate(node: ast.expr, names: Mapping[str, Any], lib: Any) -> Any:
    match node:
        case ast.Constant(value=value):
            return value
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)](_evaluate(left, names, lib), _evaluate(right, names, lib))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return getattr(lib, name)(_evaluate(argument, names, lib))
    return names[ast.unparse(node)]
