"""Docking from random starts, on the cheap base, with a noisy detector of the dock's pose."""

from __future__ import annotations

import math
import random
from typing import Any

import shapely

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample
from benchmarks.scenarios.machines import BODIES, CHEAP, Machine
from benchmarks.scenarios.worlds import Box, free_start, room
from hs_controller.geometry.poses import wrap

FACE, GAP, NOISE = 4.2, 0.015, 0.005
"""The x of the dock's face, the metres that the goal leaves to it, and the detector's noise."""

DOCK = Box(FACE + 0.15, 0.3 + 0.4j)
_CLOSING = 0.05  # metres from the goal, within which the speed is measured
_BARS = 0.02, math.radians(2), 0.05


def scenario(machine: Machine, way: int, seed: int, **goal: Any) -> dict[str, Any]:
    """Return a room with a dock and two boxes. `way` is −1 to dock in reverse."""
    chance, (behind, _, ahead, _) = random.Random(seed), machine.outline().bounds
    boxes = [Box(complex(chance.uniform(-3, 1), chance.uniform(-3, 3)), 0.6 + 0.6j) for _ in "ab"]
    things = shapely.union_all([room(-4.5, -3.5, 4.5, 3.5), *(b.outline() for b in (DOCK, *boxes))])
    start = free_start(things, machine.circumscribed_radius, chance)
    at = [FACE - GAP - (ahead if way > 0 else -behind), 0, math.pi * (way < 0)]
    keys = {"reach": "goal", "at": at, "topic": "dock", "approach": 0.8 * way, "touch": True}
    whole = machine.simulated(things, start, seed, soft={"goal": keys | goal}, duration=90)
    whole["plant"]["noise"]["goal"] = NOISE
    whole["plant"]["localiser"] = True
    return whole


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive until the robot has arrived and stands. Even a contact with the dock is a failure."""
    sim, (x, y, heading), fastest = Stepper(keys), keys["soft"]["goal"]["at"], 0.0
    for step in sim.drive():
        if abs(step.state.pose.position - complex(x, y)) < _CLOSING:
            fastest = max(fastest, abs(step.state.velocity))
        if sim.controller.mode == "tracking" and abs(step.state.velocity) < 1e-3:
            break
    else:
        return sim.outcome(False)
    errors = abs(sim.state.pose.position - complex(x, y)), abs(wrap(sim.state.heading - heading))
    outcome = sim.outcome(True, off=errors[0], askew=math.degrees(errors[1]), speed=fastest)
    if any(each > bar for each, bar in zip((*errors, fastest), _BARS, strict=True)):
        outcome["failure"] = f"{errors[0]:.3f} m and {errors[1]:.3f} rad off, at {fastest:.3f} m/s"
    return outcome


def experiment(sample: Sample) -> Experiment:
    """The rover and the cart, forward and in reverse, with the default tolerances."""
    machines = {name: BODIES[name]._replace(flaws=CHEAP, view=360) for name in ("rover", "cart")}
    results = yield [
        Run(f"{name}, {word}", f"seed {seed}", measure, scenario(machine, way, seed + 1000 * way))
        for name, machine in machines.items()
        for word, way in (("forward", 1), ("in reverse", -1))
        for seed in (2000 + each for each in sample.seeds(25, 1))
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "contacts": own.total("contact"),
            "farthest off (m)": own.most("off"),
            "most askew (°)": own.most("askew"),
            "fastest at the dock (m/s)": own.most("speed"),
            "seconds": own.mean("seconds"),
        }
    )
