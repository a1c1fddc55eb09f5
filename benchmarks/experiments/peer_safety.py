"""The careless pilot behind our filter and behind a CBF-QP: contacts, and commands left alone."""

from __future__ import annotations

import random
from functools import partial

import numpy as np

from benchmarks.experiments import careless
from benchmarks.experiments.peer_lidar import CONTENDERS
from benchmarks.runner.driving import Step, Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
    Machine,
)


def _is_safe(sim: Stepper, step: Step) -> bool:
    """Whether the body stays 0.1 m clear of everything if the pilot's command is held for 1 s."""
    assert step.asked
    poses = (step.state.pose.moved(step.asked, share) for share in np.linspace(0, 1, 8))
    states = (step.state._replace(x=p.real, y=p.imag, heading=heading) for p, heading in poses)
    return all(sim.judge.gap(step.t, state) > 0.1 for state in states)


def _drive(name: str, machine: Machine, seed: int) -> Outcome:
    sim = Stepper(careless.in_room(machine, random.Random(seed)))
    steps = list(sim.drive(CONTENDERS[name](machine)))
    passed = [step.sent == step.asked for step in steps[::4] if _is_safe(sim, step)]
    return sim.outcome(safe=len(passed), passed=sum(passed))


def experiment(sample: Sample) -> Experiment:
    """Each drives all three bodies."""
    results = yield [
        Run(name, f"{body}, seed {seed}", partial(_drive, name, machine, seed))
        for name in CONTENDERS
        for body, machine in BODIES.items()
        for seed in sample.seeds(20, 1)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "contacts": own.total("contact"),
            "safe commands unchanged": own.total("passed") / own.total("safe"),
        }
    )
