"""Pilots, as rows of ``plant.pilot``."""

from __future__ import annotations

import random

from benchmarks.scenarios.machines import Machine

FAST = 0.8
"""m/s; a faster robot's pace is measured against this."""


def careless(machine: Machine, chance: random.Random, seconds: float) -> list[list[float]]:
    """Return a pilot who holds each twist, reverse included, for 0.5 to 4 s."""
    rows, t = [], 0.0
    while t < seconds:
        speed, turn_rate = chance.uniform(-1, 1), chance.uniform(-1, 1)
        rows.append([t, speed * machine.speed, turn_rate * machine.turn_rate])
        t += chance.uniform(0.5, 4)
    return rows


def sudden(machine: Machine) -> list[list[float]]:
    """Return the drive that docs/tutorials/robot.md asks for. Its last row is at its end."""
    seconds = 1.0 + max(
        machine.speed / machine.acceleration, machine.turn_rate / machine.turn_acceleration
    )
    shares = [(1, 0), (-1, 0), (0, 1), (0, -1), (0.5, 0), (-0.5, 0), (0, 0.5), (0.3, -0.3)]
    shares += [(0.08, 0), (-0.12, 0), (0, 0.16), (0, -0.24)]
    stick = [each for share in shares for each in ((0, 0), share)] + [(0, 0)] * 2
    return [
        [i * seconds, a * machine.speed, b * machine.turn_rate] for i, (a, b) in enumerate(stick)
    ]
