"""CrowdNav's circle crossing (Chen et al.), and its version with 20 people (Liu et al.).

The people avoid each other by ORCA, and do not see the robot. A tracker reports their places.
"""

from __future__ import annotations

import math
import random
from cmath import rect
from collections.abc import Iterator
from typing import Any, NamedTuple

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample, require
from benchmarks.scenarios.files import table_file
from benchmarks.scenarios.machines import Machine
from benchmarks.scenarios.worlds import pair

RADIUS = 0.3
ROBOT = Machine(RADIUS, 1, 2, 2, 6, scan_rate=0, is_holonomic=True)

_STEP = 0.25  # seconds for which a person keeps a velocity
_APART = 2 * RADIUS + 0.25  # metres between any two starts or goals


class Crowd(NamedTuple):
    """The people start about a circle, and each walks to the opposite place."""

    people: int
    radius: float
    scatter: tuple[float, float]
    """The range of what is added to each coordinate of a start."""
    spacing: float
    """Metres that ORCA adds to each radius."""
    seconds: float
    is_endless: bool
    """Whether someone new sets out whenever a person arrives."""


CROWDS = {
    "5 people": Crowd(5, 4.0, (-0.5, 0.5), 0.01, 25.0, is_endless=False),
    "20 people": Crowd(20, 6 * math.sqrt(2), (0.0, 2.0), 0.16, 50.0, is_endless=True),
}


def _trip(crowd: Crowd, chance: random.Random) -> tuple[complex, complex]:
    """Return the robot's start and goal: across the small circle, or anywhere in the large one."""
    start, goal = -4j, 4j
    while crowd.is_endless:
        start, goal = (complex(chance.uniform(-6, 6), chance.uniform(-6, 6)) for _ in range(2))
        if abs(goal - start) >= 8.0:
            break
    return start, goal


def _start(crowd: Crowd, chance: random.Random, taken: list[complex]) -> complex:
    while True:
        place = rect(crowd.radius, chance.uniform(0, math.tau))
        place += complex(chance.uniform(*crowd.scatter), chance.uniform(*crowd.scatter))
        if all(abs(place - other) >= _APART for other in taken):
            return place


def _walks(
    crowd: Crowd, chance: random.Random, trip: tuple[complex, complex]
) -> Iterator[tuple[float, ...]]:
    """Yield the rows of everyone's track."""
    import pyrvo

    orca = pyrvo.RVOSimulator(_STEP, 10.0, crowd.people, 5.0, 5.0, RADIUS + crowd.spacing, 1.0)
    goals: list[complex] = []
    names = list(range(crowd.people))
    for _ in names:
        goals.append(-_start(crowd, chance, [*trip, *goals, *(-goal for goal in goals)]))
        orca.add_agent(pair(-goals[-1]))
    for step in range(round(crowd.seconds / _STEP) + 2):
        places = [complex(*orca.get_agent_position(i).to_tuple()) for i in range(crowd.people)]
        for i, place in enumerate(places):
            if crowd.is_endless and abs(goals[i] - place) < RADIUS:
                place = _start(crowd, chance, [*trip, *places, *goals])
                goals[i], names[i] = -place, names[i] + crowd.people
                orca.set_agent_position(i, pair(place))
                orca.set_agent_velocity(i, [0.0, 0.0])
            orca.set_agent_pref_velocity(
                i, pair((goals[i] - place) / max(abs(goals[i] - place), 1))
            )
            yield step * _STEP, names[i], *pair(place)
        orca.do_step()


def scenario(crowd: Crowd, seed: int) -> dict[str, Any]:
    """Return one crossing."""
    chance = random.Random(seed)
    start, goal = trip = _trip(crowd, chance)
    rows = table_file("crowdnav", "t,id,x,y", _walks(crowd, chance, trip))
    people = {"radius": RADIUS, "file": rows, "start": 0}
    return ROBOT.simulated(
        [people],
        (*pair(start), math.pi / 2),
        hard={"people": {"outside": "tracks", "topic": "people"} | people},
        soft={"goal": {"reach": "goal", "at": pair(goal)}},
        duration=crowd.seconds,
    )


def measure(keys: dict[str, Any], controller: Any = None) -> Outcome:
    """Drive until the body covers the goal, or is touched."""
    sim, goal = Stepper(keys), complex(*keys["soft"]["goal"]["at"])
    for step in sim.drive(controller):
        if sim.judge.touches:
            return sim.outcome(touched=True) | {"failure": f"it is touched at {step.t:.2f} s"}
        if abs(step.state.pose.position - goal) < RADIUS:
            return sim.outcome(True)
    return sim.outcome(False)


def experiment(sample: Sample) -> Experiment:
    """Each size of crowd."""
    require("pyrvo")
    results = yield [
        Run(name, f"seed {seed}", measure, scenario(crowd, seed))
        for name, crowd in CROWDS.items()
        for seed in sample.seeds(100, 4)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "arrived": own.total("arrived"),
            "touched": own.total("touched"),
            "seconds": own.mean("seconds"),
        }
    )
