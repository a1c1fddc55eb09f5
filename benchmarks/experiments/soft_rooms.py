"""Random rooms with one to three soft constraints beside a goal or a path, for each base.

A separate grid search finds the route that is outside them least, and then shortest. The robot must
arrive within 1.3 times that route's time plus 4 s, and be outside for at most 1.25 times its
distance plus 1 m.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample
from benchmarks.scenarios.features import CELL, OUTSIDE, Task, middles
from benchmarks.scenarios.search import GridSearch, length, timed_route

_THERE = 0.15  # metres from the goal


class Soft(NamedTuple):
    """A soft constraint as the scenario has it, and as a function of time and places."""

    keys: dict[str, Any]
    holds: Callable[[Any, Any], Any]
    moves: bool = False


def _draw(task: Task, chance: random.Random) -> Soft:
    def number(low: float, high: float) -> float:
        return round(chance.uniform(low, high), 2)

    x, y, half, side = number(-1.5, 1.5), number(-2, 2), number(0.7, 1.3), chance.choice((-1, 1))
    at, wave, rate = complex(x, y), number(0.3, 1), number(0.1, 0.25)
    first, way = task.start, task.goal - task.start
    pace = round(task.machine.speed * number(0.4, 0.7) / abs(way), 4)
    drone = [
        f"{first.real:g} + {way.real:g}*min({pace}*t, 1)",
        f"{first.imag:g} + {way.imag:g}*min({pace}*t, 1) + {wave}*sin(pi*min({pace}*t, 1))",
    ]

    def under_drone(t: Any, p: Any) -> Any:
        share = np.minimum(pace * t, 1)
        return abs(p - first - way * share - 1j * wave * np.sin(math.pi * share)) < half + 0.7

    return chance.choice(
        [
            Soft({"formula": f"{half} - abs(y - {y})"}, lambda t, p: abs(p.imag - y) < half),
            Soft({"formula": f"{side}*(y - {y})"}, lambda t, p: side * (p.imag - y) > 0),
            Soft(
                {"formula": f"{half}^2 - (y - {y / 2} - {wave}*sin(x))^2"},
                lambda t, p: abs(p.imag - y / 2 - wave * np.sin(p.real)) < half,
            ),
            Soft(
                {"outside": "circle", "center": [x, y], "radius": 1.5 * half},
                lambda t, p: abs(p - at) > 1.5 * half,
            ),
            Soft(
                {"inside": "circle", "center": [x, y], "radius": 4 * half},
                lambda t, p: abs(p - at) < 4 * half,
            ),
            Soft(
                {"outside": "box", "center": [x, y], "size": [2 * wave, 3 * half]},
                lambda t, p: (abs(p.real - x) > wave) | (abs(p.imag - y) > 1.5 * half),
            ),
            Soft(
                {"formula": f"{half + 0.5:g} - abs(y - {wave}*sin({rate}*t + {x}))"},
                lambda t, p: abs(p.imag - wave * np.sin(rate * t + x)) < half + 0.5,
                True,
            ),
            Soft(
                {"outside": "circle", "center": [x, f"{y} + {side * rate}*t"], "radius": half},
                lambda t, p: abs(p - at - 1j * side * rate * t) > half,
                True,
            ),
            Soft({"inside": "circle", "center": drone, "radius": half + 0.7}, under_drone, True),
        ]
    )


class Room:
    """One seed's."""

    def __init__(self, seed: int) -> None:
        chance = random.Random(f"{seed} soft room")
        features = {name for name in ("path", "map") if chance.random() < 0.4}
        self.task = Task(seed, features)
        self.has_path = "path" in features
        self.softs = [_draw(self.task, chance) for _ in range(chance.randint(1, 3))]
        self.moves = any(each.moves for each in self.softs)

    def is_outside(self, t: Any, places: np.ndarray) -> np.ndarray:
        """Return which places break a soft constraint, at a time or each at its own."""
        return ~np.all([each.holds(t, places) for each in self.softs], axis=0)

    def outside(self, times: np.ndarray, places: np.ndarray) -> float:
        """Return how many metres of a drive break one."""
        return float(np.abs(np.diff(places))[self.is_outside(times[1:], places[1:])].sum())

    def best(self) -> tuple[float, float] | None:
        """Return the best route's seconds and its metres outside; None if there may be no route."""
        task, places = self.task, middles(CELL)
        is_free, ends, speed = task.is_clear(places), (task.start, task.goal), task.machine.speed

        def weights(t: float) -> np.ndarray:
            return 1.0 + OUTSIDE * self.is_outside(t, places)

        route = GridSearch(places, is_free, weights(0.0)).route(*ends)
        if route is None:
            return None
        if self.moves and (timed := timed_route(places, is_free, weights, ends, speed, 40 / speed)):
            return float(timed[0][-1]), self.outside(*timed)
        return length(route) / speed, self.outside(np.zeros(len(route)), route)

    def scenario(self) -> dict[str, Any]:
        """Return it as a scenario."""
        keys = self.task.scenario(60 / self.task.machine.speed)
        own = {f"soft{i}": each.keys for i, each in enumerate(self.softs, 1)}
        return keys | {"soft": keys["soft"] | own}


def measure(seed: int, keys: dict[str, Any]) -> Outcome:
    """Drive until the robot stands at its goal."""
    room, sim = Room(seed), Stepper(keys)
    if (best := room.best()) is None:
        return {"feasible": False}
    places, has_arrived = [sim.state.pose.position], False
    for step in sim.drive():
        places.append(step.state.pose.position)
        if (
            has_arrived := abs(places[-1] - room.task.goal) < _THERE
            and abs(step.state.velocity) < 0.05
        ):
            break
    outside = room.outside(np.arange(len(places)) / sim.rate, np.array(places))
    is_late, strays = sim.t > 1.3 * best[0] + 4.0, outside > 1.25 * best[1] + 1.0
    text = f"it took {sim.t:.1f} s and drove {outside:.1f} m outside, where the best route"
    text += f" takes {best[0]:.1f} s and {best[1]:.1f} m"
    outcome = sim.outcome(has_arrived, feasible=True, late=is_late, strays=strays, moves=room.moves)
    failure = outcome["failure"] or text * (is_late or strays)
    return outcome | {"failure": failure, "path": room.has_path}


def _figures(own: Results) -> dict[str, Any]:
    return {
        "runs": len(own),
        "contacts": own.total("contact"),
        "arrived": own.total("arrived"),
        "too late": own.total("late"),
        "too far outside": own.total("strays"),
        "share that meet both bars": 1 - own.failures() / len(own) if own else None,
    }


def experiment(sample: Sample) -> Experiment:
    """Rooms in which the grid search finds no route are left out."""
    rooms = {seed: Room(seed) for seed in sample.seeds(200, 16)}
    results = yield [
        Run(room.task.base, f"seed {seed}", partial(measure, seed), room.scenario())
        for seed, room in rooms.items()
    ]
    results = results.where(lambda each: each["feasible"])
    rows = {
        "all": results,
        "along a path": results.where(lambda each: each["path"]),
        "with one that moves": results.where(lambda each: each["moves"]),
    }
    return {row: _figures(own) for row, own in (rows | dict(results.rows())).items()}
