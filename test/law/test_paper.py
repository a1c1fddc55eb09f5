"""The six runs against an independent implementation, and the paper's own claims."""

from functools import cache

import numpy as np
import pytest

from benchmarks.experiments.paper import ALL, TRACKING, errors, hardships, reference
from benchmarks.runner.driving import simulate


@cache
def continuous(name):
    return simulate(name, continuous=True)


@pytest.mark.parametrize("name", ALL)
def test_the_continuous_law_follows_the_reference(name):
    trace, summary = continuous(name)
    assert errors(name, trace).max() < 0.005
    assert set(reference(name).dtype.names) <= set(trace)
    assert summary["min_alpha_hard"] > 0
    assert trace["relaxation"].min() > -1e-8


@pytest.mark.parametrize("name", TRACKING)
def test_the_soft_set_is_reached_by_the_deadline(name):
    assert continuous(name).summary["soft_reached"] < 4


def test_a_wider_conflict_band_shortens_the_loss():
    ((a, b),), ((c, d),) = (continuous(name).summary["soft_lost"] for name in TRACKING[:2])
    assert 6.5 < a < c < d < b < 11.5


@pytest.mark.parametrize("is_continuous", [True, False])
def test_example_3_stalls_and_a_wavering_drone_frees_it(is_continuous):
    stalled, freed = (simulate(name, continuous=is_continuous) for name in ALL[-2:])
    assert stalled.trace["vcp_x"][-1] == pytest.approx(-1.39, abs=0.01)
    assert freed.summary["soft_reached"] == pytest.approx(6.8, abs=0.3)
    assert min(stalled.summary["min_alpha_hard"], freed.summary["min_alpha_hard"]) > 0


@pytest.mark.parametrize(
    ("name", "rate", "bound"),
    [*((name, 200, 0.05) for name in TRACKING), ("example1_global", 5000, 0.005)],
)
def test_the_sampled_law_tends_to_the_papers(name, rate, bound):
    trace, summary = simulate(
        name, {"controller.rate": rate} | ({"duration": 8} if rate > 200 else {})
    )
    is_run = reference(name)["t"] <= trace["t"][-1]
    assert np.sqrt(np.mean(errors(name, trace)[is_run] ** 2)) < bound
    assert summary["min_alpha_hard"] > 0


@pytest.mark.parametrize(
    ("rate", "guess"), [(50, 0.5), (50, 1), (50, 2), (100, 2), (200, 1), (400, 0.5)]
)
@pytest.mark.parametrize("name", TRACKING)
def test_late_noisy_limited_and_ill_known(name, rate, guess):
    trace, summary = simulate(name, hardships(rate, 1, guess))
    assert summary["min_alpha_hard"] > 0
    assert np.abs(trace["force"]).max() <= 20
    assert np.abs(trace["torque"]).max() <= 8
    if guess == 1:
        assert abs(summary["soft_share"] - np.mean(reference(name)["alpha_soft"] > 0)) < 0.12


@pytest.mark.parametrize("name", TRACKING)
def test_safe_at_20_hz(name):
    assert simulate(name, hardships(20, 0, 1)).summary["min_alpha_hard"] > 0


@pytest.mark.parametrize("is_continuous", [True, False])
@pytest.mark.parametrize(
    "remark",
    [
        {"controller.barrier": "log"},
        {"controller.funnel.transformation": "tan"},
        {"controller.funnel": {"initial": [2, 3], "final": [0.1, 0.2], "decay": [1, 2]}},
        {"controller.initial_bound": "auto", "controller.funnel.initial": "auto"},
        {"robot.command": "twist"},
    ],
    ids=str,
)
def test_the_papers_remarks(remark, is_continuous):
    trace, summary = simulate("example1", remark, is_continuous)
    assert summary["min_alpha_hard"] > 0
    assert summary["soft_reached"] < 4
    assert trace["alpha_soft"][-1] > 0


@pytest.mark.parametrize("is_continuous", [True, False])
def test_the_robot_keeps_near_a_soft_set_that_is_empty_for_a_while(is_continuous):
    soft = {"shrinking": "1 - 3*exp(-(t - 9)^2/4) - (x - 0.1*t)^2 - y^2"}
    trace, summary = simulate("example1", {"soft": soft}, is_continuous)
    empty = np.abs(trace["t"] - 9) < 1.5
    assert trace["alpha_soft"][empty].max() < 0 < trace["alpha_soft"][-1]
    assert np.hypot(trace["vcp_x"] - 0.1 * trace["t"], trace["vcp_y"])[empty].max() < 0.2
    assert summary["min_alpha_hard"] > 0


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_an_eager_law_does_not_ring_when_the_mass_is_guessed_at_half(name):
    eager = {"hard_band": 0.15, "hard_gain": 0.01, "soft_gain": 50, "deadline": 0.1}
    keys = {f"controller.{key}": value for key, value in eager.items()}
    keys |= {"plant.noise": {}, "plant.disturbance": [], "duration": 20}
    efforts = []
    for guess in (1, 0.5):
        trace = simulate(name, hardships(50, 0, guess) | keys).trace
        efforts.append(np.sqrt(np.mean(trace["force"] ** 2 + (trace["torque"] / 0.2) ** 2)))
    assert efforts[1] < 1.5 * efforts[0]
