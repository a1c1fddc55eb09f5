"""Whether the controller gives the very commands that it gave at another commit.

Each run is driven here, and every call to the controller is noted. That commit's controller then
gets the same calls. So the commit needs to have only the public API, and not these benchmarks.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmarks.runner import replay
from benchmarks.runner.driving import Noting, Stepper
from benchmarks.runner.experiment import ROOT, Run, Sample
from benchmarks.runner.pool import load
from benchmarks.runner.records import plain
from hs_controller import Controller, State
from hs_controller.world.route import Course
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.signals import Sample as Signal
from hs_controller.world.tracks import Sightings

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
    with tempfile.TemporaryDirectory() as tree, ProcessPoolExecutor() as pool:
        archive = subprocess.check_output(["git", "archive", commit, "hs_controller"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
        texts = pool.map(partial(difference, Path(tree)), [run.scenario for run in runs])
        yield from zip(
            titles, list(tqdm(texts, total=len(runs), leave=False, disable=None)), strict=True
        )


def difference(tree: Path, scenario: dict[str, Any]) -> str:
    """Return how the commands of the ``hs_controller`` in a folder differ from ours, in one run."""
    sim, keys = Stepper(scenario), plain({k: v for k, v in scenario.items() if k != "plant"})
    noting = Noting(Controller(keys, topics=True), _public)
    for broadcast in sim.simulation.broadcasts:
        if broadcast.mount:
            noting.observe("tf", 0.0, broadcast.transform())
    steps = list(sim.drive(noting, min(_LONGEST, scenario.get("duration", _LONGEST))))
    calls = [(method, [*map(replay.packed, arguments)]) for method, arguments in noting.calls]
    answer = subprocess.run(
        [sys.executable, replay.__file__, str(tree)],
        input=pickle.dumps((keys, calls)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": str(tree)},
    )
    if answer.returncode:
        return "that controller raised " + answer.stderr.decode().strip().rpartition("\n")[2]
    for step, theirs in zip(steps, pickle.loads(answer.stdout), strict=True):
        if list(step.sent) != theirs:
            t, gap = step.t - 1 / sim.rate, np.abs(np.subtract(step.sent, theirs)).max()
            commands = f"the command is {_shown(step.sent)}, and was {_shown(theirs)}"
            return f"at t = {t:.2f} s {commands}: {gap:.1g} apart"
    return ""


def _shown(command: Any) -> str:
    return "(" + ", ".join(f"{part:.4g}" for part in command) + ")"


def _public(value: Any) -> Any:
    """Return a value as docs/python.md has `Controller.observe` take it."""
    if isinstance(value, Cloud | Course):
        return value.points
    if isinstance(value, Sightings):
        return [(e.name, e.position.real, e.position.imag, e.radius) for e in value.seen]
    if isinstance(value, Signal):
        if not value.rates:
            return list(value.values)
        (x, y, heading), (east, north, turn) = (
            (*part, 0.0)[:3] for part in (value.values, value.rates)
        )
        velocity = complex(east, north) * np.exp(-1j * heading)
        return State(x, y, heading, float(velocity.real), turn, float(velocity.imag))
    return value
