"""Driving a scenario in the simulator, in this process: a period at a time, or to its end."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from hs_controller import Controller, State, Twist, load_scenario
from hs_sim.fleet import Fleet
from hs_sim.loop import inform, sampled_loop
from hs_sim.report.summary import summarise
from hs_sim.report.trace import Columns
from hs_sim.simulation import Simulation
from hs_sim.solver import RATE, continuous_loop

Pilot: TypeAlias = Callable[[float, State], Twist | None]


class Step(NamedTuple):
    """The end of one period."""

    t: float
    state: State
    asked: Twist | None
    sent: Any
    gap: float
    """The least so far, between the body and anything that stands still."""


class Stepper:
    """One mobile robot, stepped as ``hs simulate`` steps it, but with no trace."""

    def __init__(self, scenario: Any) -> None:
        self.scenario = load_scenario(scenario)
        self.simulation = Simulation(self.scenario, is_traced=False)
        self.judge = self.simulation.judge
        self.rate: float = self.scenario["controller"]["rate"]
        self._count = 0  # of the periods so far

    @cached_property
    def controller(self) -> Controller:
        """The scenario's own."""
        controller = Controller(self.scenario, topics=True)
        self.simulation.tell_mounts(controller.world)
        return controller

    @property
    def t(self) -> float:
        """The time."""
        return self.simulation.t

    @property
    def state(self) -> State:
        """The truth."""
        return self.simulation.seat()

    @property
    def odometry(self) -> State:
        """What the base reports, before any noise."""
        return State(*self.simulation.physics.reported)

    @property
    def least_gap(self) -> float:
        """Between the body and anything that stands still."""
        return self.judge.least_gap

    def drive(
        self, controller: Any = None, seconds: float | None = None, pilot: Pilot | None = None
    ) -> Iterator[Step]:
        """Yield each period, until the body touches something that stands still.

        The scenario gives whichever argument is left out. A controller may be anything that has
        `observe` and `step`.
        """
        simulation, controller = self.simulation, controller or self.controller
        seconds = self.scenario["duration"] - self.t if seconds is None else seconds
        for _ in range(round(seconds * self.rate)):
            if self.least_gap <= 0.0:
                return
            measured = simulation.measure()
            inform(simulation, controller, measured)
            asked = pilot(self.t, self.state) if pilot else simulation.asked()
            simulation.apply(sent := controller.step(self.t, measured, asked))
            self._count += 1
            simulation.advance(self._count / self.rate)
            yield Step(self.t, self.state, asked, sent, self.least_gap)

    def outcome(self, has_arrived: bool | None = None, **figures: Any) -> dict[str, Any]:
        """Return the run so far, with any other figures. Say whether it has arrived, if it must."""
        has_touched = self.least_gap <= 0.0
        failure = f"it has not arrived after {self.t:.1f} s" if has_arrived is False else ""
        return figures | {
            "gap": self.least_gap if self.least_gap < math.inf else None,
            "contact": has_touched,
            "arrived": has_arrived and not has_touched,
            "seconds": self.t if has_arrived and not has_touched else None,
            "failure": f"a contact at {self.t:.2f} s" if has_touched else failure,
        }


class Noting:
    """Passes calls on to a controller, and keeps them. `change` is applied to each argument."""

    def __init__(self, controller: Any, change: Callable[[Any], Any] = lambda value: value) -> None:
        self._controller = controller
        self._change = change
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def __getattr__(self, method: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self.calls.append((method, tuple(map(self._change, arguments))))
            return getattr(self._controller, method)(*self.calls[-1][1])

        return call


class Traced(NamedTuple):
    """The first robot's trace, and the summary."""

    trace: Columns
    summary: dict[str, Any]


def simulate(
    scenario: Any, overrides: Mapping[str, Any] | None = None, continuous: bool = False
) -> Traced:
    """Run any scenario to its end."""
    fleet = Fleet(load_scenario(scenario, overrides), RATE if continuous else None)
    for _ in (continuous_loop if continuous else sampled_loop)(fleet):
        pass
    return Traced(fleet.trace.by_robot()[0], summarise(fleet.trace))


def summary_of(scenario: Any) -> dict[str, Any]:
    """Return the summary of a whole run, which has failed if a hard constraint was violated."""
    summary = simulate(scenario).summary
    least = summary["min_alpha_hard"]
    return summary | {"failure": f"α_h fell to {least:.3g}" * (least <= 0.0)}


def bundled(name: str, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Return the keys of a bundled scenario that names no file."""
    return dict(load_scenario(name, overrides).given)
