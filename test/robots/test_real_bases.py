"""Bases with the flaws of real ones. The experiment `flaws` has the long runs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.experiments import careless, doors, flaws
from benchmarks.experiments.careless_flaws import flawed_machine
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.machines import BODIES, HOLONOMIC, Flaws, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Twist, load_scenario
from hs_controller.robots.deadband import Deadband
from hs_controller.scenario.settings import Limits

from driving import Sim

ROVER, HALL = BODIES["rover"], room(-20, -20, 20, 20)


def weave(t, state):
    return Twist(0.5 + 0.4 * math.sin(2 * t), 1.2 * math.sin(3 * t))


def tracking_after_weaving(machine):
    controller = controller_for(machine, hard={"wall": "x < 50"})
    list(Sim(machine._replace(scan_rate=0), HALL, (0, 0, 0)).drive(controller, 10, weave))
    return controller.result.predicted.tracking


@pytest.mark.parametrize("seed", range(4))
def test_the_careless_pilot_touches_nothing_on_a_random_flawed_base(seed):
    assert careless.measure(careless.scenario(seed, flawed_machine))["gap"] > 0


@pytest.mark.parametrize(
    "row",
    ["cheap robot", "large deadband", "turn gain 1.5", "filtered twist", "latency overstated"],
)
def test_a_flawed_base_passes_a_door_and_finishes_a_goal(row):
    machine = flaws.flawed("cart", row)
    assert doors.through(doors.door(machine, 0.1))["arrived"]
    assert flaws.settle(flaws.goal(machine, 1))["arrived"]


@pytest.mark.parametrize("row", ["jerk", "turn gain 0.7, no gyro"])
def test_a_base_that_may_turn_past_its_goal_arrives_only_where_it_will_stay(row):
    outcome = flaws.settle(flaws.goal(flaws.flawed("rover", row), 7))
    assert outcome["arrived"] and outcome["goal"] < 7.5


@pytest.mark.parametrize(("late", "declared", "gain"), [(1, 0.38, 1), (4, 0.1, 0.6), (2, 0.1, 1.5)])
def test_the_latency_and_the_turn_gain_are_learnt(late, declared, gain):
    machine = ROVER._replace(late=late, latency=declared, flaws=Flaws(turn_gain=gain))
    tracking = tracking_after_weaving(machine)
    assert tracking.latency == pytest.approx(late / 20, abs=0.03)
    assert tracking.turn_gain == pytest.approx(gain, rel=0.08)


def test_the_error_starts_cautious_and_stays_only_on_a_base_that_has_it():
    controller = controller_for(ROVER, hard={"wall": "x < 50"})
    controller.step(0, (0, 0, 0), Twist())
    assert min(controller.result.predicted.tracking.shares[:2]) > 0.1
    assert max(tracking_after_weaving(ROVER).shares) < 0.02
    assert tracking_after_weaving(ROVER._replace(flaws=Flaws(jitter=0.3))).shares.angular > 0.1


def test_the_status_says_when_the_measured_error_limits_the_speed():
    machine, texts = ROVER._replace(flaws=Flaws(side_slip=0.15, lag=0.15)), set()
    controller = controller_for(machine)
    for _ in Sim(machine, room(-2, -1, 1.5, 2), (0, 0, 0)).drive(controller, 6, weave):
        texts.add(controller.status.text)
        assert 0 <= controller.tracking_error < 2
    assert any("the measured tracking error limits the speed" in text for text in texts)


def test_its_own_commands_keep_to_the_wheels_the_brakes_and_the_cornering():
    overrides = {"robot.limits.deceleration": 0.5, "robot.limits.lateral_acceleration": 0.4}
    scenario = ROVER.scenario(soft={"goal": {"reach": "goal", "at": [1, 4]}})
    sim = Sim(ROVER._replace(flaws=Flaws(braking=0.25)), room(-2, -1, 2, 4.5), (0, 0, 0))
    steps = list(sim.drive(Controller(load_scenario(scenario, overrides)), 12))
    speeds, turn_rates, _ = np.transpose([step.sent for step in steps])
    assert math.dist(steps[-1].state[:2], (1, 4)) < 0.1
    assert steps[-1].gap > 0
    assert np.abs(speeds * turn_rates).max() <= 0.4
    assert (np.abs(speeds) + 0.215 * np.abs(turn_rates)).max() < 1.03
    assert np.diff(speeds)[speeds[1:] > 0].min() > -0.5 / 20 - 0.01


@given(st.floats(-0.39, 0.39), st.sampled_from([0.01, 0.05, 0.1]))
def test_pulses_are_outside_the_deadband_and_have_the_commands_mean(turn_rate, dt):
    deadband = Deadband()
    deadband.configure(Limits(min_turn_rate=0.4))
    sent = [deadband.pulsed(Twist(0.0, turn_rate), dt).turn_rate for _ in range(200)]
    assert set(sent) <= {0, math.copysign(0.4, turn_rate)}
    assert np.abs(np.cumsum(np.subtract(sent, turn_rate)) * dt).max() <= 0.4 * max(dt, 0.05)


def test_a_scenario_gives_its_base_flaws():
    keys = {"wheel_track": 0.4, "turn_gain": 0.7, "side_slip": 0.1, "jitter": 0.03}
    plant = {
        "flaws": keys | {"twist_filter": 0.1},
        "limits": {"min_speed": 0.05, "min_turn_rate": 0.2},
        "delay": 0.05,
    }
    post = {"post": {"outside": "circle", "center": [1.5, 0], "radius": 0.3}}
    goal = {"goal": {"reach": "goal", "at": [3, 0, 2]}}
    trace, summary = simulate(ROVER.scenario(hard=post, soft=goal, plant=plant, duration=16))
    assert np.abs(trace["turn_rate"]).max() <= 0.7 * 2 + 1e-9
    assert summary["min_alpha_hard"] > 0
    assert trace["alpha_soft"][-1] > 0
    assert not trace["cmd_speed"][-20:].any()


def test_a_holonomic_base_keeps_to_its_side_speed():
    goal = {"goal": {"reach": "goal", "at": [0.5, 0.6, 0]}}
    keys = HOLONOMIC.simulated([room(-3, -3, 3, 3)], soft=goal)
    keys["robot"]["limits"]["side_speed"] = 0.1
    sim = Stepper(keys)
    steps = [*sim.drive(seconds=10)]
    assert sim.controller.mode == "tracking"
    steps += sim.drive(seconds=1, pilot=lambda t, state: Twist(0.0, 0.0, 1.0))
    assert max(abs(step.sent[2]) for step in steps) == pytest.approx(0.1)
