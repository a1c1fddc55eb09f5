"""A goal's line of approach, and touching what is at its end."""

import numpy as np
import pytest

from benchmarks.experiments import docking
from benchmarks.scenarios.machines import BODIES, CAR, CHEAP, HOLONOMIC
from benchmarks.scenarios.worlds import Box, room
from hs_controller import Controller, Twist

from driving import Sim

ROVER = BODIES["rover"]._replace(view=360)
WALL, DOCKED = room(-2, -2, 2, 2), (1.745, 0.0, 0.0)
"""The goal leaves 5 mm to the wall, which the guard would never allow."""


class Docker:
    def __init__(self, start=(0.3, 0.4, 0), things=(), **keys):
        self.sim = Sim(ROVER, [WALL, *things], start)
        goal = {"reach": "goal", "topic": "goal", "approach": 0.7, "touch": True} | keys
        self.controller = Controller(ROVER.scenario(soft={"goal": goal}))
        self.send(*DOCKED)

    def send(self, *pose):
        self.controller.observe("goal", self.sim.t, pose)

    def drive(self, seconds, until=lambda state: False, pilot=None):
        states = []
        for step in self.sim.drive(self.controller, seconds, pilot):
            states.append(step.state)
            if until(step.state):
                break
        assert self.sim.least_gap > 0
        return states

    def arrive(self, seconds=25):
        self.drive(0.2)
        states = self.drive(seconds, lambda state: self.controller.mode == "tracking")
        assert self.controller.mode == "tracking", self.controller.status
        return states


@pytest.mark.parametrize(
    ("machine", "way"),
    [(ROVER._replace(flaws=CHEAP), 1), (BODIES["cart"], -1), (HOLONOMIC, 1), (CAR, -1)],
    ids=["cheap", "cart in reverse", "holonomic", "car in reverse"],
)
def test_it_docks_exactly_and_slowly(machine, way):
    assert not docking.measure(docking.scenario(machine, way, 5))["failure"]


def test_it_stays_docked_and_leaves_by_its_line():
    docker = Docker()
    docker.arrive()
    for jitter in (0.02, -0.03):
        docker.send(DOCKED[0], jitter, 0.0)
        assert not any(state.speed for state in docker.drive(1))
    assert docker.controller.status.text.startswith("tracking: arrived")
    docker.send(-0.5, 1.0)
    near = [state for state in docker.arrive() if state.x > 1.2]
    assert max(abs(state.y) + abs(state.heading) for state in near) < 0.02
    assert max(state.speed for state in near) <= 0


def test_an_operator_can_back_it_off_the_dock_but_not_push_or_turn_it_there():
    docker = Docker()
    docker.arrive()
    docker.drive(1.5, pilot=lambda t, state: Twist(0.3))
    docker.drive(1.5, pilot=lambda t, state: Twist(0.0, 1.0))
    assert docker.drive(6, pilot=lambda t, state: Twist(-0.3))[-1].x < 1.4


def test_a_robot_that_starts_on_its_dock_leaves_for_its_round():
    docker = Docker((1.735, 0, 0), through=[[0, 1]])
    assert min(state.x for state in docker.arrive(35)) < 0.3


def test_being_shut_in_on_the_dock_skips_no_waypoint(monkeypatch):
    monkeypatch.setattr("hs_controller.planner.itinerary.LONGEST_WAIT", 2.0)
    docker = Docker((1.735, 0, 0), [Box(1.25, 0.2 + 1j)], through=[[0, 1]])
    docker.drive(6)
    assert docker.controller.mode == "blocked"
    assert "goal 1 of 2" in docker.controller.status.text


def test_without_touch_it_keeps_its_clearance():
    docker = Docker(touch=False)
    docker.drive(10)
    assert docker.controller.mode == "blocked"
    assert docker.sim.least_gap > 0.02


def test_someone_who_steps_in_between_is_not_touched_and_then_it_docks():
    docker = Docker()
    docker.drive(15, lambda state: state.x > 1.5)
    docker.sim.furnish([WALL, Box(1.94 + 0.1j, 0.11 + 0.11j)])
    docker.drive(6)
    assert docker.controller.mode == "blocked"
    docker.sim.furnish([WALL])
    docker.arrive()


def test_a_goal_that_is_refined_late_is_tried_again():
    docker = Docker(tolerance=0.015)
    docker.send(1.72, 0.0, 0.0)
    docker.drive(15, lambda state: state.x > 1.64)
    docker.send(1.72, 0.06, 0.0)
    assert abs(docker.arrive(30)[-1].y - 0.06) < 0.015


def test_a_dock_that_holds_it_just_short_counts_as_reached():
    docker = Docker()
    docker.drive(15, lambda state: state.x > 1.725)
    docker.sim.upset("hold", 100)
    docker.arrive(6)
    assert not np.any([step.sent for step in docker.sim.drive(docker.controller, 2)][5:])
    assert docker.controller.mode == "tracking"


def test_the_line_can_be_switched_off_for_other_goals():
    docker = Docker()
    docker.controller.retune({"soft.goal.approach": 0, "soft.goal.touch": False})
    docker.send(1.0, 0.4, 0.0)
    assert min(state.speed for state in docker.arrive(3)) >= 0
