"""hs measure on bases that are not ideal."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("rosbags", reason="the bags extra is not installed")

from benchmarks.experiments.recordings import record, record_unguarded, sudden_commands
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, DRIVERS, Flaws
from benchmarks.scenarios.worlds import room
from hs_controller import Twist, load_scenario
from hs_controller.scenario.document import Document
from hs_sim.bags.base_model import BaseModel, Saturation
from hs_sim.bags.limits import limit_lines
from hs_sim.bags.response import Response
from hs_sim.bags.traction import Traction
from hs_sim.bags.writing import Tape
from hs_sim.wiring import Post

ROVER = BODIES["rover"]._replace(rate=50, late=4)


@pytest.fixture
def measure(hs, tmp_path):
    def run(machine, spoil=lambda post: post):
        sim = Stepper(sudden_commands(machine, room(-6, -5, 6, 5)))
        bag = record_unguarded(tmp_path / "bag", sim, spoil)
        status, out, error = hs("measure", bag, "--footprint", "0.3")
        assert status == 0
        scenario = load_scenario(Document(out, "hs measure").data)
        return scenario["robot"]["limits"], scenario["controller"]["latency"], out + error

    return run


def test_weak_brakes_are_reported_apart_from_the_acceleration(measure):
    limits, latency, _ = measure(ROVER._replace(speed=0.7, flaws=Flaws(braking=0.25)))
    assert 0.4 < limits["deceleration"] <= 0.5
    assert 1.6 < limits["acceleration"] <= 2
    assert 0.08 <= latency < 0.12


def test_wheels_that_spin_give_what_the_scans_confirm(measure):
    limits, _, text = measure(ROVER._replace(speed=1.5, acceleration=20, flaws=Flaws(traction=4)))
    assert 3 < limits["acceleration"] <= 4
    assert 3 < limits["deceleration"] <= 4
    assert "what the scans confirm" in text


@pytest.mark.parametrize("has_gyro", [True, False])
def test_the_deadband_and_the_turn_gain_are_reported(measure, has_gyro):
    flaws = Flaws(min_speed=0.1, min_turn_rate=0.4, turn_gain=0.7, has_gyro=has_gyro)
    limits, _, text = measure(ROVER._replace(flaws=flaws))
    assert 0.1 <= limits["min_speed"] < 0.2
    assert 0.4 <= limits["min_turn_rate"] < 0.6
    assert float(text.partition("turn gain is ")[2][:4]) == pytest.approx(0.7, abs=0.03)


def test_a_yaw_that_is_not_wrapped_changes_nothing(measure):
    count = 0

    def spoil(post):
        nonlocal count
        if post.type == "Odometry" and post.message.twist.twist.angular.z > 0.5:
            count += 1
            post.message.twist.twist.angular.z -= math.tau * 50 * (count % 20 == 0)
        return post

    limits, _, text = measure(ROVER, spoil)
    assert count > 60
    assert limits["turn_rate"] == pytest.approx(2, abs=0.02)
    assert 5 < limits["turn_acceleration"] <= 6
    assert "contradicts" not in text


def test_a_chassis_that_is_a_mesh_is_not_called_known(hs, tmp_path):
    wheel = '<collision><geometry><box size="0.268 0.27 0.1"/></geometry></collision>'
    mesh = (
        '<collision><geometry><mesh filename="package://rosbot/body.stl"/></geometry></collision>'
    )
    text = f'<robot><link name="base_link">{wheel}{mesh}</link></robot>'

    def spoil(post):
        if post.type != "TFMessage":
            return post
        message = Tape.kit.new("String")
        message.data = text
        return Post("robot_description", "String", message)

    bag = record(tmp_path / "bag", ROVER, 3, spoil)
    _, out, error = hs("measure", bag)
    assert "cannot know the size of the meshes of base_link" in out
    assert "may be too small" in error
    assert load_scenario(Document(out, "hs measure").data).body.gap(-0.167 + 0.13j) < 0


def test_a_drivers_order_stamp_and_mask_are_found(measure):
    flaws = Flaws(driver=DRIVERS["ldrobot"], masked=(math.pi, 0.6, math.nan))
    *_, text = measure(ROVER._replace(view=360, scan_rate=5, flaws=flaws))
    assert "sweep: reverse" in text
    assert "stamp: end" in text
    assert "blind: [[2.84, -2.84]]" in text


def surveyed(truth, commands, rate=20, noise=0.0, seed=0):
    """Return the limits' lines for a base that is just as a model says."""
    times = np.arange(0.013, commands[-1][0] + 2, 1 / rate)
    measured = truth.odometry(np.array(commands, float), times)
    measured += np.random.default_rng(seed).normal(0, noise, measured.shape)
    response = Response()
    for t, speed, turn_rate in commands:
        response.command(t, Twist(speed, turn_rate))
    for t, twist in zip(times, measured.T, strict=True):
        response.twist(t, Twist(*twist))
    response.digest()
    lines = limit_lines(SimpleNamespace(response=response, traction=Traction()))
    return {text.partition(": ")[0]: (text.partition(": ")[2], why) for text, why in lines}


KEYS = [(0.5, 0), (0, 0), (0.5, 1), (0, 0), (0, 1), (0, 0), (0.5, -1), (0.5, 0), (0, 0), (-0.5, 0)]
PRESSES = [(0.5 + 2.03 * i, *key) for i, key in enumerate([*KEYS, (0, 0.5), (0, 0)] * 2)]


@pytest.mark.parametrize("saturation", [Saturation.SCALED, Saturation.CLIPPED])
def test_wheels_that_top_out_are_not_taken_for_weak_brakes_or_a_turn_gain(saturation):
    truth = BaseModel(0.1, 0.7, 0.7, 5, 5, wheel_speed=0.3, half_track=0.117, saturation=saturation)
    lines = surveyed(truth, PRESSES, noise=0.005)
    assert 0.6 < float(lines["deceleration"][0]) <= 0.7
    assert "GUESS" not in lines["deceleration"][1]
    assert float(lines["speed"][0]) == pytest.approx(0.3, abs=0.01)
    assert "The turn gain is 1.00" in str(lines)


def test_saturated_keys_alone_do_not_show_the_turn_gain():
    truth = BaseModel(0.1, 0.7, 0.7, 5, 5, wheel_speed=0.3, saturation=Saturation.SCALED)
    lines = surveyed(
        truth, [(0.5 + 2.03 * i, 0.5 * (i % 2), i % 2) for i in range(11)], noise=0.005
    )
    assert 0.6 < float(lines["deceleration"][0]) <= 0.7
    assert "does not show the turn gain" in str(lines)


def test_gentle_commands_give_a_guess_and_the_manoeuvre_that_would_settle_it():
    ramps = [(t, 0.25 - 0.25 * math.cos(t / 2), 0) for t in np.arange(0, 25, 0.1)]
    assert surveyed(BaseModel(0.1, 2, 2, 5, 5), ramps, noise=0.005)["deceleration"][1].endswith(
        "record sudden stops from full speed, straight ahead"
    )


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.02, 0.4), st.floats(0.3, 4), st.floats(0.3, 4), st.sampled_from([5, 20, 50]))
def test_no_rate_is_above_the_truth_and_one_that_is_no_guess_is_near_it(latency, rise, fall, rate):
    lines = surveyed(BaseModel(latency, rise, fall, 4, 4), PRESSES, rate, 0.005)
    for key, truth in (("acceleration", rise), ("deceleration", fall)):
        share = float(lines[key][0]) / truth
        assert share < 1.05
        assert share > 0.7 or "GUESS" in lines[key][1]
