"""Seeded random scenarios inside the conditions of docs/concepts/sampling.md."""

from __future__ import annotations

import math
import random
from typing import Any

from benchmarks.runner.driving import summary_of
from benchmarks.runner.experiment import (
    Experiment,
    Run,
    Sample,
)

_CELL = 4.0  # metres; the room is 3 × 2 cells, and each obstacle stays inside its own


def random_scenario(seed: int, command: str | None = None) -> dict[str, Any]:
    """A body of 1 to 100 kg chases a target that passes through obstacles and out of the room."""
    chance = random.Random(seed)
    uniform = chance.uniform
    command = command or chance.choice(["wrench", "twist"])
    mass, radius, offset = 100 ** chance.random(), uniform(0.1, 0.3), uniform(0.1, 0.25)
    inertia, speed, acceleration = (
        mass * radius**2 * uniform(0.3, 0.7),
        uniform(0.5, 2),
        uniform(1.5, 6),
    )
    robot = {"vcp_offset": offset, "radius": radius, "command": command}
    plant: dict[str, Any] = {"start": {"x": -2, "y": 0, "heading": uniform(-math.pi, math.pi)}}
    plant["noise"] = {"position": 0.005, "heading": 0.005, "velocity": 0.02, "seed": seed}
    if command == "wrench":
        rate, late = chance.choice([(20, 0), (50, 1), (50, 0), (100, 1), (100, 2), (200, 1)])
        force, torque = mass * acceleration, inertia / offset * acceleration * uniform(1, 3)
        guess = 2 ** uniform(-1, 1)
        limits = {"speed": speed, "force": force, "torque": torque}
        robot |= {"mass_guess": mass * guess, "inertia_guess": inertia * guess, "limits": limits}
        pushes = [f"{uniform(0, 0.2) * most}*sin({uniform(0.2, 2)}*t)" for most in (force, torque)]
        damping = [mass * uniform(0, 0.5), inertia * uniform(0, 1)]
        plant |= {"mass": mass, "inertia": inertia, "damping": damping, "disturbance": pushes}
        escape = min(speed, 0.4 * offset * rate / (1 + late))
    else:
        rate, late = chance.choice([(10, 0), (10, 1), (20, 1), (20, 2), (50, 1), (100, 1)])
        turn_rate, plant["lag"] = uniform(2, 6), uniform(0, 0.05)
        robot["limits"] = {"speed": speed, "turn_rate": turn_rate, "acceleration": acceleration}
        escape = min(speed, offset * turn_rate)
    plant["delay"] = late / rate

    hard: dict[str, Any] = {"room": {"inside": "box", "center": [0, 0], "size": [13, 9]}}
    for i in chance.sample(range(6), chance.randint(3, 6)):
        center = complex((i % 3 - 1) * _CELL, (i // 3 - 0.5) * _CELL)
        hard[f"obstacle{i}"] = _obstacle(chance, center, uniform(0, 0.5) * escape)
    frequency = speed * uniform(0.3, 1.2) / 7
    target = [
        f"7*sin({frequency}*t + {uniform(-1, 1)})",
        f"4*sin({1.4 * frequency}*t + {uniform(0, 6)})",
    ]
    return {
        "duration": 20,
        "signals": {"target": {"value": target, "topic": "target"}},
        "hard": hard,
        "soft": {"near": {"inside": "circle", "center": "target", "radius": 1}},
        "robot": robot,
        "controller": {"rate": rate, "latency": late / rate + plant.get("lag", 0)},
        "plant": plant,
    }


def _obstacle(chance: random.Random, center: complex, speed: float) -> dict[str, Any]:
    size, angle = chance.uniform(0.2, 0.7), chance.uniform(0, math.tau)
    amplitude = 1.3 - size
    wave = f"{amplitude}*sin({speed / amplitude}*t)"
    place = [
        f"{center.real} + {math.cos(angle)}*{wave}",
        f"{center.imag} + {math.sin(angle)}*{wave}",
    ]
    shapes: list[dict[str, Any]] = [
        {"outside": "circle", "radius": size},
        {"outside": "box", "size": [1.6 * size, 1.2 * size], "heading": angle},
        {"outside": "ellipse", "semi_axes": [size, size / 2], "heading": angle + 1},
    ]
    return chance.choice(shapes) | {"center": place}


def experiment(sample: Sample) -> Experiment:
    """Both kinds of command, in one row."""
    seeds = sample.seeds(1000, 30)
    results = yield [
        Run("random scenarios", f"seed {s}", summary_of, random_scenario(s)) for s in seeds
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "violated": own.failures(),
            "least α_h (m)": own.least("min_alpha_hard"),
        }
    )
