"""Manners, by lidar alone: walking behind someone, meeting them, and following them."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from shapely import affinity

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample
from benchmarks.scenarios.machines import BODIES, Machine
from benchmarks.scenarios.worlds import room
from hs_sim.scenery.obstacles import Prism
from hs_sim.scenery.scenery import Obstacle

PERSON, LENGTH = 0.25, 12.0

_LEG, _HIPS = 0.06, 0.2  # metres: of radius, and between the legs
_STRIDE = 1.2  # metres for two steps at 1 m/s. It grows with the root of the speed


def walker(place: complex, speed: float, has_legs: bool = False) -> list[dict[str, Any]]:
    """Return someone who walks along x: a disc, or two legs that each stand for half a stride."""
    if not has_legs:
        return [{"radius": PERSON, "center": [place.real, place.imag], "velocity": [speed, 0]}]
    stride = _STRIDE * math.sqrt(abs(speed))
    times = np.arange(-2, 200) * stride / 2 / abs(speed)
    legs = []
    for side in (1, -1):
        swings = side * (-1) ** np.arange(len(times)) * stride / 4
        y = np.full(len(times), place.imag + side * _HIPS / 2)
        track = np.column_stack([times, place.real + speed * times + swings, y])
        legs.append({"radius": _LEG, "track": track.tolist()})
    return legs


def corridor(machine: Machine, width: float, people: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a drive along the middle of a corridor."""
    obstacles = [room(-6, -width / 2, 3 * LENGTH, width / 2), *people]
    soft = {"goal": {"reach": "goal", "at": [LENGTH, 0]}}
    return machine.simulated(obstacles, soft=soft, duration=20 + 2 * LENGTH / machine.speed)


def _mover_gap(sim: Stepper) -> float:
    """Return the gap to the people, who are discs."""
    movers = list(sim.simulation.scenery.movers(sim.t))
    places = [each.solid.outline.centers + each.offset(sim.t) for each in movers]
    radius = movers[0].solid.outline.radii.item()
    return float(sim.judge.distance_to(sim.state, np.concatenate(places)) - radius)


def pass_along(keys: dict[str, Any]) -> Outcome:
    """Drive to within half a metre of the goal."""
    sim, swing, gap, goal = Stepper(keys), 0.0, math.inf, complex(LENGTH)
    for step in sim.drive():
        swing, gap = max(swing, abs(step.state.heading)), min(gap, _mover_gap(sim))
        if abs(step.state.pose.position - goal) < 0.5:
            break
    limits = keys["robot"]["limits"]
    alone = (LENGTH - 0.5) / limits["speed"] + limits["speed"] / limits["acceleration"] / 2
    has_arrived = abs(sim.state.pose.position - goal) < 0.5
    return sim.outcome(has_arrived, swing=math.degrees(swing), apart=gap, time=sim.t / alone)


def meet_a_twin(machine: Machine, width: float) -> Outcome:
    """Drive two robots at each other. Each one's simulator has the other as an obstacle."""
    sims = [Stepper(corridor(machine, width, [])) for _ in range(2)]
    walls, turns, gap = sims[0].simulation.scenery.obstacles, np.zeros(2), math.inf
    swing = 0.0
    for steps in zip(*(sim.drive() for sim in sims), strict=False):
        bodies = []
        for state in (step.state for step in steps):
            turned = affinity.rotate(machine.outline(), state.heading, (0, 0), use_radians=True)
            bodies.append(affinity.translate(turned, state.x, state.y))
        opposite = [affinity.rotate(body, 180, (LENGTH / 2, 0)) for body in bodies[::-1]]
        for sim, other in zip(sims, opposite, strict=True):
            sim.simulation.scenery.replace([*walls, Obstacle(Prism(other))])
        gap = min(gap, bodies[0].distance(opposite[0]))
        turns += np.abs([step.state.turn_rate for step in steps]) / machine.rate
        swing = max(swing, *(abs(step.state.heading) for step in steps))
        if has_arrived := all(abs(step.state.pose.position - LENGTH) < 0.5 for step in steps):
            break
    time = sims[0].t * machine.speed / LENGTH
    figures = {"swing": math.degrees(swing), "turn": turns.max(), "apart": gap, "time": time}
    return sims[0].outcome(has_arrived, **figures)


def sudden_stop(machine: Machine, radius: float) -> dict[str, Any]:
    """Return a drive in a circle about someone who walks at 1.2 m/s, and stops dead after 6 s."""
    start = 0.9 + machine.circumscribed_radius
    person = {"radius": PERSON, "track": [[0, start, 0], [6, start + 7.2, 0]]}
    signal = {"value": [f"{start} + 1.2*min(t, 6)", 0], "topic": "person", "type": "PointStamped"}
    return machine._replace(speed=1.5).simulated(
        [room(-4, -4, 14, 4), person],
        signals={"person": signal},
        soft={"near": {"inside": "circle", "center": "person", "radius": radius}},
        duration=11,
    )


def follow(keys: dict[str, Any]) -> Outcome:
    """Drive to the end of the run."""
    sim = Stepper(keys)
    gaps = [_mover_gap(sim) for _ in sim.drive()]
    return sim.outcome(apart=min(gaps), last=gaps[-1])


def _runs(sample: Sample, name: str, machine: Machine) -> list[Run]:
    runs = []
    for legs in sample.of((False, True), 1):
        who = f"{name}, {'legs' if legs else 'a disc'}"
        ahead = corridor(machine, 1.6, walker(2.5 + 0j, 0.5, legs))
        runs.append(Run("behind someone, in 1.6 m", who, pass_along, ahead))
        for width, aside in sample.of([(w, a) for w in (2.2, 3) for a in (-0.1, 0.1, -0.25)], 1):
            meeting = corridor(machine, width, walker(complex(LENGTH, aside), -1.2, legs))
            runs.append(Run("meeting someone", f"{who}, {aside} in {width}", pass_along, meeting))
    for width in sample.of((2.4, 6), 1):
        twins = partial(meet_a_twin, machine, width)
        runs.append(Run("two robots meet", f"{name}, in {width}", twins))
    for radius in sample.of((1, 1.5), 1):
        keys = sudden_stop(machine, radius)
        runs.append(Run("following, to a sudden stop", f"{name}, within {radius}", follow, keys))
    return runs


def experiment(sample: Sample) -> Experiment:
    """The rover and the cart. The small body is slower than anyone who walks."""
    names = sample.of(("rover", "cart"), 1)
    results = yield [run for name in names for run in _runs(sample, name, BODIES[name])]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "widest swing (°)": own.most("swing"),
            "most turning (rad)": own.most("turn"),
            "least gap (m)": own.least("apart"),
            "most, over the time alone": own.most("time"),
        }
    )
