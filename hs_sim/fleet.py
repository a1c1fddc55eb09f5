"""The robots of one run: one, or a fleet whose members see each other's odometry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hs_controller.geometry.poses import State
from hs_controller.scenario.loading import Scenario
from hs_controller.stages import Numbers
from hs_controller.world.world import World
from hs_sim.report.rows import Rows
from hs_sim.report.trace import MAX_ROWS, Trace
from hs_sim.simulation import Simulation


class Fleet:
    """Simulations that share one clock, and the trace of them all."""

    def __init__(self, scenario: Scenario, rate: float | None = None) -> None:
        self.scenario = scenario
        self.members = [Simulation(member) for member in scenario.members()]
        self.rate = rate or scenario["controller"]["rate"]
        self.steps = max(round(scenario["duration"] * self.rate), 1)
        if self.steps * len(self.members) > MAX_ROWS:
            cause = f"at {self.rate:g} Hz makes too many rows; the limit is {MAX_ROWS}"
            raise scenario.error(("duration",), cause)
        self._rows = {member: Rows(member) for member in self.members}
        columns = self._rows[self.members[0]].columns()
        if any(rows.columns() != columns for rows in self._rows.values()):
            raise scenario.error(("fleet",), "needs robots of one model, with the same constraints")
        if len(set(columns)) < len(columns):
            raise scenario.error(
                ("robot", "coordinates"), "must not be named as the trace's columns"
            )
        self.trace = Trace(columns, list(scenario["fleet"]))
        self.topics = [f"/{name}/odom" for name in scenario["fleet"]]

    def times(self) -> Iterator[float]:
        """Yield the time of each row, having moved every member on to it."""
        for step in range(self.steps + 1):
            for member in self.members:
                member.advance(step / self.rate)
            if self.topics:
                states = [State(*member.y) for member in self.members]
                self.introduce([member.truth for member in self.members], states)
            yield step / self.rate

    def record(self, member: Simulation, relaxation: float, bound: float, mode: str = "") -> None:
        """Add a member's row for now to the trace, with what its controller tells."""
        self.trace.add(self._rows[member].row(relaxation, bound, mode))

    def end_here(self) -> None:
        """Take the run as whole at this step."""
        self.steps = len(self.trace) // len(self.members) - 1

    def introduce(self, listeners: Sequence[World], states: Sequence[Numbers | None]) -> None:
        """Tell some worlds where each member is."""
        for topic, state in zip(self.topics, states, strict=True):
            for world in listeners:
                if state is not None and world.feed(topic):
                    world.intake.observe(topic, self.members[0].t, State(*state))
