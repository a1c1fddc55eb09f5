"""Running a scenario to its end in this process, as ``hs simulate`` does."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hs_controller.diagnostics.cautions import cautions
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario, load_scenario
from hs_sim.fleet import Fleet
from hs_sim.loop import controllers_of, sampled_loop
from hs_sim.plants.base import Diverged
from hs_sim.plants.given import Dynamics
from hs_sim.report.recorder import Loop
from hs_sim.report.result import Result


class SimulationError(RuntimeError):
    """A run broke down. The message has the time and the cause, and `result` the run so far."""

    def __init__(self, cause: str, result: Result) -> None:
        super().__init__(cause)
        self.result = result


class Prepared(NamedTuple):
    """A run that is ready to begin, and what its owner should know of it."""

    fleet: Fleet
    loop: Loop
    warnings: list[str]


def simulate(
    scenario: str | Path | Mapping[str, Any] | Scenario,
    plant: Dynamics | None = None,
    overrides: Mapping[str, Any] | None = None,
    continuous: bool = False,
) -> Result:
    """Run the closed loop of the law and a plant, ẋ = f(t, x, u), for the scenario's duration.

    `scenario` is a file, a bundled name or a mapping with a file's keys, and `overrides` replace
    its dotted keys. `plant` is f, which takes and returns arrays; without it, the scenario's own
    plant runs. With `continuous`, the law is the paper's as printed, and otherwise its sampled
    form. Raises `ScenarioError` for bad input, and `SimulationError` if the run breaks down.
    """
    if plant is not None and not callable(plant):
        raise TypeError(f"plant must be a function f(t, state, u), not {type(plant).__name__}")
    fleet, loop, remarks = prepare(load_scenario(scenario, overrides), continuous, plant)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    try:
        for _ in loop(None):
            pass
    except (Diverged, ScenarioError) as error:
        raise SimulationError(str(error), Result(fleet)) from (error.__cause__ or error)
    return Result(fleet)


def prepare(scenario: Scenario, continuous: bool, plant: Dynamics | None = None) -> Prepared:
    """Build a run. Whatever is wrong with the scenario is raised here."""
    if continuous:
        from hs_sim.solver import RATE, continuous_loop  # SciPy's solvers are slow to import

        fleet = Fleet(scenario, RATE, plant, has_signals=True)
        solved = continuous_loop(fleet)
        return Prepared(fleet, lambda tape: solved, fleet.members[0].scenario.warnings)
    fleet = Fleet(scenario, None, plant, has_signals=True)
    controllers, first = controllers_of(fleet), fleet.members[0]
    remarks = [f"{key} {text}" for _, key, text in cautions(scenario)]
    remarks += [
        f"the robot will wait, as nothing publishes {feed.topic}"
        for feed in first.truth.feeds
        if feed.is_soft and feed.topic not in fleet.topics
    ]

    def loop(tape: Any) -> Iterator[float]:
        if tape is None:
            return sampled_loop(fleet, controllers)
        from hs_sim.bags.loop import taped_loop

        return taped_loop(fleet, controllers, tape)

    return Prepared(fleet, loop, remarks + first.scenario.warnings)
