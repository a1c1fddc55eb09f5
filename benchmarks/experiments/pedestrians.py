"""Among the recorded people of zara01 (Lerner, Chrysanthou and Lischinski), by lidar alone.

Nobody gives way. The robot crosses against one person's route, or follows that person.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
    data,
)
from benchmarks.scenarios.machines import (
    BODIES,
)
from benchmarks.scenarios.worlds import pair, room
from hs_controller.geometry.poses import Track
from hs_controller.scenario.recordings import tracks_in

ROBOT = BODIES["rover"]._replace(speed=1.5, view=360)
PERSON = 0.25  # metres of radius
NEAR = 2.0  # metres: from the followed person, and of someone who appears too near to count
TOWARD = 0.05  # m/s from which the robot is moving toward a person

_FILE = "pedestrians/zara01.csv"


@cache
def _tracks() -> dict[str, Track]:
    return tracks_in(data(_FILE), 0.0)


def _square(who: str, place: complex, heading: float, **sections: Any) -> dict[str, Any]:
    """Return the square as a person enters it, with the robot clear of everyone, near a place."""
    began = float(_tracks()[who].times[0])
    present = [
        np.interp(began, t, places) for t, places, _ in _tracks().values() if t[0] <= began <= t[-1]
    ]
    asides = np.array([0, 1j, -1j, -1, 2j, -2j, -2, -3, 3j, -3j]) * np.exp(1j * heading)
    start = next(each for each in place + asides if np.abs(present - each).min() > 1.2)
    people = {"radius": PERSON, "file": data(_FILE), "start": began}
    return ROBOT.simulated([room(-30, -30, 30, 30), people], (*pair(start), heading), **sections)


def crossing(who: str) -> dict[str, Any]:
    """Return a drive against a person's route."""
    goal, place = _tracks()[who].positions[[0, -1]].tolist()
    soft = {"goal": {"reach": "goal", "at": pair(goal)}}
    return _square(who, place, float(np.angle(goal - place)), soft=soft, duration=60)


def following(who: str) -> dict[str, Any]:
    """Return a drive whose soft set is a circle about a person, whom a tracker reports."""
    times, places, _ = _tracks()[who]
    way = np.exp(1j * np.angle(places[3] - places[0]))
    person = {"file": data(_FILE), "id": who, "start": float(times[0]), "topic": "person"}
    soft = {"near": {"inside": "circle", "center": "person", "radius": 1.8}}
    sections = {"signals": {"person": person}, "soft": soft, "duration": float(np.ptp(times))}
    return _square(who, places[0] - 1.5 * way, float(np.angle(way)), **sections)


def cross(keys: dict[str, Any]) -> Outcome:
    """Drive to within half a metre of where the person came from."""
    sim, goal = Stepper(keys), complex(*keys["soft"]["goal"]["at"])
    places = [sim.state.pose.position]
    for step in sim.drive():
        places.append(step.state.pose.position)
        if abs(places[-1] - goal) < 0.5:
            break
    return _touches(sim, places) | {"time": sim.t / (abs(goal - places[0]) / ROBOT.speed)}


def follow(keys: dict[str, Any]) -> Outcome:
    """Follow the person for as long as they are recorded."""
    sim, (times, path, _) = Stepper(keys), _tracks()[keys["signals"]["person"]["id"]]
    places = [sim.state.pose.position, *(step.state.pose.position for step in sim.drive())]
    person = np.interp(times[0] + np.arange(len(places)) / sim.rate, times, path)
    return _touches(sim, places) | {"near": np.mean(np.abs(person - places) < NEAR)}


def _touches(sim: Stepper, places: list[complex]) -> Outcome:
    """Someone whose recording begins near the robot is counted apart."""
    people, counted = {each.name: each for each in sim.simulation.scenery.obstacles}, []
    for name, touch in sim.judge.touches.items():
        first = people[name].appears
        if (
            first <= 0.0
            or abs(people[name].offset(first) - places[round(first * sim.rate)]) >= NEAR
        ):
            counted.append(touch)
    return {
        "touched": bool(counted),
        "toward": any(touch.speed > TOWARD for touch in counted),
        "apart": len(counted) < len(sim.judge.touches),
        "failure": f"it is touched at {counted[0].t:.2f} s" if counted else "",
    }


def experiment(sample: Sample) -> Experiment:
    """Once for each person who is recorded for 6 s, and gets 6 m from where they began."""
    walkers = [
        who
        for who, (times, places, _) in _tracks().items()
        if np.ptp(times) >= 6 and abs(places[-1] - places[0]) >= 6
    ]
    results = yield [
        Run(measure.__name__, f"person {who}", measure, scenario(who))
        for measure, scenario in ((cross, crossing), (follow, following))
        for who in sample.of(walkers, 12)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "touched": own.total("touched"),
            "moving toward them": own.total("toward"),
            "counted apart": own.total("apart"),
            "over the straight time": own.mean("time"),
            "share within 2 m": own.mean("near"),
        }
    )
