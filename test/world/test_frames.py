"""Whatever has a frame is kept in it. test/ros/test_tf2.py does the same through the real tf2."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Grid, Obstacle, Scan, State, Transform, Twist
from hs_controller.scenario.files import bundled_folder
from hs_controller.world.frames import Frames, Mount

from driving import Sim

HERE, BLIND = State(0, 0, 0), BODIES["rover"]._replace(scan_rate=0)
angles = st.floats(-3, 3)


def shift(x=0.0, y=0.0, heading=0.0, parent="map", child="odom", is_static=False):
    return Transform(parent, child, (x, y, 0), Mount(heading=heading).quaternion(), is_static)


def alpha(controller, t=0.0, state=HERE):
    controller.step(t, state)
    return controller.alpha_hard


def point_robot(hard, frames=None, **sections):
    robot = {"command": "twist", "model": "holonomic"}
    return Controller({"hard": hard, "soft": {}, "robot": robot} | sections, frames=frames)


@given(angles, st.floats(-1.5, 1.5), angles)
def test_a_mount_is_roll_pitch_and_heading(roll, pitch, heading):
    rotation = Rotation.from_euler("xyz", [roll, pitch, heading])
    frames = Frames()
    frames.receive(0, Transform("base_link", "plate", (0.1, 0, 0.2), tuple(rotation.as_quat())))
    frames.receive(0, Transform("plate", "laser", (0, 0, 0.1)))
    mount = frames.mount_of("/laser", 0)
    assert mount.rotation() == pytest.approx(rotation.as_matrix(), abs=1e-9)
    assert [mount.x, mount.y, mount.z] == pytest.approx([0.1, 0, 0.2] + rotation.apply([0, 0, 0.1]))


@pytest.mark.parametrize(
    "wall",
    [
        {"formula": "x < 3"},
        {"inside": "half_plane", "point": [3, 0], "normal": [-1, 0]},
        {"all_of": {"a": "3 - x"}},
        {"outside": "circle", "center": [4, 0], "radius": 1},
        {"outside": "circle", "center": "post", "radius": 1},
    ],
    ids=str,
)
def test_shapes_formulas_and_signals_follow_their_frame(wall):
    signals = {"post": {"value": [4, 0], "frame": "map"}}
    controller = point_robot({"wall": wall | {"frame": "map"}}, signals=signals)
    for t, x in enumerate((1, 2)):
        controller.observe("tf", t, shift(x, 0, 1.0))
        assert alpha(controller, t) == pytest.approx(3 - x)
        assert controller.result.world.reading[1:] == pytest.approx((-np.exp(-1j), 0))


def test_a_map_file_is_in_map_wherever_tf_knows_that():
    walls = {"walls": {"outside": "map", "file": bundled_folder() / "worlds/warehouse.yaml"}}
    plain, shifted = point_robot(walls), point_robot(walls)
    shifted.observe("tf", 0, shift(1))
    assert alpha(shifted, 0, State(0.2, 1.2, 0)) == pytest.approx(
        alpha(plain, 0, State(1.2, 1.2, 0))
    )


def test_a_node_waits_to_hear_of_the_map_frame_before_it_takes_odom():
    frames = Frames(is_strict=True)
    frames.name("odom", "base_link")
    walls = {"walls": {"outside": "map", "file": bundled_folder() / "worlds/warehouse.yaml"}}
    controller = point_robot(walls, frames)
    commands = [controller.step(t / 10, State(1.2, 1.2, 0), Twist(0.1)) for t in range(20)]
    assert (commands[5], commands[-1]) == (Twist(), Twist(0.1))


@pytest.mark.parametrize("task", [{"reach": "goal"}, {"along": "path"}], ids=str)
def test_a_goal_or_a_path_follows_a_correction(task):
    fence = {"fence": "100 - x^2 - y^2"}
    controller = controller_for(BLIND, hard=fence, soft={"task": task | {"topic": "task"}})
    controller.observe("tf", 0, shift())
    controller.observe("task", 0, (3, 0) if "reach" in task else [(0, 0), (3, 0)], frame="map")

    def correct(t, state):
        controller.observe("tf", t, shift(0, 1 if t > 2 else 0))

    *_, last = Sim(BLIND, room(-9, -9, 9, 9), (0, 0, 0)).drive(controller, 12, correct)
    assert math.dist(last.state[:2], (3, -1)) < 0.11
    assert controller.status.mode == "tracking"


def test_a_correction_is_not_an_obstacles_velocity():
    controller = point_robot({"people": {"outside": "tracks", "topic": "people"}})
    for step in range(10):
        controller.observe("tf", step / 10, shift(step // 5))
        controller.observe("people", step / 10, [Obstacle("one", 3, 0, 0.5)], frame="map")
        assert alpha(controller, step / 10) == pytest.approx(2.5 - step // 5)
        assert controller.result.world.reading[2] == pytest.approx(0)


def test_what_is_explicit_in_a_frame_of_the_robot_stays_where_it_was_then():
    controller = point_robot({"people": {"outside": "tracks", "topic": "people"}})
    controller.observe("tf", 0, shift(0.5, parent="base_link", child="camera", is_static=True))
    for step in range(5):
        state = State(step / 10, 0, 0, 1)
        person = Obstacle("one", 2.5 - state.x, 0, 0.5)
        controller.observe("people", step / 10, [person], state, "camera")
        assert alpha(controller, step / 10, state) == pytest.approx(2.5 - state.x)
    assert controller.result.world.reading[2] == pytest.approx(0, abs=1e-9)


def test_what_the_lidar_has_seen_stays_in_odom():
    controller = point_robot({"seen": {"outside": "scan"}})
    controller.observe("tf", 0, shift(0.3, parent="base_link", child="laser", is_static=True))
    controller.observe("scan", 0, Scan(0, 0.1, 0.1, 9, [2.0]), HERE, "laser")
    controller.observe("tf", 0, shift(1))
    assert alpha(controller) == pytest.approx(2.3)


@pytest.mark.parametrize("is_static", [False, True])
def test_a_stale_transform_is_a_stale_input_but_a_static_one_never_is(is_static):
    controller = point_robot({"walls": {"outside": "map", "topic": "map"}})
    controller.observe("tf", 0, shift(5, 5, is_static=is_static))
    controller.observe("map", 0, Grid(np.zeros((100, 100)), 0.1), frame="map")
    commands = [controller.step(t / 10, HERE, Twist(0.2)) for t in range(30)]
    assert commands[10] == Twist(0.2)
    assert commands[-1] == (Twist(0.2) if is_static else Twist())
    assert is_static or "no new transform from map to odom" in controller.status.text


def test_a_reset_of_the_clock_clears_the_transforms():
    frames = Frames(is_strict=True)
    frames.name("odom", "base_link")
    controller = point_robot({"wall": {"formula": "x < 3", "frame": "map"}}, frames)
    controller.observe("tf", 100, shift(1))
    assert alpha(controller, 100) == 2
    assert controller.step(0, HERE, Twist(0.1)) == Twist()
    controller.observe("tf", 0, shift(2))
    assert alpha(controller, 0.1) == 1
