"""A car: its keys, its commands, and its stop."""

import math
import random

import numpy as np
import pytest

from benchmarks.experiments import careless
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.machines import CAR, Steering, controller_for
from benchmarks.scenarios.random_machines import random_car
from benchmarks.scenarios.worlds import room
from hs_controller import ScenarioError, State, Twist, load_scenario

from driving import Sim

LOCK = math.tan(0.42) / 0.33


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"robot.wheelbase": None}, "robot.wheelbase is needed"),
        ({"robot.limits.steering_angle": None}, "robot.limits.steering_angle is needed"),
        ({"robot.limits.steering_angle": 24}, "robot.limits.steering_angle must be"),
        ({"robot.command": "wrench"}, "robot.command must be twist"),
        ({"robot.model": "unicycle"}, "add robot.model: ackermann"),
    ],
)
def test_a_cars_keys_are_checked(overrides, words):
    with pytest.raises(ScenarioError, match=words):
        load_scenario("parking", overrides)


@pytest.mark.parametrize(
    ("asked", "sent"),
    [
        (Twist(0.5, 0.3), Twist(0.5, 0.3)),
        (Twist(-0.5, 2), Twist(-0.5, 0.5 * LOCK)),
        (Twist(0, 1), Twist()),
        (Twist(0.5, 0, 0.4), Twist(0.5)),
    ],
)
def test_a_command_passes_as_far_as_the_steering_allows(asked, sent):
    controller = controller_for(CAR, hard={"far": "x < 50"})
    assert controller.step(0, State(0, 0, 0), asked) == pytest.approx(sent)


@pytest.mark.parametrize("seed", range(8))
def test_a_careless_pilot_touches_nothing_and_no_command_passes_the_lock(seed):
    chance = random.Random(seed)
    machine = random_car(chance)
    sim, (wheelbase, angle, *_) = Stepper(careless.in_room(machine, chance, 15)), machine.steering
    for step in sim.drive():
        assert abs(step.sent.turn_rate) <= abs(step.sent.speed) * math.tan(angle) / wheelbase + 1e-9
    assert step.gap > 0


@pytest.mark.parametrize("centres", [True, False])
def test_a_swerve_that_slow_steering_cannot_make_is_not_trusted(centres):
    machine = CAR._replace(speed=1.5, steering=Steering(0.33, 0.42, 0.3, centres))
    sim = Sim(machine, room(-2, -3, 5, 3), (0, 0, 0))
    steps = list(
        sim.drive(controller_for(machine), 8, lambda t, state: Twist(1.5, 2 * (state.x > 3.3)))
    )
    assert steps[-1].gap > 0
    assert max(step.state.speed for step in steps) > 1.2


def test_the_bundled_car_parks_with_the_steering_that_it_has():
    trace, summary = simulate("parking")
    assert summary["min_clearance"] > 0.02
    assert trace["alpha_soft"][-1] > 0
    assert trace["speed"].min() < -0.05
    assert (np.abs(trace["turn_rate"]) <= LOCK * np.abs(trace["speed"]) + 1e-9).all()
