"""Goals with waypoints."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC
from benchmarks.scenarios.worlds import Box, room
from hs_controller import Controller

from driving import Sim

ROVER = BODIES["rover"]._replace(scan_rate=0)
SQUARE = [[3, 0], [3, 3], [0, 3]]


def drive(machine, seconds, hard=None, **goal):
    """Return the states, and the status at each, until it arrives unless it repeats."""
    keys = machine._replace(scan_rate=0).simulated([], soft={"goal": {"reach": "goal"} | goal})
    sim, states, texts = Stepper(keys | ({"hard": hard} if hard else {})), [], []
    for step in sim.drive(seconds=seconds):
        states.append(step.state)
        texts.append(sim.controller.status.text)
        if sim.controller.mode == "tracking" and not goal.get("repeat"):
            break
    return states, texts


def passes(states, places):
    """Return the index and the distance of the nearest pass of each place."""
    distances = np.abs([[s.pose.position - complex(*p) for s in states] for p in places])
    return distances.argmin(axis=1), distances.min(axis=1)


@pytest.mark.parametrize("machine", [ROVER, HOLONOMIC, CAR], ids=["rover", "holonomic", "car"])
def test_waypoints_are_passed_in_order_without_a_stop(machine):
    states, texts = drive(machine, 30, through=SQUARE, at=[0, 0.8])
    indices, distances = passes(states, SQUARE)
    assert list(indices) == sorted(indices)
    assert distances.max() < (0.45 if machine is CAR else 0.25)
    assert min(abs(each.velocity) for each in states[20 : indices[-1] + 10]) > 0.1
    assert texts[-1] == "tracking: arrived at soft.goal (goal 4 of 4)"
    assert all(any(f"(goal {n} of 4)" in text for text in texts) for n in (1, 2, 3))


def test_a_round_is_repeated_and_counted():
    states, texts = drive(ROVER, 16, through=[[1.5, 0]], at=[0, 0], repeat=True)
    assert sum("arrived" in b and "arrived" not in a for a, b in pairwise(texts)) >= 2
    assert "driving to soft.goal (goal 1 of 2, round 2)" in texts
    assert max(each.x for each in states) > 1.45


def test_close_and_repeated_waypoints_do_not_slow_it():
    line = [[x, 0] for x in np.repeat(np.arange(0, 6.1, 0.4), 2).tolist()]
    states, texts = drive(ROVER, 12, through=line, at=[6, 0])
    assert "arrived" in texts[-1]
    assert len(states) / ROVER.rate < 8


def test_an_occupied_waypoint_is_skipped_and_named():
    pallet = {"pallet": {"outside": "box", "center": [2, 0], "size": [1, 1]}}
    _, texts = drive(ROVER, 30, pallet, through=[[2, 0]], at=[0, 2])
    assert "arrived" in texts[-1]
    assert "skipped goal 1" in texts[-1]


def test_a_waypoint_behind_a_wall_is_reached_round_it():
    sim = Sim(BODIES["rover"], [room(-2, -3, 5, 3), Box(1.5 + 1j, 0.1 + 4j)])
    goal = {"reach": "goal", "through": [[3, 2]], "at": [3, -2]}
    controller = Controller(sim.machine.scenario(soft={"goal": goal}))
    states = [step.state for step in sim.drive(controller, 18)]
    assert passes(states, [[3, 2]])[1] < 0.3
    assert controller.mode == "tracking"
