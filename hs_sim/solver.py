"""The paper's closed loop in continuous time, solved by SciPy."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import LSODA

from hs_controller.constraints.base import UNDEFINED
from hs_controller.continuous import ContinuousController
from hs_controller.scenario.files import ScenarioError
from hs_sim.fleet import Fleet
from hs_sim.plants.base import Diverged
from hs_sim.plants.mobile import VelocityBase

RATE = 100.0
"""Rows a second."""

_MOST_STEPS = 5000
"""Between two rows. A solver that needs more has met the edge of the law's domain."""


def continuous_loop(fleet: Fleet) -> Iterator[float]:
    """Return an iterator that solves the loop, fills the trace and yields the time.

    Delay, noise, limits, events and the pilot play no part, nor does the escape from deadlocks.
    """
    if fleet.topics:
        raise fleet.scenario.error(("fleet",), "has no continuous form")
    (member,) = fleet.members
    return _solve(fleet, ContinuousController(member.scenario, member.state(member.y)))


def _solve(fleet: Fleet, controller: ContinuousController) -> Iterator[float]:
    (member,) = fleet.members

    def closed_loop(t: float, z: np.ndarray) -> list[float]:
        *y, relaxation = z.tolist()
        command, rate = controller.input(t, member.state(y), relaxation)
        return [*member.plant.derivative(t, y, list(command)), rate]

    end = fleet.steps / fleet.rate
    solver = LSODA(closed_loop, 0.0, [*member.y, 0.0], end, rtol=1e-8, atol=1e-10, max_step=0.02)
    for step in range(fleet.steps + 1):
        t = step / fleet.rate
        _reach(solver, t)
        *y, relaxation = (solver.dense_output()(t) if step else solver.y).tolist()
        command = controller.input(t, member.state(y), relaxation)[0]
        if isinstance(member.plant, VelocityBase):
            y[3:] = command
        member.put(t, y)
        member.apply(command)
        signals = partial(controller.signals, t, member.state(y), relaxation)
        fleet.record(member, relaxation, controller.soft_bound(t, relaxation), "", signals)
        yield t


def _reach(solver: LSODA, t: float) -> None:
    cause = "the solver cannot follow the law, which is too stiff or at the edge of a domain,"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(_MOST_STEPS):
                if solver.t >= t or solver.status != "running":
                    break
                solver.step()
    except ScenarioError:
        raise
    except UNDEFINED:
        cause = "the inverse of robot.kinematics is undefined"
    if solver.t < t or not np.isfinite(solver.y).all():
        raise Diverged(f"{cause} at t = {solver.t:.3f} s")
