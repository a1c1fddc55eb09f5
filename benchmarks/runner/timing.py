"""Times as figures. They are compared only within one run."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.runner.driving import Noting, Stepper
from benchmarks.runner.experiment import Figures

Calls: TypeAlias = list[tuple[str, tuple[Any, ...]]]


def compared(times: Mapping[str, ArrayLike], base: str) -> Figures:
    """Return the median and the 99th percentile of each contender's microseconds, and their ratios
    to those of one contender."""
    points = {name: np.percentile(np.asarray(own), [50, 99]) for name, own in times.items()}
    return {
        name: {
            "median (µs)": median,
            "median ratio": median / points[base][0],
            "99th percentile (µs)": tail,
            "99th ratio": tail / points[base][1],
        }
        for name, (median, tail) in points.items()
    }


def noted_calls(scenario: dict[str, Any]) -> Calls:
    """Return the calls that a scenario's controller gets."""
    sim = Stepper(scenario)
    for _ in sim.drive(noting := Noting(sim.controller)):
        pass
    return noting.calls


def timed(controller: Any, calls: Calls) -> dict[str, list[float]]:
    """Return the microseconds of each call, by method."""
    spans: dict[str, list[float]] = {"observe": [], "step": []}
    for method, arguments in calls:
        call, began = getattr(controller, method), time.perf_counter_ns()
        call(*arguments)
        spans[method].append((time.perf_counter_ns() - began) / 1e3)
    return spans
