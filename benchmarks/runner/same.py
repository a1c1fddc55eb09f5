"""Whether the controller gives the very commands that it gave at another commit.

Each run is driven here, and every call to the controller is noted. That commit's controller then
gets the same calls. So the commit needs to have only the public API, and not these benchmarks.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmarks.runner.driving import Noting, Stepper
from benchmarks.runner.experiment import Run, Sample
from benchmarks.runner.pool import load
from benchmarks.runner.remote import RemoteError, checked_out, public, remote, without_plant
from hs_controller import Controller

RUNS = {
    "careless_flaws": 1,
    "careless_cars": 1,
    "sensors": 3,
    "events": 4,
    "doors": 1,
    "manoeuvres": 2,
    "walkers": 1,
    "random_scenarios": 2,
    "deadlocks": 1,
    "paper": 1,
    "together": 6,
}
"""How many runs are taken from each experiment. None of these needs other people's data."""

_LONGEST = 20.0  # seconds of each run


def chosen_runs() -> Iterator[tuple[str, Run]]:
    """Yield each run, after its title."""
    for name, count in RUNS.items():
        runs = next(load(name).experiment(Sample(None)))
        for run in Sample(None).of(runs, count):
            yield ", ".join(filter(None, (name, run.row, run.name))), run


def differences(commit: str) -> Iterator[tuple[str, str]]:
    """Yield each run's title, and how its commands differ from the commit's: "" if not at all."""
    titles, runs = zip(*chosen_runs(), strict=True)
    with checked_out(commit) as tree, ProcessPoolExecutor() as pool:
        texts = pool.map(partial(difference, tree), [run.scenario for run in runs])
        yield from zip(
            titles, list(tqdm(texts, total=len(runs), leave=False, disable=None)), strict=True
        )


def difference(tree: Path, scenario: dict[str, Any]) -> str:
    """Return how the commands of the ``hs_controller`` in a folder differ from ours, in one run."""
    sim = Stepper(scenario)
    noting = Noting(Controller(without_plant(scenario), topics=True), public)
    for broadcast in sim.simulation.broadcasts:
        if broadcast.mount:
            noting.observe("tf", 0.0, broadcast.transform())
    steps = list(sim.drive(noting, min(_LONGEST, scenario.get("duration", _LONGEST))))
    try:
        with remote(tree, scenario) as other:
            answers = other.commands(noting.calls)
    except RemoteError as error:
        return f"that controller raised {error}"
    for step, theirs in zip(steps, answers, strict=True):
        if list(step.sent) != theirs:
            t, gap = step.t - 1 / sim.rate, np.abs(np.subtract(step.sent, theirs)).max()
            commands = f"the command is {_shown(step.sent)}, and was {_shown(theirs)}"
            return f"at t = {t:.2f} s {commands}: {gap:.1g} apart"
    return ""


def _shown(command: Any) -> str:
    return "(" + ", ".join(f"{part:.4g}" for part in command) + ")"
