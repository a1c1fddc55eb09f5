"""Example 3 with escape on: behind its pillar, behind a flat wall, and in a U-shaped trap."""

from __future__ import annotations

from typing import Any

from benchmarks.running import Run, simulate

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


def attempt(trap: str, rate: float) -> Run:
    """Run for as long as the robot may take to get out and arrive."""
    return simulate("example3", ESCAPE | TRAPS[trap] | {"controller.rate": rate})


if __name__ == "__main__":
    for name in TRAPS:
        for hertz in (50, 200):
            print(
                f"{name}, {hertz} Hz: arrives at {attempt(name, hertz).summary['soft_reached']} s"
            )
    for overrides in ({}, ESCAPE):
        share = simulate("example1", overrides).summary["soft_share"]
        print(f"example1, escape {'on' if overrides else 'off'}: soft share {share:.3f}")
