"""Odometry as drivers send it."""

import math

import pytest

from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import State, Twist
from hs_controller.ros.driver import Driver

from driving import Sim

CIRCLE = Twist(0.15, 0.8)


class Spoiled:
    """A controller, or the node's driver about it, whose odometry is spoiled first."""

    def __init__(self, spoil, has_driver):
        self.controller, self._spoil = controller_for(BODIES["small"]), spoil
        self._driver = Driver(self.controller) if has_driver else None
        self.statuses = []

    def observe(self, topic, t, scan, state):
        self.controller.observe(topic, t, scan, None if self._driver else self._spoil(t, state))

    def step(self, t, state, nominal):
        state = self._spoil(t, state)
        if self._driver:
            self._driver.priority.request(nominal)
            command = self._driver.answer(t, round(t * 1e9), state)
        else:
            command = self.controller.step(t, state, nominal)
        self.statuses.append(self.controller.status)
        return command


def circle(spoil, has_driver, seconds):
    robot = Spoiled(spoil, has_driver)
    sim = Sim(BODIES["small"], room(-0.6, -0.5, 0.6, 0.9), (0, 0, 0))
    return robot, list(sim.drive(robot, seconds, lambda t, state: CIRCLE))


both = pytest.mark.parametrize("has_driver", [False, True], ids=["python", "node"])


@both
def test_a_yaw_that_is_not_wrapped_stops_nothing(has_driver):
    spikes = set()

    def spoil(t, state):
        heading = math.remainder(state.heading, math.tau)
        if not -math.pi < heading < -math.pi + 0.04:
            return state._replace(heading=heading)
        spikes.add(t)
        return state._replace(heading=heading, turn_rate=-125.0)

    _, steps = circle(spoil, has_driver, 22)
    assert len(spikes) == 3
    assert all(step.sent == CIRCLE for step in steps[10:])


@both
@pytest.mark.parametrize("field", ["x", "heading", "speed"])
def test_a_single_impossible_sample_is_ignored(has_driver, field):
    def spoil(t, state):
        error = (abs(t - 2) < 0.01) * (40 if field == "speed" else 2.5)
        return state._replace(**{field: getattr(state, field) + error})

    _, steps = circle(spoil, has_driver, 4)
    assert all(step.sent == CIRCLE for step in steps[10:])


@both
def test_two_publishers_that_take_turns_stop_the_robot_and_are_named(has_driver):
    def spoil(t, state):
        return state._replace(x=state.x + 1.1 * (2 < t < 5 and round(t * 20) % 2))

    robot, steps = circle(spoil, has_driver, 9)
    for step, status in zip(steps[50:100], robot.statuses[50:100], strict=True):
        assert step.sent == Twist()
        assert status.mode == "stopped"
        assert "odom keeps jumping, by 1.1 m; do two publishers" in status.text
    assert steps[-1].sent == CIRCLE


def test_a_jump_that_lasts_is_taken_one_sample_later():
    controller = controller_for(BODIES["rover"], hard={"wall": "x < 9"})
    for i in range(12):
        controller.step(i / 20, State(5.0 * (i >= 10), 0, 0))
        assert controller.alpha_hard == pytest.approx(4 if i > 10 else 9, abs=0.3)
