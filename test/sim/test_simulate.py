"""hs_sim.simulate, and the figures and sweeps of the command that calls it."""

import csv
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hs_sim
from hs_controller import ContinuousController, Controller, ScenarioError, load_scenario
from hs_controller.diagnostics.cautions import cautions, lowest_rate

MASS = {
    "duration": 3,
    "hard": {"wall": "1 - x", "pen": "25 - x^2 - y^2"},
    "soft": {"near": "0.25 - (x - t)^2 - y^2"},
    "robot": {"model": "general", "coordinates": ["x", "y"], "order": 2, "mass_guess": 1},
    "controller": {"deadline": 1},
    "plant": {"start": {"x": -1, "y": 0.5}},
}


def mass(t, state, u):
    return [*state[2:], *(u - 0.4 * state[2:] + np.sin(t)) / 1.7]


@pytest.mark.parametrize("continuous", [False, True])
def test_the_signals_are_those_of_the_papers_equations(continuous):
    run = hs_sim.simulate(MASS, mass, continuous=continuous)
    x, y, nu = run.x, run.y, load_scenario(MASS)["controller"]["smoothing"]
    assert run.psi_h_wall == pytest.approx(1 - x)
    assert run.psi_s_near == pytest.approx(0.25 - (x - run.t) ** 2 - y**2)
    assert run.alpha_h == pytest.approx(
        -np.logaddexp(-nu * run.psi_h_wall, -nu * run.psi_h_pen) / nu
    )
    assert run.eta_alpha_s == pytest.approx(run.alpha_s)
    assert (run.phi_h[run.alpha_h > 0.6] == 0).all()
    assert min(run.phi_h[-1], run.rho_s_r[-1], run.alpha_h.min()) > 0
    assert (run.alpha_s > run.rho_s).all()
    assert (abs(run.e2_x) < run.theta2_x).all() or not continuous
    assert run.summary["min_alpha_hard"] == pytest.approx(run.alpha_h.min(), abs=1e-5)
    assert run.state.shape == (len(run.t), 4)
    assert run.u[:, 1] == pytest.approx(run["y_input"])
    pushes = np.array([mass(*row)[2] for row in zip(run.t, run.state, run.u, strict=True)])
    means = (pushes[:-1] + pushes[1:]) / 2 if continuous else pushes[:-1]
    assert np.median(abs(np.diff(run.x_velocity) / np.diff(run.t) - means)) < 0.02


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError|division by zero"),
        (lambda: [0, 0, np.nan, 0], "NaN as the rate of x_velocity"),
        (lambda: [0, 0], "returned 2 numbers.*must return 4"),
        (lambda: None, "must return 4"),
    ],
)
def test_a_failing_plant_leaves_the_run_so_far(failure, cause, continuous, tmp_path):
    def plant(t, state, u):
        return failure() if t > 0.5 else mass(t, state, u)

    with pytest.raises(hs_sim.SimulationError, match=cause) as caught:
        hs_sim.simulate(MASS, plant, continuous=continuous)
    assert 0.5 <= float(re.search(r"t = ([\d.]+) s", str(caught.value))[1]) < 0.6
    result = caught.value.result
    assert 0.4 < result.t[-1] < 0.51
    assert not result.summary["complete"]
    result.save(tmp_path, None)
    assert len((tmp_path / "trace.csv").read_text().splitlines()) == len(result.t) + 1


def test_a_mobile_base_can_be_the_users_too():
    def base(t, state, u):
        _, _, heading, speed, turn_rate, _ = state
        return [
            speed * np.cos(heading),
            speed * np.sin(heading),
            turn_rate,
            u[0] / 5,
            u[1] / 0.05,
            0,
        ]

    run = hs_sim.simulate("example1", base, {"duration": 7})
    assert 0 < run.alpha_h.min() < 0.5
    assert run.summary["soft_reached"] < 4


def test_coordinates_keep_their_names_where_a_signal_has_the_same():
    keys = {"duration": 0.2, "hard": {"a": "4 - gamma^2 - u^2"}, "soft": {"b": "1 - u^2"}}
    keys |= {"robot": {"model": "general", "coordinates": ["gamma", "u"]}}
    run = hs_sim.simulate(keys | {"plant": {"start": {"gamma": 0.7, "u": 0.3}}})
    assert (run.gamma[0], run.u[0]) == (0.7, 0.3)
    assert run.gamma_[0] != 0.7
    with pytest.raises(KeyError, match="did you mean alpha_h"):
        run["alpha_hh"]


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("has_gradient", [False, True])
def test_an_array_of_psi_is_as_one_constraint_for_each(has_gradient, continuous):
    def box(t, x):
        values = np.concatenate([1 - x, x + 2])
        return (values, np.vstack([-np.eye(2), np.eye(2)])) if has_gradient else values

    each = {"a": "1 - x", "b": "1 - y", "c": "x + 2", "d": "y + 2"}
    one, other = (
        hs_sim.simulate(MASS | {"hard": hard}, continuous=continuous)
        for hard in ({"box": box}, each)
    )
    assert one.state == pytest.approx(other.state, abs=1e-3)
    assert one.psi_h_box_2 == pytest.approx(other.psi_h_c, abs=1e-3)


