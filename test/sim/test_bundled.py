"""The scenarios beyond the paper's, and the benchmarks that need no ROS."""

import numpy as np
import pytest

from benchmarks.experiments import barn, pedestrians
from benchmarks.runner.driving import simulate
from hs_controller import load_scenario


@pytest.mark.parametrize("name", ["clutter", "warehouse", "crowd", "fleet", "holonomic"])
def test_a_world_is_crossed_safely(name):
    trace, summary = simulate(name)
    assert summary["min_alpha_hard"] > 0
    assert summary.get("min_clearance", 1) > 0
    assert trace["alpha_soft"][-1] > 0 > trace["alpha_soft"].min()
    if "route_x" in trace:
        assert np.ptp(trace["route_x"][-10:]) == 0 < trace["x"][-1] - 10


def test_the_busy_corridor_is_passed_calmly_and_with_room_to_spare():
    trace, summary = simulate("corridor")
    assert summary["min_clearance"] > 0.1
    assert summary["soft_reached"]
    assert np.abs(trace["heading"]).max() < 0.8


@pytest.mark.parametrize("seed", range(2))
def test_a_fleet_swaps_places_however_the_symmetry_breaks(seed):
    summary = simulate(
        "fleet", {"plant.noise": {"position": 0.005, "seed": seed}, "plant.dropout": 0.1}
    ).summary
    assert summary["min_alpha_hard"] > 0
    assert max(robot["soft_reached"] for robot in summary["robots"].values()) < 12


@pytest.mark.parametrize("is_continuous", [True, False])
@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("name", ["vessel", "drone3d", "arm", "actuated"])
def test_other_machines_lose_the_soft_set_and_regain_it(name, factor, is_continuous):
    plant = load_scenario(name)["plant"]
    heavier = {f"plant.{key}": factor * plant[key] for key in ("mass", "inertia")}
    trace, summary = simulate(name, heavier, is_continuous)
    assert summary["min_alpha_hard"] > 0
    assert summary["soft_lost"]
    assert trace["alpha_soft"][-1] > 0


def test_the_turtlebot_drives_to_a_goal_among_pillars():
    trace, summary = simulate("turtlebot3", {"signals.goal.value": [4, 0], "duration": 30})
    assert summary["min_clearance"] > 0 < trace["alpha_soft"][-1]
    assert np.abs(trace["cmd_speed"]).max() <= 0.21


@pytest.mark.parametrize(
    "mount", [{"x": 0.1, "heading": 1.0}, {"y": -0.1, "flipped": True}], ids=str
)
def test_a_lidar_may_be_turned_or_upside_down(mount):
    trace, summary = simulate("clutter", {"hard.seen.mount": mount})
    assert summary["min_clearance"] > 0 < trace["x"][-1] - 10


def test_noise_and_loss_repeat_with_their_seed():
    def end(seed):
        rough = {
            "plant.noise": {"position": 0.01, "seed": seed},
            "plant.dropout": 0.2,
            "duration": 2,
        }
        return simulate("example1", rough).trace["x"][-1]

    assert end(1) == end(1) != end(2)


def test_the_plant_saturates_and_delays():
    plant = {
        "plant.limits.force": 0.36,
        "plant.delay": 0.5,
        "plant.disturbance": [],
        "plant.damping": 0,
    }
    trace = simulate("example3", plant | {"duration": 1.5}).trace
    assert np.abs(trace["speed"][trace["t"] <= 0.5]).max() == 0
    assert 0.05 < trace["speed"][-1] <= 0.1 + 1e-9


@pytest.mark.parametrize("doubles_at", [np.inf, 6])
def test_real_wheel_contact(doubles_at):
    pytest.importorskip("mujoco")
    from benchmarks.experiments.wheels import drive

    least_alpha, soft_share = drive(doubles_at).values()
    assert least_alpha > 0
    assert soft_share > 0.5


@pytest.mark.parametrize("has_path", [True, False])
def test_some_barn_worlds(data, has_path):
    for world, optimal_time in barn.worlds()[::40]:
        assert barn.measure(optimal_time, barn.scenario(barn.ROBOT, world, has_path))["arrived"]


@pytest.mark.parametrize("who", ["17", "78", "91"])
def test_following_a_real_person(data, who):
    """Only `stop` promises this. An escape from 17's neighbours ends in a touch."""
    scenario = pedestrians.following(who)
    scenario["controller"]["when_cornered"] = "stop"
    assert not pedestrians.follow(scenario)["toward"]


def test_the_shifts_round_ends_at_the_dock():
    trace, summary = simulate("shift", {"duration": 43})
    assert summary["min_alpha_hard"] > 0
    assert trace["x"].max() > 12
    assert trace["x"][-1] == pytest.approx(0.57, abs=0.01)
