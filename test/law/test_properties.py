import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.experiments.random_scenarios import random_scenario
from benchmarks.runner.driving import simulate
from hs_controller.law.barriers import BARRIERS
from hs_controller.law.switches import nominal_bound, switch


@given(st.floats(-2, 2), st.floats(0, 1))
def test_the_switch_falls_from_one_to_zero(value, step):
    assert 0 <= switch(value + step, 1, 0) <= switch(value, 1, 0) + 1e-15 <= 1 + 1e-15
    assert (switch(0, 1, 0), switch(1, 1, 0)) == (1, 0)


@given(st.floats(0, 3.9), st.floats(0.05, 0.95))
def test_the_nominal_bound_has_its_rate_and_ends_at_the_deadline(t, shape):
    (before, rate), (after, _) = (nominal_bound(when, -5, 4, shape) for when in (t, t + 1e-7))
    assert (after - before) / 1e-7 == pytest.approx(rate, abs=1e-3)
    assert nominal_bound(4, -5, 4, shape) == (0, 0)


@given(
    st.sampled_from(list(BARRIERS)),
    st.floats(-5, 0.49),
    st.floats(1e-5, 10),
    st.sampled_from([0.5, math.inf]),
)
@example("reciprocal", 1e-230, 1.0, math.inf)
def test_the_implicit_step_solves_its_equation_inside_the_set(name, free, reach, band):
    a = BARRIERS[name].ahead(free, reach, band)
    share = switch(a, band, 0) if band < math.inf else 1
    assert a > 0
    assert a == pytest.approx(free + reach * share * BARRIERS[name].steepness(a), abs=1e-5)


@settings(max_examples=20)
@given(
    st.integers(1, 4),
    st.integers(1, 3),
    st.integers(0, 1000),
    st.booleans(),
    st.sampled_from([1, -1]),
)
def test_the_hard_set_is_invariant_for_any_n_and_r(n, r, seed, is_continuous, sign):
    chance, names = np.random.default_rng(seed), [f"q{i}" for i in range(n)]
    way = chance.normal(size=n)
    pace = 0.15 if is_continuous and r == 3 else 0.5  # faster, and the law's input is an impulse
    target = [f"{3.5 * part}*sin({pace}*t)" for part in way / np.linalg.norm(way)]
    mass, kinematics = (
        chance.uniform(0.5, 5),
        np.eye(n) + np.triu(chance.uniform(-0.5, 0.5, (n, n))),
    )
    trace, summary = simulate(
        {
            "duration": 2.5 / pace,
            "hard": {"ball": "4 - " + " - ".join(f"{q}^2" for q in names)},
            "soft": {
                "near": "0.5"
                + "".join(f" - ({q} - {c})^2" for q, c in zip(names, target, strict=True))
            },
            "robot": {
                "model": "general",
                "coordinates": names,
                "order": r,
                "kinematics": kinematics,
                "input_sign": sign,
                "mass_guess": mass * chance.uniform(0.6, 1.6),
            },
            "controller": {
                "rate": 500 if r == 3 else 200,
                "funnel": {"final": 0.4, "decay": 2},
                "later_funnels": [{"initial": 50, "final": 5, "gain": 300}],
            },
            "plant": {
                "mass": mass,
                "lag": 0.1,
                "disturbance": [f"{chance.uniform(0, 1)}*sin({i + 1}*t)" for i in range(n)],
                "start": dict(zip(names, chance.uniform(-0.4, 0.4, n), strict=True)),
            },
        },
        continuous=is_continuous,
    )
    assert summary["min_alpha_hard"] > 0 > trace["alpha_soft"].min()
    assert trace["relaxation"].min() > -1e-8


def least_alpha(seed):
    return simulate(random_scenario(seed)).summary["min_alpha_hard"]


@pytest.mark.parametrize("seed", range(12))
def test_a_slice_of_the_random_benchmark(seed):
    assert least_alpha(seed) > 0


@pytest.mark.parametrize("seed", [124, 931])
def test_the_control_point_keeps_its_margin_when_driven_fast_into_a_corner(seed):
    assert least_alpha(seed) > 0.1


def test_a_planned_turn_does_not_swing_the_control_point_into_a_shape_that_comes_on():
    assert least_alpha(41) > 0


def test_a_manoeuvre_keeps_the_margin_too():
    assert least_alpha(95) > 0.1


@pytest.mark.parametrize("seed", [165, 451])
def test_the_robot_may_pass_along_a_shape_that_comes_toward_it(seed):
    assert least_alpha(seed) > 0.1
