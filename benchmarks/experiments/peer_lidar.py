"""Filtering on a live lidar in the furnished room: our time against a CBF-QP's."""

from __future__ import annotations

import random
from functools import partial
from typing import Any

import numpy as np

from benchmarks.experiments import careless
from benchmarks.peers.lidar import LidarQP
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.runner.timing import compared, noted_calls, timed
from benchmarks.scenarios.machines import (
    BODIES,
    controller_for,
)

JOBS = 1
ROBOT = BODIES["rover"]._replace(view=360)
CONTENDERS: dict[str, Any] = {"hs_sim": controller_for, "DAQP": LidarQP}


def _times(seeds: range, rounds: int) -> Outcome:
    """Return each one's microseconds by method, on the calls of drives under our controller."""
    drives = [noted_calls(careless.in_room(ROBOT, random.Random(seed))) for seed in seeds]
    spans: Outcome = {name: {"observe": [], "step": []} for name in CONTENDERS}
    for calls in drives * rounds:
        for name, make in CONTENDERS.items():
            for method, own in timed(make(ROBOT), calls).items():
                spans[name][method] += own
    return spans


def experiment(sample: Sample) -> Experiment:
    """The contenders take turns."""
    spans = (yield [Run("", "", partial(_times, sample.seeds(4, 1), sample.count(5, 1)))]).merged()
    wholes = {
        name: (sum(own["observe"]) + sum(own["step"])) / len(own["step"])
        for name, own in spans.items()
    }
    return {
        name: figures
        | {
            "a scan (µs)": np.mean(spans[name]["observe"]),
            "a step with its scans (µs)": wholes[name],
            "its ratio": wholes[name] / wholes["hs_sim"],
        }
        for name, figures in compared(
            {n: own["step"] for n, own in spans.items()}, "hs_sim"
        ).items()
    }
