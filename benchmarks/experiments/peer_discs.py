"""The time of one control step among discs: ours against the peers', on the same states."""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.runner.driving import simulate
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
    require,
)
from benchmarks.runner.timing import compared
from hs_controller import Controller, State, load_scenario

JOBS = 1
SIZES = (7, 100, 1000, 10_000)


def field_of_discs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres and radii of the discs nearest the origin in a jittered lattice."""
    chance = np.random.default_rng(0)
    lattice = 3.0 * np.mgrid[-60:60, -60:60].reshape(2, -1).T + 1.5
    lattice += chance.uniform(-0.3, 0.3, lattice.shape)
    nearest = np.argsort(np.linalg.norm(lattice, axis=1))[:count]
    return lattice[nearest], chance.uniform(0.3, 0.7, len(lattice))[nearest]


def scenario(centers: np.ndarray, radii: np.ndarray) -> dict[str, Any]:
    """A point mass follows a target on a circle that leads through the discs."""
    discs = zip(centers.tolist(), radii.tolist(), strict=True)
    return {
        "duration": 15,
        "hard": {
            f"disc{i}": {"outside": "circle", "center": c, "radius": r}
            for i, (c, r) in enumerate(discs)
        },
        "soft": {"near": "1 - (x - 2.4*cos(0.4*t))^2 - (y - 2.4*sin(0.4*t))^2"},
        "robot": {"model": "holonomic", "mass_guess": 1, "limits": {"speed": 2, "force": 7}},
        "controller": {"rate": 100},
        "plant": {"mass": 1, "damping": 0},
    }


def step_times(count: int, rounds: int) -> Outcome:
    """Return each contender's microseconds. In each round, each takes its turn at the whole of
    one closed-loop run, with nothing cached."""
    from benchmarks.peers.discs import cbfpy_step, daqp_step

    centers, radii = field_of_discs(count)
    loaded = load_scenario(scenario(centers, radii))
    trace = simulate(loaded).trace
    t, states = trace["t"].tolist(), np.column_stack([trace[name] for name in State._fields])
    ours = [(when, State(*state)) for when, state in zip(t, states.tolist(), strict=True)]
    goals = 2.4 * np.column_stack([np.cos(0.4 * trace["t"]), np.sin(0.4 * trace["t"])])
    theirs = list(zip(np.ascontiguousarray(states[:, [0, 1, 3, 5]]), goals, strict=True))

    peers = {"DAQP": daqp_step, "cbfpy": cbfpy_step}
    times: dict[str, list[int]] = {name: [] for name in ("hs_sim", *peers)}
    order = random.Random(0)  # whoever follows JAX finds the caches cold
    for _ in range(rounds + 1):
        for name in order.sample(list(times), len(times)):
            step: Callable[..., Any] = (
                peers[name](centers, radii) if name in peers else Controller(loaded).step
            )
            inputs: list[Any] = theirs if name in peers else ours
            for a, b in inputs:
                began = time.perf_counter_ns()
                step(a, b)
                times[name].append(time.perf_counter_ns() - began)
    return {name: np.array(spans[len(t) :]) / 1e3 for name, spans in times.items()}  # less warm-up


def experiment(sample: Sample) -> Experiment:
    """Each contender at each size."""
    require("daqp", "cbfpy")
    rounds = sample.count(10, 1)
    results = yield [
        Run(f"{n} discs", "", partial(step_times, n, rounds)) for n in sample.of(SIZES, 1)
    ]
    return {
        f"{run.row}, {name}": figures
        for run, times in results
        for name, figures in compared(times, "hs_sim").items()
    }
