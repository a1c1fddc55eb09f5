"""Speed zones and one-way aisles."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from benchmarks.experiments import zones
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, CAR, CHEAP, HOLONOMIC
from hs_controller import Controller, ScenarioError, State, Transform, Twist, load_scenario
from hs_controller.geometry.curves import Poses
from hs_controller.ros.drawing.picture import Picture

ROVER = BODIES["rover"]._replace(scan_rate=0)
SLOW = {"inside": "box", "center": [0, 0], "size": [2, 2], "speed": 0.3}
AISLE = {"inside": "box", "center": [0, 0], "size": [4, 1], "direction": 0}
GOAL = {"reach": "goal", "at": [4, 0, 0]}


@pytest.mark.parametrize(
    ("machine", "is_piloted"),
    [(ROVER._replace(flaws=CHEAP), True), (HOLONOMIC, False), (CAR, True)],
    ids=["cheap", "holonomic", "car"],
)
def test_no_part_of_the_body_is_inside_above_the_limit(machine, is_piloted):
    outcome = zones.measure_speed(zones.crossing(machine._replace(scan_rate=0), 3, is_piloted))
    assert outcome["arrived"]
    assert 0.9 < outcome["share"] <= 1


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.tuples(*[st.floats(-1.2, 1.2)] * 2), st.floats(-3.2, 3.2), st.floats(0.005, 0.6))
def test_a_body_that_overlaps_a_zone_meets_it(center, heading, radius):
    cart, zone = (
        BODIES["cart"],
        {"inside": "circle", "center": center, "radius": radius, "speed": 1},
    )
    controller = Controller(cart.scenario(zones={"z": zone}))
    poses, body = Poses(np.zeros(1, complex), np.array([heading])), controller.scenario.body
    meets = controller.world.zones[0].meets(0.0, poses, body, 0.0).item()
    outline, point = affinity.rotate(cart.outline(), heading, (0, 0), True), shapely.Point(center)
    if outline.exterior.distance(point) <= radius:
        assert meets
    assert not meets or outline.distance(point) < radius + 0.06


def test_a_filtered_command_is_slowed_on_its_curve_and_a_slow_one_passes():
    controller = Controller(ROVER.scenario(zones={"dock": SLOW}))
    assert controller.step(0.0, State(0, 0, 0, 0.3), Twist(0.3)) == Twist(0.3)
    for i in range(1, 8):
        sent = controller.step(0.05 * i, State(0.015 * i, 0, 0, 0.3), Twist(0.9, 0.3))
    assert 0.28 < sent.speed <= 0.3
    assert sent.turn_rate == pytest.approx(sent.speed / 3)
    assert controller.status.text == "filtering: the command is slowed by zones.dock"


def test_a_zone_whose_frame_is_unknown_stops_the_robot():
    controller = Controller(ROVER.scenario(zones={"dock": SLOW | {"frame": "map"}}))
    controller.observe("tf", 0.0, Transform("map", "elsewhere", (0, 0, 0), (0, 0, 0, 1)))
    controller.world.frames.fixed = "odom"
    controller.step(0.0, State(0, 0, 0), Twist(0.2))
    assert controller.status.text.startswith("stopped: zones.dock cannot be placed")


@pytest.mark.parametrize("has_other_way", [True, False])
def test_an_aisle_is_used_the_wrong_way_only_where_there_is_no_other(has_other_way):
    outcome = zones.measure_way(zones.aisle(BODIES["rover"], 1, has_other_way))
    assert outcome["arrived"]
    assert outcome["wrong"] == 0 if has_other_way else outcome["wrong"] > 3


@pytest.mark.parametrize("direction", [0, math.pi])
def test_the_way_to_a_soft_set_heeds_an_aisle_in_the_open(direction):
    soft, zone = (
        {"set": {"inside": "circle", "center": [3, 0], "radius": 0.3}},
        {"direction": direction},
    )
    sim = Stepper(ROVER.simulated([], (-3, 0, 0), soft=soft, zones={"aisle": AISLE | zone}))
    asides = [abs(step.state.y) for step in sim.drive(seconds=10) if abs(step.state.x) < 2]
    assert sim.controller.mode == "tracking"
    assert min(asides) > 0.5 if direction else max(asides) < 0.1


def test_zones_and_waypoints_are_drawn():
    world = Controller("shift").world
    marks = {mark.name: mark for mark in Picture(world).marks(0.0, State(0, 0, 0))}
    assert marks["zones.packing_caption"].text == "packing: 0.4 m/s"
    assert marks["zones.aisle"].points.real.max() == pytest.approx(7.5)
    assert len(marks["target"].points) == 4


def test_the_check_names_a_goal_that_lies_against_an_aisle(hs):
    assert "unreachable" not in hs("check", "shift")[1]
    wall = "zones.doors={inside: box, center: [10, 4], size: [1.5, 8], direction: 0}"
    out = hs("check", "shift", "--set", wall)[1]
    assert out.count("unreachable goal") == 1
    assert "unreachable goal (soft.goal.at)" in out
    assert "against zones.doors" in out


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"zones": {"a": SLOW | {"speed": 0}}}, "zones.a.speed must be a number from 0.02"),
        ({"zones": {"a": SLOW | {"speed": None}}}, "zones.a needs a speed or a direction"),
        ({"zones": {"a": SLOW | {"sped": 1}}}, "zones.a.sped is not a key"),
        ({"zones": {"a": SLOW | {"size": [-1, 1]}}}, "zones.a is no box"),
        ({"zones": {"a": {"outside": "box"}}}, "zones.a must be a shape"),
        ({"zones": {str(i): SLOW for i in range(101)}}, "zones has 101 entries; the limit is 100"),
        ({"through": [[0, 0]] * 1001}, "through has 1001 entries; the limit is 1000"),
        ({"through": [[0]]}, "soft.goal.through must be a list"),
        ({"repeat": True}, "repeat needs at least one place"),
        ({"touch": True}, "touch needs approach"),
        ({"touch": 2, "approach": -1}, "touch is longer than the 1 m"),
        ({"approach": 1, "at": [1, 2]}, "approach needs a heading"),
    ],
)
def test_a_bad_value_is_named(sections, message):
    sections = sections if "zones" in sections else {"soft": {"goal": GOAL | sections}}
    with pytest.raises(ScenarioError, match=message):
        Controller(load_scenario(ROVER.scenario(**sections)))
