"""The robots of one run: one, or a fleet whose members see each other's odometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from hs_controller.controller import Controller
from hs_controller.geometry.poses import State
from hs_controller.law.signals import Signals
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import Numbers
from hs_controller.world.world import World
from hs_sim.plants.given import Dynamics
from hs_sim.report.inner import InnerColumns
from hs_sim.report.rows import Rows
from hs_sim.report.trace import MAX_ROWS, Trace
from hs_sim.simulation import Simulation


class Fleet:
    """Simulations that share one clock, and the trace of them all.

    If it `has_signals`, the trace has the law's inner signals too, and `symbols` names them.
    """

    def __init__(
        self,
        scenario: Scenario,
        rate: float | None = None,
        dynamics: Dynamics | None = None,
        has_signals: bool = False,
    ) -> None:
        self.scenario = scenario
        self.members = [Simulation(member, dynamics=dynamics) for member in scenario.members()]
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
        self._inner = {m: InnerColumns(m, columns) for m in self.members if has_signals}
        self.symbols: dict[str, str] = {}
        if first := self._inner.get(self.members[0]):
            for inner in self._inner.values():
                inner.follow(first)
            self.symbols = first.names
            columns = columns + first.columns
        self._soft_column = columns.index("alpha_soft")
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

    @property
    def is_whole(self) -> bool:
        """Whether the trace has all its rows."""
        return len(self.trace) == (self.steps + 1) * len(self.members)

    def record(
        self,
        member: Simulation,
        relaxation: float,
        bound: float,
        mode: str = "",
        signals: Callable[[], Signals] = Signals,
    ) -> None:
        """Add a member's row for now to the trace, with what its controller tells."""
        row = self._rows[member].row(relaxation, bound, mode)
        if inner := self._inner.get(member):
            row += inner.row(row[self._soft_column], signals())
        self.trace.add(row)

    def record_step(self, member: Simulation, controller: Controller) -> None:
        """Add the same, after a step of a controller that is at hand."""
        told = controller.relaxation, controller.soft_bound, controller.mode
        self.record(member, *told, lambda: controller.signals)

    def end_here(self) -> None:
        """Take the run as whole at this step."""
        self.steps = len(self.trace) // len(self.members) - 1

    def introduce(self, listeners: Sequence[World], states: Sequence[Numbers | None]) -> None:
        """Tell some worlds where each member is."""
        for topic, state in zip(self.topics, states, strict=True):
            for world in listeners:
                if state is not None and world.feed(topic):
                    world.intake.observe(topic, self.members[0].t, State(*state))
