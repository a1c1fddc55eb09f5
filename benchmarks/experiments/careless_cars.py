"""The careless pilot drives random cars."""

from __future__ import annotations

from benchmarks.experiments.careless import drives
from benchmarks.runner.experiment import (
    Experiment,
    Sample,
)
from benchmarks.scenarios.random_machines import random_car


def experiment(sample: Sample) -> Experiment:
    """Their motors may lag."""
    return drives("cars", sample.seeds(500, 20), random_car)
