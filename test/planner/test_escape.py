import numpy as np
import pytest

from benchmarks.experiments.deadlocks import ESCAPE, TRAPS, box, scenario
from benchmarks.runner.driving import simulate
from hs_controller import Controller, State, load_scenario


@pytest.mark.parametrize("rate", [50, 200])
@pytest.mark.parametrize("trap", TRAPS)
def test_the_robot_gets_out_and_arrives(trap, rate):
    trace, summary = simulate(scenario(trap, rate))
    assert trace["alpha_soft"][-1] > 0
    assert summary["min_alpha_hard"] > 0


def test_escape_costs_example_1_nothing():
    without, with_it = (simulate("example1", each).summary["soft_share"] for each in ({}, ESCAPE))
    assert with_it >= without - 0.02


def test_a_target_outside_the_hard_set_is_waited_for_at_the_nearest_place():
    overrides = ESCAPE | {
        "hard": {"room": box(-2, 0, 8, 6, "inside")},
        "duration": 30,
        "controller.rate": 50,
    }
    trace = simulate("example3", overrides).trace
    late = trace["t"] > 8
    assert np.ptp(trace["vcp_x"][late]) + np.abs(trace["vcp_y"][late]).max() < 0.05
    assert trace["vcp_x"][-1] > 1.3

    controller = Controller(load_scenario("example3", overrides))
    for t, *state in zip(trace["t"], *(trace[name] for name in State._fields), strict=True):
        controller.step(t, state)
    assert controller.status.mode == "blocked"
    assert "nearest safe place: hard.room" in controller.status.text
