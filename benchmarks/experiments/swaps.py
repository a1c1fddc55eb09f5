"""Robots swap places across a circle. Each has its own controller, and hears the others."""

from __future__ import annotations

import math
import random
from cmath import rect
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample
from benchmarks.scenarios.machines import Machine
from benchmarks.scenarios.worlds import pair
from hs_controller import Controller, State, load_scenario
from hs_sim.simulation import Simulation

RADIUS, CIRCLE, NEAR = 0.2, 4.0, 0.1
ROBOT = Machine(RADIUS, 1.5, 3, 2, 6, scan_rate=0)

_SCATTER = 0.05  # metres by which a start is off the circle, at any seed but the first


def scenario(count: int, seed: int = 0) -> dict[str, Any]:
    """Return a swap. At the first seed it is perfectly symmetric."""
    chance, fleet = random.Random(seed), {}
    for i in range(count):
        angle = math.tau * i / count
        start = rect(CIRCLE, angle) + rect(_SCATTER * bool(seed), chance.uniform(0, math.tau))
        fleet[f"robot{i}"] = {
            "plant.start": {"x": start.real, "y": start.imag, "heading": angle + math.pi},
            "soft.goal.at": pair(-rect(CIRCLE, angle)),
        }
    others = {"outside": "tracks", "type": "Odometry", "radius": RADIUS}
    return ROBOT.simulated(
        [],
        hard={"others": others | {"topic": [f"/{name}/odom" for name in fleet]}},
        soft={"goal": {"reach": "goal", "at": [0, 0]}},
        fleet=fleet,
        duration=30,
    )


def measure(keys: dict[str, Any]) -> Outcome:
    """Drive until all have arrived. Each one's turning counts until it does."""
    members = load_scenario(keys).members()
    robots = [
        (Simulation(each, is_traced=False), Controller(each, topics=True)) for each in members
    ]
    goals = np.array([complex(*each["soft.goal.at"]) for each in keys["fleet"].values()])
    arrivals, turns, gap = np.full(len(robots), math.inf), np.zeros(len(robots)), math.inf
    for step in range(round(keys["duration"] * ROBOT.rate)):
        t, states = step / ROBOT.rate, [simulation.seat() for simulation, _ in robots]
        places = np.array([state.pose.position for state in states])
        arrivals = np.where(np.abs(places - goals) < NEAR, np.minimum(arrivals, t), arrivals)
        if np.isfinite(arrivals).all():
            break
        turns += np.isinf(arrivals) * np.abs([state.turn_rate for state in states]) / ROBOT.rate
        gap = pdist([state[:2] for state in states]).min(initial=gap + 2 * RADIUS) - 2 * RADIUS
        for (simulation, controller), own in zip(robots, states, strict=True):
            _tell(controller, t, dict(zip(keys["fleet"], states, strict=True)), own)
            simulation.apply(controller.step(t, own))
            simulation.advance((step + 1) / ROBOT.rate)
    has_arrived = bool(np.isfinite(arrivals).all())
    return {
        "seconds": arrivals.max() if has_arrived else None,
        "turn": turns.max(),
        "gap": gap if len(robots) > 1 else None,
        "failure": "two touch" if gap <= 0.0 else "" if has_arrived else "not all have arrived",
    }


def _tell(controller: Controller, t: float, states: dict[str, State], own: State) -> None:
    for name, state in states.items():
        if state is not own:
            controller.observe(f"/{name}/odom", t, state)


def experiment(sample: Sample) -> Experiment:
    """One robot alone, and then each size of fleet."""
    (_, alone), *others = yield [
        Run("alone", "", measure, scenario(1)),
        *(
            Run(f"{count} robots", f"seed {seed}", measure, scenario(count, seed))
            for count in sample.of((6, 10, 20), 1)
            for seed in sample.seeds(5, 1)
        ),
    ]
    return Results(others).table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "the last is later by (s)": (own.most("seconds") or math.inf) - alone["seconds"],
            "most turning (rad)": own.most("turn"),
            "least gap (m)": own.least("gap"),
        }
    )
