"""Example 3 with escape on: behind its pillar, behind a flat wall, and in a U-shaped trap."""

from __future__ import annotations

from typing import Any

from benchmarks.runner.driving import bundled, summary_of
from benchmarks.runner.experiment import (
    Experiment,
    Run,
    Sample,
)

ESCAPE = {"controller.escape_deadlocks": True}


def box(x: float, y: float, length: float, width: float, side: str = "outside") -> dict[str, Any]:
    """Return a box as a constraint."""
    return {side: "box", "center": [x, y], "size": [length, width]}


_ROOM = {"room": box(0, 0, 16, 12, "inside")}
_U = {"a": box(0, 0, 0.2, 3.2), "b": box(-1, 1.5, 2, 0.2), "c": box(-1, -1.5, 2, 0.2)}
TRAPS: dict[str, dict[str, Any]] = {
    "pillar": {"duration": 15},
    "wall": {"duration": 15, "hard": _ROOM | {"wall": box(0, 0, 0.2, 4)}},
    "U": {"duration": 40, "hard": _ROOM | _U},
}


def scenario(trap: str, rate: float) -> dict[str, Any]:
    """Return a run that lasts as long as the robot may take to get out and arrive."""
    return bundled("example3", ESCAPE | TRAPS[trap] | {"controller.rate": rate})


def experiment(sample: Sample) -> Experiment:
    """Each trap, and then what the escape costs Example 1, which has no need of it."""
    traps = {
        f"{trap}, {rate} Hz": scenario(trap, rate)
        for trap in TRAPS
        for rate in sample.of((50, 200), 1)
    }
    others = {
        "example1, escape off": bundled("example1"),
        "example1, escape on": bundled("example1", ESCAPE),
    }
    results = yield [Run(row, "", summary_of, keys) for row, keys in (traps | others).items()]
    return {
        run.row: {"arrives at (s)": own["soft_reached"]}
        if run.row in traps
        else {"soft share": own["soft_share"]}
        for run, own in results
    }
