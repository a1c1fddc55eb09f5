"""Safety and tracking against the peers, with the same rate, limits and information for all."""

from __future__ import annotations

import argparse
import itertools
import math
import multiprocessing
import random
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.peers.filters import CbfpyFilter, DaqpFilter
from benchmarks.peers.mpc import Mpc
from benchmarks.peers.unicycle import MOST, SPEED, Model
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from hs_controller import Controller, load_scenario
from hs_controller.scenario.loading import Scenario
from hs_controller.world.signals import Sample as Signal
from hs_sim.fleet import Fleet

RATE = 50
CONDITIONS = {"exact model": 1.0, "mass × ½": 0.5, "mass × 2": 2.0, "disturbance": 1.0}
"""The factor by which everyone's idea of the mass and the inertia is wrong."""

PEERS: dict[str, Any] = {"DAQP": DaqpFilter, "cbfpy": CbfpyFilter, "MPC": Mpc}
SETTINGS = {
    "DAQP": (20, 24, 0.1),
    "cbfpy": (20, 24, 0.1),
    "MPC": (10, 0.1, 0.05),
    "hs_sim": (0.15, 0.01, 50, 0.1),
}
"""The best that ``--tune`` finds, in the order of a peer's arguments, or of `_OUR_KEYS`."""
_OUR_KEYS = ("hard_band", "hard_gain", "soft_gain", "deadline")

_GRIDS = {
    "DAQP": ((10, 20, 40), (3, 6, 12, 24), (0.1, 0.3, 0.5)),
    "cbfpy": ((10, 20, 40), (3, 6, 12, 24), (0.1, 0.3, 0.5)),
    "MPC": ((10,), (0.01, 0.1, 1.0), (0.05, 0.1, 0.3)),
    "hs_sim": ((0.15, 0.25, 0.5), (0.01, 0.1, 1), (1, 5, 50), (0.1, 4)),
}


def random_task(seed: int) -> dict[str, Any]:
    """Return overrides that put three swaying discs on a drone's way across and out of a room."""
    uniform = random.Random(seed).uniform
    drone = [f"{uniform(0.8, 1.1)}*t - 4.5", f"{uniform(0, 1.5)}*sin({uniform(0.2, 0.7)}*t)"]
    signals: dict[str, Any] = {"drone": {"value": drone}}
    hard = {"east": "5 - x", "west": "x + 6", "north": "3.5 - y", "south": "y + 3.5"}
    for name, x in (("a", -2.5), ("b", 0.2), ("c", 2.9)):
        sway = f"{uniform(-1, 1)} + {uniform(0, 0.8)}*sin({uniform(0.2, 0.8)}*t + {uniform(0, 6)})"
        signals |= {name: {"value": [x, sway]}, f"{name}_radius": {"value": uniform(0.3, 0.8)}}
        hard[name] = f"sqrt((x - {name}.x)^2 + (y - {name}.y)^2) - {name}_radius"
    start = {"x": -5, "y": uniform(-1.5, 1.5), "heading": uniform(-1.5, 1.5)}
    return {"duration": 12, "signals": signals, "hard": hard, "plant.start": start}


def _scenario(task: str | int, condition: str) -> Scenario:
    factor = CONDITIONS[condition]
    overrides = {
        "controller.rate": RATE,
        "controller.initial_bound": "auto",
        "controller.escape_deadlocks": True,
        "robot.limits": {"speed": SPEED, "force": MOST[0], "torque": MOST[1]},
        "robot.mass_guess": 3.6 * factor,
        "robot.inertia_guess": 0.0405 * factor,
    }
    overrides |= {} if condition == "disturbance" else {"plant.disturbance": []}
    if isinstance(task, str):
        return load_scenario(task, overrides)
    return load_scenario("example1", overrides | random_task(task))


@cache
def _peer(name: str, model: Model, settings: tuple[float, ...]) -> Any:
    return PEERS[name](model, *settings)


def attempt(name: str, settings: tuple[float, ...], condition: str, task: str | int) -> Outcome:
    """Run one contender on a bundled example, or on a random task by its seed.

    The effort is the RMS of the planar force at the control point.
    """
    scenario = _scenario(task, condition)
    if name not in PEERS:
        scenario = scenario.changed(
            {f"controller.{k}": v for k, v in zip(_OUR_KEYS, settings, strict=True)}
        )
    topics = {f"signals.{signal}.topic": signal for signal in scenario["signals"]}
    fleet = Fleet(scenario)
    ours = Controller(scenario.changed(topics), topics=True)  # no formula tells it the future
    (member,), robot = fleet.members, scenario["robot"]
    signals, parts = member.truth.signals, member.truth.hard.parts.values()
    fields = tuple(f"{n}.{f}".rstrip(".") for n, signal in signals.items() for f in signal.fields)
    model = Model(
        tuple(scenario["hard"].values()), fields, robot["mass_guess"], robot["inertia_guess"]
    )
    peer = _peer(name, model, settings) if name in PEERS else None
    rows = []
    for t in fleet.times():
        if peer:
            values, rates = zip(*(signal.at(t) for signal in signals.values()), strict=True)
            u = peer(np.array([*member.y[:5], *itertools.chain(*values, *rates)]))
        else:
            for topic, signal in signals.items():
                ours.observe(topic, t, Signal(*signal.at(t)))
            u = ours.step(t, member.y)[:2]
        force, torque = np.clip(np.nan_to_num(u), -MOST, MOST).tolist()
        member.apply((force, torque, 0.0))
        x = member.locate()
        clearance = min(part.peek(t, x)[0] for part in parts)
        rows.append(
            (clearance, member.truth.soft.peek(t, x)[0] > 0, force**2 + (torque / 0.2) ** 2)
        )
    least, (_, share, power) = min(row[0] for row in rows), np.mean(rows, axis=0)
    return {"violated": least <= 0.0, "least": least, "share": share, "effort": math.sqrt(power)}


def _scores(own: Results) -> dict[str, Any]:
    """Return a row."""
    return {
        "runs": len(own),
        "violated": own.total("violated"),
        "least ψ": own.least("least"),
        "soft share": own.mean("share"),
        "effort (N)": own.mean("effort"),
    }


def experiment(sample: Sample) -> Experiment:
    """Each contender under each condition, on the examples and on random scenarios."""
    groups: dict[str, Iterable[str | int]] = {"examples": sample.of(["example1", "example2"], 0)}
    groups["random"] = sample.seeds(20, 1)
    results = yield [
        Run(
            f"{group}, {condition}, {name}",
            str(task),
            partial(attempt, name, SETTINGS[name], condition, task),
        )
        for group, tasks in groups.items()
        for condition in sample.of(list(CONDITIONS), 1)
        for name in ("hs_sim", *PEERS)
        for task in tasks
    ]
    return results.table(_scores)


def tune(name: str) -> None:
    """Print a contender's settings, best last: fewest violations, then the highest soft share."""
    tasks: list[str | int] = ["example1", "example2", *range(1000, 1004)]
    results = []
    with multiprocessing.get_context("spawn").Pool() as pool:  # JAX does not survive a fork
        for settings in itertools.product(*_GRIDS[name]):
            outcomes = pool.starmap(
                partial(attempt, name, settings), itertools.product(CONDITIONS, tasks), 1
            )
            violations, share = (
                sum(each[key] for each in outcomes) for key in ("violated", "share")
            )
            results.append((-violations, share / len(outcomes), settings))
    for fewer, share, settings in sorted(results):
        print(f"{name} {settings}: {-fewer} violations, soft share {share:.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", choices=SETTINGS, required=True)
    tune(parser.parse_args().tune)
