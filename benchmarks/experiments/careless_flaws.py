"""The careless pilot drives random robots with random flaws."""

from __future__ import annotations

import random

from benchmarks.experiments.careless import drives
from benchmarks.runner.experiment import (
    Experiment,
    Sample,
)
from benchmarks.scenarios.machines import (
    Machine,
)
from benchmarks.scenarios.random_machines import random_machine, with_random_flaws


def flawed_machine(chance: random.Random) -> Machine:
    """Return a robot with one flaw, or with about half of them."""
    return with_random_flaws(random_machine(chance), chance)


def experiment(sample: Sample) -> Experiment:
    """The controller is told of no flaw."""
    return drives("flawed bases", sample.seeds(2000, 40), flawed_machine)
