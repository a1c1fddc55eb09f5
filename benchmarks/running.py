"""What the benchmarks and the tests share: running a scenario in this process."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hs_controller import load_scenario
from hs_sim.fleet import Fleet
from hs_sim.loop import sampled_loop
from hs_sim.report.summary import summarise
from hs_sim.report.trace import Columns
from hs_sim.solver import RATE, continuous_loop


class Run(NamedTuple):
    """The first robot's trace, and the summary."""

    trace: Columns
    summary: dict[str, Any]


def simulate(
    scenario: Any,
    overrides: Mapping[str, Any] | None = None,
    continuous: bool = False,
    until: Callable[[complex], bool] = lambda center: False,
) -> Run:
    """Run to the end, or until the robot's centre meets a condition."""
    fleet = Fleet(load_scenario(scenario, overrides), RATE if continuous else None)
    for _ in (continuous_loop if continuous else sampled_loop)(fleet):
        if until(complex(*fleet.members[0].y[:2])):
            break
    return Run(fleet.trace.by_robot()[0], summarise(fleet.trace))


def hardships(rate: float, periods_late: int, guess: float, seed: int = 0) -> dict[str, Any]:
    """Return overrides that make the paper's robot slow, late, noisy, limited and ill known."""
    return {
        "controller.rate": rate,
        "controller.latency": periods_late / rate,
        "plant.delay": periods_late / rate,
        "plant.noise": {"position": 0.005, "heading": 0.005, "velocity": 0.02, "seed": seed},
        "robot.limits": {"speed": 2, "force": 20, "torque": 8},
        "robot.mass_guess": 3.6 * guess,
        "robot.inertia_guess": 0.0405 * guess,
    }
