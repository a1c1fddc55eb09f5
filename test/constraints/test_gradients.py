"""Every constraint's gradient and rate, against finite differences."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from hs_controller import Controller, Scan, State, load_scenario
from hs_controller.constraints.calculus import FUNCTIONS
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.function import Function
from hs_controller.constraints.shapes import SHAPES
from hs_controller.geometry.grid import Grid
from hs_controller.world.maps import Map
from hs_controller.world.world import World

MOVING = {
    "center": ["0.3*sin(t)", "0.1*t"],
    "radius": "1.5 + 0.2*cos(t)",
    "size": [3, "2 + 0.1*t"],
    "semi_axes": [1, "2 + 0.1*t"],
    "heading": "0.4*t",
    "vertices": [[-1, -1], ["2 + 0.1*t", 0], [0, 2]],
    "point": [0, "sin(t)"],
    "normal": ["cos(t)", "sin(t)"],
}


def built(spec):
    return World(load_scenario({"hard": {"it": spec}, "soft": {}})).hard


def everything():
    for kind, shape in SHAPES.items():
        for side in ("inside", "outside"):
            yield f"{side} {kind}", built({side: kind} | {key: MOVING[key] for key in shape.keys})
    for name, operation in FUNCTIONS.items():
        arguments = ["0.5 + 0.02*x*y + 0.03*t", "0.3*y"][: len(operation.partials)]
        yield name, built(f"{name}({', '.join(arguments)})")
    yield "operators", built("-(x - t)^3 / (2 + y^2) + (4 + x)^(0.1*y)")
    yield "nested", built({"any_of": {"a": "x - t", "b": {"all_of": {"c": "y", "d": "1 - x*y"}}}})
    chance = np.random.default_rng(0)
    for count in (3, 300):
        centers = chance.uniform(-5, 5, count) + 1j * chance.uniform(-5, 5, count)
        yield f"{count} discs", Discs(centers, 0.2, 10.0)
        yield f"{count} moving discs", Discs(centers, 0.2, 10.0, 0.1j * centers)
    walls, lidar = Map(False), Controller({"hard": {"it": {"outside": "scan"}}, "soft": {}})
    walls.receive(0, Grid(100 * (chance.random((50, 50)) > 0.97), 0.1, (-2, -3, 0.3)))
    lidar.observe("scan", 0, Scan(-2, 0.01, 0.1, 10, chance.uniform(2, 2.5, 400)), State(0, 0, 0))
    yield from (("map", walls), ("scan", lidar.world.hard))
    ell = [[-2, -2], [2, -2], [2, 0], [0, 0], [0, 2], [-2, 2]]
    for side in ("inside", "outside"):
        yield f"{side} concave", built({side: "polygon", "vertices": ell})
    yield "callable", Function(lambda t, x: np.sin(x[0] * t) - x[1] ** 2, 10)
    yield "callables", Function(lambda t, x: np.sin(x * t) - x[1] ** 2, 10)


@pytest.mark.parametrize("constraint", [pytest.param(c, id=name) for name, c in everything()])
def test_gradient_and_rate_match_finite_differences(constraint):
    step = 1e-6
    for t, x, y in np.random.default_rng(1).uniform([0, -3, -3], 3, (60, 3)).tolist():
        _, gradient, rate = constraint.read(t, complex(x, y))
        slopes = [
            (
                constraint.read(t + dt, complex(x, y) + dx)[0]
                - constraint.read(t - dt, complex(x, y) - dx)[0]
            )
            / (2 * step)
            for dt, dx in ((0, step), (0, 1j * step), (step, 0))
        ]
        assert [gradient.real, gradient.imag, rate] == pytest.approx(slopes, abs=2e-4)


formulas = st.recursive(
    st.sampled_from(["x", "y", "t", "0.5", "2"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "tanh", "atan", "-"]), inner)
    ),
    max_leaves=8,
)


@given(formulas, st.complex_numbers(max_magnitude=2))
def test_any_formula_is_differentiated_exactly(formula, x):
    read = built(formula).read
    for direction in (1, 1j):
        slope = (read(1.0, x + 1e-6 * direction)[0] - read(1.0, x - 1e-6 * direction)[0]) / 2e-6
        assert (read(1.0, x)[1] / direction).real == pytest.approx(slope, abs=1e-5)


@given(st.complex_numbers(max_magnitude=6), st.floats(0.2, 3), st.floats(0.2, 3))
def test_the_distance_to_an_ellipse_is_the_true_one(x, a, b):
    assume((x.real / a) ** 2 + (x.imag / b) ** 2 > 1.2)
    angles = np.linspace(0, 2 * np.pi, 20_000)
    true = np.abs(a * np.cos(angles) + 1j * b * np.sin(angles) - x).min()
    assert SHAPES["ellipse"](0, 0, a, b, 0).distance(x)[0] == pytest.approx(true, abs=1e-4)