def test_each_input_has_its_own_bound():
    run = hs_sim.simulate(MASS, overrides={"robot.limits.force": [8, 0.5], "plant.start.y": 3})
    most = abs(run.u).max(axis=0)
    assert most[1] == pytest.approx(0.5)
    assert 0.6 < most[0] <= 8
    with pytest.raises(ScenarioError, match=r"robot\.limits\.force"):
        Controller(load_scenario(MASS, {"robot.limits.force": [8, 1, 1]}))


@pytest.mark.parametrize("method", ["RK45", "Radau"])
@pytest.mark.parametrize("wall", ["sqrt(1.5 - x) - 0.7", "log(2 - x)", "2.7 - exp(x)"])
def test_a_solver_may_probe_outside_a_formulas_domain(wall, method):
    law = ContinuousController(MASS | {"hard": {"wall": wall}}, start := [-1, 0.5, 0, 0])

    def closed_loop(t, z):
        u, relaxing = law.input(t, z[:4], z[4])
        return [*mass(t, z[:4], u), relaxing]

    tight = {"rtol": 1e-6, "atol": 1e-8}
    run = solve_ivp(closed_loop, (0, 2.5), [*start, 0], method, first_step=1, **tight)
    right = solve_ivp(closed_loop, (0, 2.5), [*start, 0], "LSODA", **tight)
    assert run.success
    assert run.y[:, -1] == pytest.approx(right.y[:, -1], abs=1e-2)


def test_the_global_scheme_is_plotted_as_the_paper_does():
    figure = hs_sim.simulate("example1_global", None, {"duration": 2}, True).plot()
    lines = {line.get_label(): line.get_ydata() for axes in figure.axes for line in axes.lines}
    assert (lines[r"$\eta\,\alpha_s$"] > lines[r"$\rho_s$"]).all()
    assert {"force", "torque", "$e_{2,1}$", r"$\pm\vartheta_2$"} <= lines.keys()


def test_the_command_writes_what_the_function_returns(hs, tmp_path):
    assert hs("simulate", "arm", "--set=duration=0.3", "--format=svg", "--out=a")[0] == 0
    hs_sim.simulate("arm", overrides={"duration": 0.3}).save(tmp_path / "b", "pdf")
    for name in ("trace.csv", "summary.json"):
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()
    assert "<svg" in (tmp_path / "a/plot.svg").read_text()
    assert (tmp_path / "b/plot.pdf").read_bytes().startswith(b"%PDF")


def test_a_sweep_gives_a_table_and_one_figure(hs, tmp_path):
    sweep = "--sweep=controller.deadline=1,2"
    status, out, error = hs("simulate", "example1", "--set=duration=2.5", sweep, "--out=a")
    rows = list(csv.DictReader((tmp_path / "a/sweep.csv").read_text().splitlines()))
    assert [float(row["soft reached (s)"]) for row in rows] == pytest.approx([1, 2], abs=0.3)
    assert (status, "2 of 2" in error, rows[1]["least α_h"] in out) == (0, True, True)
    assert (tmp_path / "a/sweep.png").exists()


@pytest.mark.parametrize(
    "sweep", ["controller.rate", "controller.rate=50,-1", "a.b=1", "duration=[1"]
)
def test_a_bad_sweep_is_refused_before_any_run(sweep, hs, tmp_path):
    status, _, error = hs("simulate", "example1", "--sweep", sweep, "--out=a")
    assert (status, error.count("\n")) == (2, 1)
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("name", ["example2", "arm", "actuated", "turtlebot3"])
def test_the_lowest_rate_is_where_the_warning_ends(name):
    rate = int(re.findall(r"(\d+) Hz", lowest_rate(load_scenario(name)))[-1])
    for tried, is_slow in ((rate, False), (rate - 1, True)):
        scenario = load_scenario(name, {"controller.rate": tried, "controller.latency": 1 / tried})
        assert any("too slow" in text for _, _, text in cautions(scenario)) == is_slow
