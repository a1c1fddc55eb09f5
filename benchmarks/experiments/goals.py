"""Random goals on a map, with no path given: two maps by the Nav2 contributors, and our offices."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
    Skip,
    data,
)
from benchmarks.scenarios.files import offices
from benchmarks.scenarios.machines import (
    BODIES,
    Machine,
)
from benchmarks.scenarios.search import GridSearch, length
from benchmarks.scenarios.worlds import pair
from hs_controller.scenario.maps import read_map

SPARE = 0.15
"""Metres: every gap is this much wider than the body, and both ends have it all round."""

ROBOTS = {"depot": "rover", "tb3_sandbox": "small", "offices": "rover"}


def maps(size: int) -> Iterator[tuple[str, Path]]:
    """Yield the name and the file of each map that is there. Our offices have this size."""
    for name in ROBOTS:
        try:
            yield name, offices(size) if name == "offices" else data(f"maps/{name}.yaml")
        except Skip as reason:
            print(f"the map {name}: skipped, as {reason}", flush=True)


def on_map(
    file: Path, machine: Machine, start: list[float], goal: list[float], seconds: float
) -> dict[str, Any]:
    """Return a drive between two poses, by the map alone."""
    hard, soft = (
        {"walls": {"outside": "map", "file": file}},
        {"goal": {"reach": "goal", "at": goal}},
    )
    return machine._replace(scan_rate=0).simulated(
        file, start, hard=hard, soft=soft, duration=seconds
    )


def tasks(file: Path, machine: Machine, seeds: range) -> Iterator[tuple[dict[str, Any], float]]:
    """Yield drives between places at least a metre apart, each with its shortest path's length."""
    grid = read_map(file)
    rooms = (
        distance_transform_edt(np.pad(~grid.blocked(False), 1))[1:-1, 1:-1] - 0.5
    ) * grid.resolution
    labels = label(rooms >= (machine.width + SPARE - grid.resolution) / 2, np.ones((3, 3)))[0]
    is_free, (rows, columns) = (
        labels == np.bincount(labels[labels > 0]).argmax(),
        np.indices(rooms.shape),
    )
    places = grid.frame.place((columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution)
    search = GridSearch(places, is_free)
    ends = places[is_free & (rooms >= machine.circumscribed_radius + SPARE)]
    for chance in map(random.Random, seeds):
        here = there = 0j
        while abs(here - there) < 1.0:
            here, there = (ends[chance.randrange(len(ends))] for _ in range(2))
        route = search.route(here, there)
        assert route is not None
        goal, start = ([*pair(end), chance.uniform(-3, 3)] for end in (there, here))
        yield (
            on_map(file, machine, start, goal, 30 + 3 * length(route) / machine.speed),
            length(route),
        )


def measure(shortest: float, keys: dict[str, Any]) -> Outcome:
    """Drive until the robot says that it has arrived, and truly is within the goal's tolerances."""
    sim, (x, y, heading) = Stepper(keys), keys["soft"]["goal"]["at"]
    places, delay, has_arrived = [sim.state.pose.position], math.inf, False
    for step in sim.drive():
        places.append(step.state.pose.position)
        delay = min(delay, step.t - 1 / sim.rate) if any(step.sent) else delay
        turn = abs(math.remainder(step.state.heading - heading, math.tau))
        is_there = math.dist(step.state[:2], (x, y)) < 0.05 and turn < 0.1
        if has_arrived := is_there and sim.controller.status.mode == "tracking":
            break
    return sim.outcome(has_arrived, ratio=length(np.array(places)) / shortest, delay=delay)


def experiment(sample: Sample) -> Experiment:
    """Each map with a body that suits it."""
    seeds = sample.seeds(100, 4)
    results = yield [
        Run(f"{name}, {ROBOTS[name]}", f"seed {seed}", partial(measure, shortest), keys)
        for name, file in maps(60)
        for seed, (keys, shortest) in zip(
            seeds, tasks(file, BODIES[ROBOTS[name]], seeds), strict=True
        )
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "least gap (m)": own.least("gap"),
            "over the shortest path": own.mean("ratio"),
            "at most": own.most("ratio"),
            "moving within (s)": own.most("delay"),
        }
    )
