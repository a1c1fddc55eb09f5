"""What a scenario's operator does: ``plant.pilot``, and the events that call the controller."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from hs_controller.constraints.base import UNDEFINED
from hs_controller.constraints.formula import Program, Scope
from hs_controller.geometry.poses import State, Twist
from hs_controller.geometry.vectors import vector
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.retuning import retuned
from hs_sim.events import INSTANT, Event

_SCOPE = Scope(("x", "y", "heading"))


class Operator:
    """Each row of the pilot holds from its time until the next row's."""

    def __init__(self, scenario: Scenario, events: Sequence[Event]) -> None:
        self._scenario = scenario
        self.calls = deque(sorted(_calls(scenario, events), key=lambda call: call[0]))
        """The time, the controller's method and the arguments of each call that is still due."""
        self._times: list[float] = []
        self._twists = []
        for i, (t, *formulas) in enumerate(scenario["plant"]["pilot"]):
            with scenario.blaming("plant", "pilot", i):
                if isinstance(t, str) or t <= max(self._times[-1:], default=-math.inf):
                    raise ValueError("must begin with a time that is later than the last row's")
                program = Program(_SCOPE)
                for formula in formulas:
                    program.add(formula)
            self._times.append(t)
            self._twists.append(program.values())

    def call(self, t: float, controller: Any) -> None:
        """Make the calls that are due."""
        while self.calls and self.calls[0][0] <= t + INSTANT:
            _, method, arguments = self.calls.popleft()
            getattr(controller, method)(*arguments)

    def asks(self, t: float, state: State) -> Twist | None:
        """Return what is asked for in a true state: None while the stick is let go."""
        if not (row := bisect_right(self._times, t + INSTANT)):
            return None
        try:
            values = self._twists[row - 1](t, vector(state[:3]))
        except UNDEFINED:
            cause = f"is undefined at t = {t:.4g}"
            raise self._scenario.error(("plant", "pilot", row - 1), cause) from None
        return Twist(*values) if values else None


def _calls(scenario: Scenario, events: Sequence[Event]) -> Iterator[tuple[float, str, list[Any]]]:
    """A retune that ends puts the scenario's own values back."""
    for i, event in enumerate(events):
        if event.kind == "clear":
            yield event.begins, "clear", []
        elif event.kind == "retune":
            changes = {str(key): value for key, value in event.keys["set"].items()}
            try:
                retuned(scenario, changes)
            except ScenarioError as error:
                cause = "is refused: " + str(error).partition(": ")[2]
                raise scenario.error(("plant", "events", i, "set"), cause) from None
            yield event.begins, "retune", [changes]
            yield event.ends, "retune", [{k: scenario.get(tuple(k.split("."))) for k in changes}]
