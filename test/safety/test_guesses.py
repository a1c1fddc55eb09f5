"""What is inferred of a sensor frees no space that it has not measured, and is never latched."""

import math

import numpy as np
import pytest

from benchmarks.experiments import sensors
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, DRIVERS, Camera, Flaws, Sonar
from benchmarks.scenarios.worlds import Box, walls
from hs_controller import Controller, Twist
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.evidence import LIFETIME, Evidence

from driving import Sim

ROVER = BODIES["rover"]._replace(view=360)
LOW_BOX = Box(2, 0.3 + 0.3j, top=0.1)
NO_LIDAR = {"camera": {"points": Camera(0.2)}, "sonar": {"sonar": Sonar(0.25)}}


def prepared(boxes, flaws=Flaws(), sensors=None, **keys):  # noqa: B008
    machine = ROVER._replace(flaws=flaws, scan_rate=0 if sensors else 10, sensors=sensors or {})
    sim = Sim(machine, boxes)
    scenario = sim.machine.scenario()
    scenario["controller"]["filter"] = "slow"
    for spec in scenario["hard"].values():
        spec |= keys
    return sim, Controller(scenario)


def drive(sim, controller, seconds, *twist):
    *_, last = sim.drive(controller, seconds, lambda t, state: Twist(*twist))
    assert last.gap > 0
    return last.state


def once(when, change):
    return lambda topic, t, value: change(value) if abs(t - when) < 0.01 else value


@pytest.mark.parametrize("kind", NO_LIDAR)
def test_a_cleared_place_is_entered_only_after_it_has_been_seen_free(kind):
    sim, controller = prepared([LOW_BOX, *walls(10, 6)], sensors=NO_LIDAR[kind])
    drive(sim, controller, 6, 0.5)
    controller.clear()
    drive(sim, controller, 4, 0.5)
    sim.furnish(walls(10, 6))
    drive(sim, controller, 4, -0.4)
    assert drive(sim, controller, 9, 0.4).x > 2.5


@pytest.mark.parametrize("jump", ["pose", "clock", "frame"])
def test_a_box_that_is_out_of_view_outlives_a_jump(jump):
    sim, controller = prepared([LOW_BOX, *walls(10, 6)], sensors=NO_LIDAR["camera"])
    drive(sim, controller, 6, 0.5)
    if jump == "pose":
        sim.upset("hold", 0)  # which gives it an odometry of its own
        sim.simulation.physics.odometry.pose = Pose(-3 + 1j, 2)
    elif jump == "clock":
        sim.clock_offset = -sim.t
    else:
        for frame in ("one", "other"):
            controller.observe("points", sim.t, np.ones((9, 3)), None, frame)
    drive(sim, controller, 5, 0.5)


@pytest.mark.parametrize("driver", ["ideal", "hokuyo", "sick"])
@pytest.mark.parametrize("room", [(14, 12), (20, 15), (60, 3)])
def test_it_does_not_back_into_a_blank_sector(room, driver):
    mask = 0.0 if driver == "sick" else math.nan
    flaws = Flaws(masked=(math.pi, math.pi / 2, mask), driver=DRIVERS[driver])
    sim, controller = prepared([Box(-1.5, 0.4 + 0.4j), *walls(*room)], flaws)
    assert drive(sim, controller, 4, -0.5).x > -0.2


def test_nor_does_it_drive_into_one_ahead_and_it_names_the_keys():
    flaws = Flaws(masked=(0, math.pi / 2, math.nan))
    sim, controller = prepared([Box(1.5, 0.4 + 0.4j), *walls(14, 12)], flaws)
    assert drive(sim, controller, 4, 0.5).x < 0.2
    assert "nan: clear" in controller.status.text
    assert "blind" in controller.status.text


@pytest.mark.parametrize("when", [0, 1])
@pytest.mark.parametrize("mask", [math.nan, 11.0])
def test_one_garbled_sweep_does_not_open_a_masked_sector(mask, when):
    flaws = Flaws(masked=(math.pi, math.pi / 2, mask))
    sim, controller = prepared([Box(-1.5, 0.4 + 0.4j), *walls(8, 8)], flaws)
    sim.spoil = once(when, lambda s: s._replace(ranges=np.where(s.ranges < 10, s.ranges, 9.0)))
    assert drive(sim, controller, 5, -0.5).x > -0.2


@pytest.mark.parametrize("odd", [3.6, math.inf])
@pytest.mark.parametrize("beams", [1, 720])
def test_one_message_does_not_decide_what_a_zero_means(odd, beams):
    sim, controller = prepared(walls(60, 2), Flaws(driver=DRIVERS["robotis_lds01"]))
    is_odd = np.arange(720) < beams
    sim.spoil = once(0.2, lambda scan: scan._replace(ranges=np.where(is_odd, odd, scan.ranges)))
    assert drive(sim, controller, 8, 1.0).x > 6.5


@pytest.mark.parametrize(("keys", "drives"), [({}, False), ({"nan": "clear"}, True)])
def test_a_lidar_that_loses_surfaces_short_of_its_range_needs_the_key(keys, drives):
    sim, controller = prepared(walls(60, 2), **keys)
    sim.spoil = lambda topic, t, s: s._replace(ranges=np.where(s.ranges < 4, s.ranges, np.nan))
    assert (drive(sim, controller, 3, 1.0).x > 2) == drives
    assert ("give the scan nan: clear" in controller.status.text) != drives


def test_one_cloud_with_a_floor_does_not_condemn_a_camera_that_filters_it_out():
    sim, controller = prepared([], sensors={"points": Camera(0.2, is_organised=False)})
    sim.spoil = lambda topic, t, cloud: cloud if abs(t - 1) < 0.01 else cloud[:0]
    assert drive(sim, controller, 4, 0.5).x > 1.8


def test_evidence_takes_several_messages_either_way_and_fades():
    evidence = Evidence()
    for vote, count, holds in ((1, 2, False), (1, 20, True), (-1, 2, True), (0, LIFETIME, False)):
        for _ in range(count):
            evidence.note(vote)
        assert evidence.holds == holds


def test_a_still_leg_that_was_taken_for_a_mover_is_not_backed_into():
    """Poor odometry gives it a velocity just as it leaves the view of a 180° lidar at 5 Hz."""
    sim = Stepper(sensors.drawn(183)[1])
    list(sim.drive(seconds=15))
    assert sim.least_gap > 0.02
