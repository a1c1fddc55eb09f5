"""hs measure on bases that are not ideal."""

import math

import pytest

pytest.importorskip("rosbags", reason="the bags extra is not installed")

from benchmarks.experiments.recordings import record, record_unguarded, sudden_commands
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, DRIVERS, Flaws
from benchmarks.scenarios.worlds import room
from hs_controller import load_scenario
from hs_controller.scenario.document import Document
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
