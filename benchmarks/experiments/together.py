"""Features together: random bodies, bases and rooms, each with a random subset of all features.

A separate grid search says whether a task can be done, and how far outside its second soft
constraint the robot must drive. A failing run is reduced to the features that it needs to fail.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
import shapely

from benchmarks.runner.driving import Step, Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample
from benchmarks.scenarios.features import ODDS, Task, features_of
from benchmarks.scenarios.search import length

_THERE, _AT_REST = 0.15, 0.05  # metres and radians from the goal, and m/s


def scenario(seed: int, features: Collection[str]) -> dict[str, Any]:
    """Return a task that lasts 20 s more than 2.5 times its best route's time."""
    route = (task := Task(seed, features)).best_route()
    return task.scenario(20 + (0 if route is None else 2.5 * length(route) / task.machine.speed))


def measure(seed: int, features: Collection[str], keys: dict[str, Any]) -> Outcome:
    """A task that may be impossible has only to be safe."""
    task, sim = Task(seed, features), Stepper(keys)
    route, places, unsafe, has_arrived = task.best_route(), [], "", False
    for step in sim.drive():
        places.append(step.state.pose.position)
        unsafe = _violation(task, sim, step)
        if unsafe or (has_arrived := _has_arrived(task, step)):
            break
    failure = unsafe
    if route is not None and not unsafe:
        failure = _strayed(task, route, np.array(places)) if has_arrived else _stuck(task, sim)
    return {
        "features": features,
        "seed": seed,
        "feasible": route is not None,
        "unsafe": bool(unsafe),
        "touched": bool(sim.judge.touches),
        "failure": failure,
    }


def _violation(task: Task, sim: Stepper, step: Step) -> str:
    """Return how a hard constraint is broken, if one is. A formula bounds the control point."""
    when = f"at {step.t:.2f} s"
    if not np.isfinite(step.sent).all():
        return f"a command is not finite {when}"
    if step.gap <= 0.0:
        return f"a contact {when}"
    if task.formula and task.formula.margin(sim.simulation.locate()) <= 0.0:
        return f"the formula is violated {when}"
    if task.keepout:
        center = step.state.pose.local(complex(*task.keepout.keys["center"]))
        gap = task.machine.outline().distance(shapely.Point(center.real, center.imag))
        if gap <= task.keepout.keys["radius"]:
            return f"the body is in the keepout {when}"
    return ""


def _has_arrived(task: Task, step: Step) -> bool:
    state = step.state
    turn = 0.0 if task.heading is None else math.remainder(state.heading - task.heading, math.tau)
    return (
        max(abs(state.pose.position - task.goal), abs(turn)) < _THERE
        and abs(state.velocity) < _AT_REST
    )


def _stuck(task: Task, sim: Stepper) -> str:
    short = abs(sim.state.pose.position - task.goal)
    return f"after {sim.t:.0f} s it is {short:.2f} m from its goal ({sim.controller.status.text})"


def _strayed(task: Task, route: np.ndarray, places: np.ndarray) -> str:
    """It may be outside the soft set for 1.25 times the least possible distance, plus 1 m."""
    if not task.soft:
        return ""
    least, driven = (
        np.abs(np.diff(points))[task.soft.margin(points[1:]) <= 0.0].sum()
        for points in (route, places)
    )
    text = f"it drove {driven:.1f} m outside the soft set, where {least:.1f} m would do"
    return text if driven > 1.25 * least + 1.0 else ""


def run_of(seed: int, features: Collection[str], row: str = "") -> Run:
    """Return the run of a seed, with some features."""
    named = [
        "path" if "path" in features else "goal",
        *(f for f in ODDS if f in features and f != "path"),
    ]
    name = f"seed {seed}, {Task(seed, features).base}: {' + '.join(named)}"
    return Run(row, name, partial(measure, seed, features), scenario(seed, features))


def reduced(failed: Outcome) -> Outcome:
    """Leave out each feature in turn, for good if the run then fails as badly."""
    seed, features = failed["seed"], frozenset(failed["features"])
    for feature in sorted(features):
        outcome = run_of(seed, features - {feature}).execute()
        if outcome["failure"] and outcome["unsafe"] >= failed["unsafe"]:
            features -= {feature}
    return {"seed": seed, "features": features}


def _figures(own: Results) -> dict[str, Any]:
    return {
        "runs": len(own),
        "feasible": own.total("feasible"),
        "unsafe": own.total("unsafe"),
        "failed": own.failures(),
        "touched by someone": own.total("touched"),
    }


def experiment(sample: Sample) -> Experiment:
    """A row for each feature, of the runs that have it."""
    results = yield [run_of(seed, features_of(seed)) for seed in sample.seeds(300, 30)]
    failed = [outcome for _, outcome in results if outcome["failure"]]
    worst = sorted(failed, key=lambda each: (not each["unsafe"], len(each["features"])))
    least = yield [Run("", "", partial(reduced, each)) for each in worst[: sample.count(6, 2)]]
    yield [run_of(each["seed"], each["features"], "reduced") for _, each in least]
    rows = {"all": results}
    for feature in ODDS:
        rows[feature] = Results(each for each in results if feature in each[1]["features"])
    return {row: _figures(own) for row, own in rows.items()}
