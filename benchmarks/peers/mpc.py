"""The nonlinear MPC of the quality benchmark."""

from __future__ import annotations

import casadi
import numpy as np

from benchmarks.peers.unicycle import MOST, OFFSET, SPEED, Model

STEPS = (0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.15, 0.2)  # seconds; the first is the control period
_PENALTY = 1e3  # on each stage's slack


class Mpc:
    """Multiple shooting with soft state constraints, solved by Fatrop from the last solution."""

    def __init__(self, model: Model, tracking: float, effort: float, margin: float) -> None:
        opti, count = casadi.Opti(), len(model.fields)
        start = opti.parameter(model.size)
        values, rates = start[5 : 5 + count], start[5 + count :]
        z, u = casadi.SX.sym("z", model.size), casadi.SX.sym("u", 2)
        flow = casadi.vertcat(*model.drift(z, casadi)) + model.gain() @ u
        f = casadi.Function("f", [z, u], [flow])
        barriers = casadi.Function("h", [z], [casadi.vertcat(*model.barriers(z, casadi))])

        body, cost, t = opti.variable(5), 0.0, 0.0
        for stage, span in enumerate((*STEPS, STEPS[-1])):
            inputs = opti.variable(3)  # force, torque and slack
            state = casadi.vertcat(body, values + t * rates, rates)
            if stage < len(STEPS):
                following = opti.variable(5)
                middle = state + span / 2 * f(state, inputs[:2])
                opti.subject_to(following == (state + span * f(middle, inputs[:2]))[:5])
            opti.subject_to(opti.bounded([*-MOST, 0.0], inputs, [*MOST, np.inf]))
            if stage == 0:
                opti.subject_to(body == start[:5])
                first = inputs[:2]
            else:
                opti.subject_to(barriers(state) + inputs[2] >= margin)
                opti.subject_to(body[3] ** 2 + (OFFSET * body[4]) ** 2 - inputs[2] <= SPEED**2)
            error = casadi.vertcat(*model.vcp(state, casadi)) - state[5:7]
            cost += span * tracking * casadi.sqrt(casadi.sumsqr(error) + 0.25)
            cost += span * effort * casadi.sumsqr(inputs[:2] / MOST) + span * _PENALTY * inputs[2]
            body, t = following, t + span
        opti.minimize(cost)
        fatrop = {"print_level": 0, "max_iter": 50, "tol": 1e-4, "mu_init": 1e-2}
        options = {"expand": True, "structure_detection": "auto", "print_time": False}
        opti.solver("fatrop", options | {"fatrop": fatrop})
        self._solve = opti.to_function("mpc", [start, opti.x], [first, opti.x])
        self._guess = np.zeros(opti.nx)
        self._body = np.full(5, np.inf)

    def __call__(self, z: np.ndarray) -> np.ndarray:
        if np.abs(z[:2] - self._body[:2]).max() > 0.5:  # a new run
            self._guess = np.tile([*z[:5], 0.0, 0.0, 0.0], len(STEPS) + 1)
        command, self._guess = self._solve(z, self._guess)
        self._body = z[:5]
        return command.full().ravel()
