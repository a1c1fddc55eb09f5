"""The telemetry, and RViz's view of each scene. It needs no ROS."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.runner.driving import simulate
from hs_controller import load_scenario
from hs_controller.ros.drawing import marks
from hs_controller.ros.drawing.captions import Captions
from hs_controller.ros.drawing.outlines import Outlines
from hs_controller.ros.drawing.picture import Picture
from hs_controller.ros.drawing.telemetry import Telemetry
from hs_controller.world.world import World
from hs_sim.fleet import Fleet
from hs_sim.framing import scene_window
from hs_sim.loop import controllers_of, sampled_loop
from hs_sim.ros.plan import interactive
from hs_sim.ros.rviz import View, configuration


def telemetry_of(name):
    fleet = Fleet(load_scenario(name, {"duration": 1}))
    (controller,), (member,) = controllers_of(fleet), fleet.members
    list(sampled_loop(fleet, [controller]))
    picture = Picture(controller.world)
    return Telemetry.of(controller, picture, member.t, member.seat(), controller.status)


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("clutter", "hard.seen soft.route soft_set"),
        ("warehouse", "hard.walls soft.route soft_set"),
        ("crowd", "hard.people.obstacles tracks velocities predictions soft_set"),
        ("corridor", "hard.seen tracks velocities predictions"),
        ("maze", "hard.seen unseen target target_heading"),
    ],
)
def test_what_the_controller_knows_arrives_whole(name, parts):
    sent, world = telemetry_of(name), World(load_scenario(name), True)
    got = Telemetry.decode(sent.encode())
    got.apply(world)
    for before, after in zip(sent.marks, got.marks, strict=True):
        assert before.points is None or after.points == pytest.approx(before.points, abs=1e-4)
    outlines = Outlines(world).marks(got.t, complex(*got.pose[:2]), got.band, got.bound)
    drawn = {mark.name for mark in got.marks + outlines if not mark.is_empty}
    assert {"robot", "stop_plan", *parts.split()} <= drawn
    assert got.status == sent.status
    assert "virtual_soft_set" not in drawn or got.bound < 0


@given(
    st.text() | st.sampled_from(["[]", "[1]", "{}", '[0, "", [[1]], [0, 0, 0], 0, 0, [], [], []]'])
)
def test_other_text_is_no_telemetry(text):
    with pytest.raises(ValueError, match="."):
        Telemetry.decode(text)


@pytest.mark.parametrize("name", ["warehouse", "clutter"])
def test_the_whole_drive_is_in_view(name):
    view = View.of(scene_window(Fleet(load_scenario(name)).members))
    trace = simulate(name).trace
    pixels = (trace["x"] + 1j * trace["y"] - view.middle) * view.scale
    assert max(np.abs(pixels.real).max() / 650, np.abs(pixels.imag).max() / 400) < 1
    assert max(np.ptp(pixels.real), np.ptp(pixels.imag)) > 250


def test_each_robot_of_a_fleet_has_its_displays():
    displays = configuration(load_scenario("fleet"), View())["Visualization Manager"]["Displays"]
    topics = {display["Topic"]["Value"] for display in displays if "Topic" in display}
    assert {"east/markers", "south/trail", "west/hs_controller/path"} < topics


def test_a_scene_with_a_goal_takes_clicks_until_it_is_closed():
    scenario = load_scenario("playground", {"soft.goal.topic": None})
    assert interactive(scenario, []) == ["duration=50000", "soft.goal.topic=goal_pose"]
    assert interactive(load_scenario("playground"), ["duration"]) == []
    assert interactive(load_scenario("example1"), []) == []


def test_squares_keep_their_size_and_the_nearest_of_too_many_are_drawn():
    places = (np.arange(200)[:, None] + 1j * np.arange(200)).ravel() * 0.1
    few, many = (marks.squares("walls", marks.RED, 0.05, places[:n], 0j) for n in (100, None))
    assert few.size == many.size
    assert len(many.points) < len(places) / 4
    assert set(places[np.abs(places) < 9]) <= set(many.points)


def test_each_robot_of_a_fleet_has_a_colour_a_name_and_a_row_and_the_walls_are_drawn_once():
    scenario = load_scenario("fleet")
    fleet = Fleet(load_scenario("fleet", {"duration": 0.5}))
    controllers = controllers_of(fleet)
    list(sampled_loop(fleet, controllers))
    shown = []
    for controller, member in zip(controllers, fleet.members, strict=True):
        state, world = member.seat(), controller.world
        own = Telemetry.of(controller, Picture(world), member.t, state, controller.status)
        picture = own.marks + Outlines(world).marks(own.t, state.pose.position, own.band, own.bound)
        captions = Captions(scenario, controller.scenario.namespace, 0.2, 5j)
        dressed = captions.dressed(picture, own.status, state.pose.position)
        shown.append({mark.name: mark for mark in dressed if not mark.is_empty})
    assert [each["name"].text for each in shown] == list(scenario["fleet"])
    assert len({each["robot"].color for each in shown}) == len(shown)
    assert len({each["status"].pose for each in shown}) == len(shown)
    assert sum("hard_boundary" in each for each in shown) == 1
    assert not any("velocities" in each for each in shown)
