"""The trace's columns for the law's inner signals."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from itertools import islice

from hs_controller.law.signals import Signals
from hs_controller.scenario.settings import coordinates, order
from hs_sim.simulation import Simulation

MOST_TERMS = 100
"""Constraints of each of the two sets that get a column."""

_WIDEST = 1e9  # a funnel of the global scheme begins infinitely wide


class InnerColumns:
    """`names` has each of the `columns` by its symbol. A name that is taken gains an underscore."""

    def __init__(self, member: Simulation, taken: Collection[str]) -> None:
        self._member = member
        self._terms = [key for key, _ in self._read_terms()]
        axes, steps = coordinates(member.scenario), range(2, order(member.scenario) + 1)
        self._errors = 2 * len(axes) * len(steps)
        symbols = [re.sub(r"\W+", "_", "_".join(key)) for key in self._terms]
        symbols += ["eta_alpha_s", "gamma", "phi_h"]
        symbols += [f"{name}{i}_{axis}" for i in steps for name in ("e", "theta") for axis in axes]
        self.columns: list[str] = []
        self.names: dict[str, str] = {}
        for name in symbols:
            symbol = name
            while name in taken or name in self.columns:
                name += "_"
            self.columns.append(name)
            self.names.setdefault(symbol, name)

    def follow(self, first: InnerColumns) -> None:
        """Keep to the constraints of a fleet's first robot, as the trace has one set of columns."""
        self._terms = first._terms

    def row(self, alpha_soft: float, signals: Signals) -> list[float]:
        """Return their values for now. Each ψ is the true one, at the control point."""
        terms = dict(self._read_terms())
        errors = [
            min(value, _WIDEST) for step in signals.steps for part in step for value in part
        ] or [math.nan] * self._errors
        own = signals.eta * alpha_soft, signals.gamma, signals.phi_h
        return [*(terms.get(key, math.nan) for key in self._terms), *own, *errors]

    def _read_terms(self) -> Iterator[tuple[tuple[str, ...], float]]:
        member, x = self._member, self._member.locate()
        for symbol, whole in (("psi_h", member.truth.hard), ("psi_s", member.truth.soft)):
            for names, value in islice(whole.terms(member.t, x), MOST_TERMS):
                yield (symbol, *names), value
