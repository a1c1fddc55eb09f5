"""Heights, frames, costmap updates and a busy computer, through the node's own `Driver`."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.scenarios.machines import BODIES, Camera
from benchmarks.scenarios.worlds import Box, walls
from hs_controller import Controller, Grid, Scan, State, Transform, Twist
from hs_controller.ros.driver import Driver
from hs_controller.world.frames import Frames
from hs_sim.messages import as_message

from driving import Sim

pytest.importorskip("rosbags", reason="the bags extra is not installed")

from hs_sim.bags.writing import BagKit

KIT = BagKit()
ROVER, HERE = BODIES["rover"], State(0, 0, 0)
WALL_BEHIND = Scan(-0.5, 0.01, 0.1, 10, np.full(101, 0.5))


@pytest.mark.parametrize("has_footprint_frame", [True, False])
def test_heights_count_from_the_floor(has_footprint_frame):
    """Without ``base_footprint`` in tf, the floor is found in the cloud."""
    boxes = [Box(2.5, 0.3 + 0.3j, top=0.15), *walls(8, 6)]
    sim = Sim(ROVER._replace(scan_rate=0, sensors={"points": Camera(0.2, 0.4)}), boxes)
    controller = Controller(ROVER.scenario(hard={"it": {"outside": "cloud"}}))
    links = [Transform("base_link", "camera", (0.2, 0, 0.4 - 0.132), is_static=True)]
    links += [Transform("base_link", "base_footprint", (0, 0, -0.132), is_static=True)]
    for link in links[: 1 + has_footprint_frame]:
        controller.observe("tf", 0, link)
    framed = SimpleNamespace(
        step=controller.step, observe=lambda *reading: controller.observe(*reading, "camera")
    )
    *_, last = sim.drive(framed, 8, lambda t, state: Twist(0.4))
    assert last.gap > 0
    assert last.state.x > 1.5


def with_tf(parent, **keys):
    frames = Frames(True)
    controller = Controller(ROVER.scenario(hard={"it": {"outside": "scan"} | keys}), frames=frames)
    frames.receive(0, Transform(parent, "laser", (0, 0, 0.2), (0, 0, 1, 0), True))
    frames.name("odom", "base_link" if keys else "")
    controller.observe("scan", 0, WALL_BEHIND, HERE, "laser")
    controller.step(0, HERE, Twist(0.1))
    return controller


@pytest.mark.parametrize("parent", ["base_link", "base_footprint", "robot/base_link"])
def test_tf_is_used_though_the_odometry_names_no_child_frame(parent):
    assert with_tf(parent).world.sensors[0].points.places.real.max() < -0.4


def test_tf_that_cannot_be_joined_to_the_odometry_is_refused_by_name():
    text = with_tf("chassis").status.text
    assert text.startswith("stopped: scan is refused: tf has its frame laser")
    assert "child_frame_id is empty" in text


def test_a_mount_that_differs_from_tf_and_a_bad_transform_are_named():
    controller = with_tf("base_link", mount={"x": 0.1})
    assert "though tf has it at x = 0.00, y = 0.00, heading = 3.14" in controller.status.text
    controller.observe("tf", 0, Transform("base_link", "arm", (math.nan, 0, 0)))
    assert "the transform to arm is left out" in controller.status.text


def test_a_costmaps_updates_are_read():
    scenario = ROVER.scenario(hard={"walls": {"outside": "map", "topic": "costmap"}})
    driver = Driver(Controller(scenario, topics=True), False)
    grid = Grid(np.zeros((100, 100), np.int8), 0.1, (-5, -5, 0))
    driver.inputs.arrive("costmap", as_message("OccupancyGrid", grid, 0, "", KIT))
    driver.answer(0, 10**9, HERE)
    assert driver.controller.alpha_hard > 4
    for x in (60, 99):
        update = SimpleNamespace(x=x, y=45, width=2, height=10, data=[100] * 20)
        driver.inputs.arrive("costmap", update)
    assert "an update of 2 × 10 cells at 99, 45 does not fit" in driver.status.text
    assert driver.controller.world.hard.read(0, 1.1 + 0j)[0] < 0


@pytest.mark.parametrize("delay", [lambda t: 0.8 * (t > 1), lambda t: 0.6 + t / 3])
@pytest.mark.parametrize("is_scan_late", [True, False])
def test_an_overloaded_computer_is_not_taken_for_two_clocks(delay, is_scan_late):
    driver = Driver(Controller(ROVER.scenario(), topics=True))
    for t in np.arange(60) / 20:
        fresh, late = round((100 + t) * 1e9), round((100 + t - delay(t)) * 1e9)
        driver.answer(t, fresh if is_scan_late else late, HERE)
        stamp = late if is_scan_late else fresh
        driver.inputs.arrive("scan", as_message("LaserScan", WALL_BEHIND, stamp, "", KIT))
    assert "overloaded" in driver.status.text
    assert "clock" not in driver.status.text
