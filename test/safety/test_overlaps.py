"""To overlap one obstacle, or to violate one constraint, turns off no check of any other."""

import math

import numpy as np
import pytest
import shapely

from benchmarks.scenarios.machines import BODIES, controller_for
from hs_controller import Controller, Grid, State, Twist

from driving import Sim

CART = BODIES["cart"]._replace(scan_rate=0)
KEEPOUT = shapely.box(-1, -2, 5, -0.25)
OTHERS = {
    "a wall across": shapely.box(3, -2, 3.2, 2),
    "a wall at a slant": shapely.Polygon([(2, -0.5), (5, 2), (5, -0.5)]),
    "a post": shapely.box(3, 0.1, 3.1, 0.2),
    "a pilaster": shapely.box(3, -0.5, 3.3, -0.1),
}


def mapped(region, heading=0.0):
    """Return a controller with a map of a region, whose cells lie at some angle."""
    steps = (np.arange(300) + 0.5) * 0.05 - 7.5
    places = (steps + 1j * steps[:, None]) * np.exp(1j * heading)
    corner = -7.5 * (1 + 1j) * np.exp(1j * heading)
    cells = 100 * shapely.contains_xy(region, places.real, places.imag)
    controller = controller_for(CART, hard={"map": {"outside": "map", "topic": "map"}})
    controller.observe("map", 0, Grid(cells, 0.05, (corner.real, corner.imag, heading)))
    return controller


def drive(controller, obstacles, seconds, *twist, start=(0, 0, 0)):
    *_, last = Sim(CART, obstacles, start).drive(controller, seconds, lambda *_: Twist(*twist))
    return last


@pytest.mark.parametrize("name", OTHERS)
def test_a_cart_over_a_keepouts_edge_stops_short_of_the_rest_of_the_map(name):
    last = drive(mapped(KEEPOUT.union(OTHERS[name])), OTHERS[name], 7, 0.8)
    assert last.gap > 0
    assert last.state.x > 1


def test_it_does_not_swing_across_a_keepout_into_a_wall_behind_it():
    wall = shapely.box(-2, -0.8, 3, -0.6)
    assert drive(mapped(wall.union(shapely.box(-1, -0.35, 2, -0.25))), wall, 4, 0, -1).gap > 0


@pytest.mark.parametrize("side", ["inside", "outside"])
def test_one_side_of_a_polygon_does_not_hide_another(side):
    wall = OTHERS["a wall across"]
    region = shapely.box(-2, -0.25, 3, 2) if side == "inside" else KEEPOUT.union(wall)
    points = shapely.get_coordinates(region)[:-1].tolist()
    last = drive(
        controller_for(CART, hard={"it": {side: "polygon", "vertices": points}}), wall, 7, 0.8
    )
    assert last.gap > 0
    assert last.state.x > 1


@pytest.mark.parametrize("heading", [0.0, 0.4])
@pytest.mark.parametrize("depth", [0.05, 0.2, 0.5])
def test_it_can_still_turn_and_leave(heading, depth):
    controller = mapped(shapely.box(-3, -3, 5, depth - 0.3), heading)
    sim = Sim(CART, shapely.box(50, 50, 51, 51), (0, 0, 0))
    list(sim.drive(controller, 9, lambda t, s: Twist(0, 0.8) if s.heading < 1.4 else Twist(0.5)))
    assert sim.state.y > 1.5


@pytest.mark.parametrize("grouped", [False, True])
def test_a_violated_formula_does_not_hide_another(grouped):
    formulas = {"side": "y > 1", "end": "x < 2"}
    hard = {"both": {"all_of": formulas, "frame": "odom"}} if grouped else formulas
    controller = controller_for(CART, hard=hard)
    sim = Sim(CART, shapely.box(50, 50, 51, 51), (0, 0, 0.02))
    for step in sim.drive(controller, 8, lambda *_: Twist(0.8)):
        assert step.state.pose.place(complex(controller.robot.model.offset)).real < 2
    assert sim.state.x > 1


def test_one_of_several_circles_does_not_hide_another():
    circles = {"a": ([0, -5], 5.5), "b": ([2.5, 1], 1)}
    hard = {n: {"outside": "circle", "center": c, "radius": r} for n, (c, r) in circles.items()}
    robot = {"command": "twist", "limits": {"speed": 1, "acceleration": 0.5}}
    controller, state = Controller({"hard": hard, "soft": {}, "robot": robot}), State(0, 0, 0.3)
    for step in range(500):
        command = controller.step(step / 50, state, Twist(1))
        position, heading = state.pose.moved(command, 0.02)
        state = State(position.real, position.imag, heading, *command)
        assert math.dist(state[:2], (2.5, 1)) > 1
