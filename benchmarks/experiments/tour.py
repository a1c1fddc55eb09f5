"""A tour of furnished rooms by lidar: our CPU time and pace, beside those of an earlier release.

Both controllers run in processes of their own, and take turns at each step, so they share any load.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from typing import Any

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import ROOT, Experiment, Outcome, Results, Run, Sample
from benchmarks.runner.remote import checked_out, remote
from benchmarks.scenarios.machines import BODIES, CHEAP, Machine
from benchmarks.scenarios.worlds import free_start, furnished

JOBS = 1
RELEASE = "606f142"
MACHINES = {
    "rover": BODIES["rover"],
    "rover, cheap base": BODIES["rover"]._replace(flaws=CHEAP),
    "small": BODIES["small"],
}

_GOALS = 4  # in each room
_PATIENCE = 25.0  # metres at the top speed, after whose time a goal is given up
_REACHED = 0.1  # metres, by the odometry

Goal = tuple[float, float, float]


def itinerary(machine: Machine, seed: int) -> tuple[dict[str, Any], list[Goal]]:
    """Return a room's scenario, and the poses to visit."""
    chance = random.Random(seed)
    obstacles = furnished(chance)
    start, *goals = (
        free_start(obstacles, machine.circumscribed_radius + 0.1, chance) for _ in range(_GOALS + 1)
    )
    soft = {"goal": {"reach": "goal", "topic": "goal_pose"}}
    return machine.simulated(obstacles, start, seed, soft=soft), goals


def visit(sim: Stepper, controller: Any, goals: list[Goal], missed: list[Goal]) -> Iterator[None]:
    """Drive to each goal until the robot rests there. Yield after each step."""
    for goal in goals:
        controller.observe("goal_pose", sim.t, goal)
        for step in sim.drive(controller, _PATIENCE / sim.scenario["robot"]["limits"]["speed"]):
            yield
            if abs(sim.odometry.pose.position - complex(*goal[:2])) < _REACHED and not any(
                step.sent
            ):
                break
        else:
            missed.append(goal)


def _compare(machine: Machine, seed: int) -> Outcome:
    keys, goals = itinerary(machine, seed)
    sims = Stepper(keys), Stepper(keys)
    missed: tuple[list[Goal], list[Goal]] = [], []
    with checked_out(RELEASE) as tree, remote(ROOT, keys) as ours, remote(tree, keys) as theirs:
        tours = visit(sims[0], ours, goals, missed[0]), visit(sims[1], theirs, goals, missed[1])
        for _ in zip_longest(*tours):
            pass
    return sims[0].outcome(
        not missed[0],
        span=sims[0].t,
        cpu=sum(ours.spent.values()),
        their_span=sims[1].t,
        their_cpu=sum(theirs.spent.values()),
        their_failure=bool(missed[1]),
    )


def _figures(own: Results) -> dict[str, Any]:
    both = own.where(lambda outcome: not (outcome["failure"] or outcome["their_failure"]))
    counts = {
        "rooms": len(own),
        "failed": own.failures(),
        f"{RELEASE} failed": own.total("their_failure"),
    }
    if not both:
        return counts
    return counts | {
        "ms of CPU for each second": 1e3 * both.total("cpu") / both.total("span"),
        f"CPU, over {RELEASE}'s": both.total("cpu") / both.total("their_cpu"),
        f"time, over {RELEASE}'s": both.total("span") / both.total("their_span"),
    }


def experiment(sample: Sample) -> Experiment:
    """The ratios are of the rooms in which both reach every goal."""
    results = yield [
        Run(name, f"seed {seed}", partial(_compare, machine, seed))
        for name, machine in MACHINES.items()
        for seed in sample.seeds(8, 1)
    ]
    return results.table(_figures) | {"all": _figures(results)}
