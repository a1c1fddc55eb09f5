"""Signals, the constraints' parameters: from formulas, from a recording, or from messages."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Timeline
from hs_controller.geometry.poses import Track, wrap
from hs_controller.world.drift import Drift

FIELDS = {1: ("",), 2: ("x", "y"), 3: ("x", "y", "heading")}
"""Of a number, a point and a pose, by how many values each has."""


class Sample(NamedTuple):
    """One message's values, and their rates if it tells them."""

    values: Sequence[float]
    rates: Sequence[float] | None = None
    through: np.ndarray | None = None
    """Of a goal: the places to pass first, in place of those that the scenario has."""


class ComputedSignal:
    """A signal that is known for all time."""

    def __init__(self, fields: tuple[str, ...], timeline: Timeline) -> None:
        self.fields = fields
        self.at = timeline


def replay(track: Track) -> Timeline:
    """Return x, y and heading along a track: straight between its rows, and still beyond them."""
    times = track.times.tolist()
    rows = np.column_stack([track.positions.real, track.positions.imag, track.headings]).tolist()

    def at(t: float) -> tuple[Sequence[float], Sequence[float]]:
        i = bisect.bisect_right(times, t)
        if i in (0, len(times)):
            return rows[max(i - 1, 0)], (0.0, 0.0, 0.0)
        span = times[i] - times[i - 1]
        rates = [(b - a) / span for a, b in zip(rows[i - 1], rows[i], strict=True)]
        return [b + rate * (t - times[i]) for b, rate in zip(rows[i], rates, strict=True)], rates

    return at


class LiveSignal:
    """A signal that arrives in messages, and is carried forward by its rates between them."""

    def __init__(self, fields: tuple[str, ...]) -> None:
        self.fields = fields
        self.has_heading = False
        self.through: np.ndarray | None = None
        self._estimates_rates = False
        self._zeros = (0.0,) * len(fields)
        self._values: Sequence[float] = self._zeros
        self._time = 0.0
        self.forget()

    def estimate_rates(self) -> None:
        """Take rates from successive values, as an obstacle needs. A goal that jumps has none."""
        self._estimates_rates = True

    def forget(self) -> None:
        """Hold still at the last value received."""
        self._rates: Sequence[float] = self._zeros
        self._drift: Drift[np.ndarray] = Drift()

    def receive(self, t: float, sample: Sample) -> None:
        """Take in a message. Raises ValueError if it is not finite."""
        size = len(self.fields)
        values = [*sample.values, *self._values[len(sample.values) :]][:size]
        rates = [*(sample.rates or ()), *self._zeros][:size]
        through = 0.0 if sample.through is None else float(np.abs(sample.through).sum())
        if not math.isfinite(sum(values) + sum(rates) + through):
            raise ValueError("its values are not finite")
        if size == 3:  # a heading that passes ±π does not jump
            values = [*values[:2], self._values[2] + wrap(values[2] - self._values[2])]
        if self._estimates_rates and not any(rates):
            rates = self._drift.rate(t, np.array(values)).tolist()
        self._time = t
        self._values = values
        self._rates = rates
        self.has_heading = len(sample.values) > 2
        self.through = sample.through

    def at(self, t: float) -> tuple[Sequence[float], Sequence[float]]:
        """Return the values and their rates."""
        age, rates = t - self._time, self._rates
        if len(rates) == 2:
            return (self._values[0] + rates[0] * age, self._values[1] + rates[1] * age), rates
        return [value + rate * age for value, rate in zip(self._values, rates, strict=True)], rates
