"""The odometry's error, as the scans show it."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, Flaws, controller_for
from benchmarks.scenarios.worlds import furnished, room
from hs_controller import Twist
from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.scan_matching import ScanMatcher

from driving import Sim

ROVER = BODIES["rover"]


def points(obstacles, true, believed):
    scan = Sim(ROVER, obstacles, (true.position.real, true.position.imag, true.heading)).scan()
    local = scan.ranges * np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(541)))
    return believed.place(local[np.isfinite(scan.ranges)])


@settings(max_examples=30)
@given(st.floats(-0.04, 0.04), st.floats(0.02, 0.04), st.floats(-0.04, 0.04))
def test_a_slide_is_found_to_a_centimetre(along, across, turn):
    obstacles, shifts = furnished(random.Random(3)), []
    start, believed = Pose(-3.5 - 2.5j, 0.6), Pose(-3.4 - 2.42j, 0.8)
    true, matcher = believed.compose(Pose(complex(along, across), turn)), ScanMatcher(shifts.append)
    matcher.take(0.0, points(obstacles, start, start), start)
    matcher.take(0.1, points(obstacles, true, believed), believed)
    found = shifts[0].compose(true)
    assert abs(found.position - believed.position) < 0.01
    assert found.heading == pytest.approx(believed.heading, abs=0.005)


@pytest.mark.parametrize("flaws", [Flaws(side_slip=0.15), Flaws(turn_gain=0.7, has_gyro=False)])
def test_the_robots_own_slide_is_not_taken_for_moving_obstacles(flaws):
    controller = controller_for(ROVER)
    sim = Sim(ROVER._replace(flaws=flaws), room(-3, -2.5, 3, 3.5), (0, 0, 0))
    for step in sim.drive(controller, 8, lambda t, state: Twist(1, 1.5)):
        found = controller.world.feeds[0].receiver.near(step.t, 0j, 100, 0)
        assert not np.any(found.velocities)
    error = controller.world.odometry_error
    assert error.turn_scale == pytest.approx(flaws.turn_gain, abs=0.04)
    assert (error.shares.slip > 0.08) == bool(flaws.side_slip)


def wall_error(sim, controller):
    """Return how far the worst remembered point is from the walls of a room of 6 by 4 m."""
    local = sim.odometry.pose.local(controller.world.sensors[0].points.places)
    places = sim.state.pose.place(local)
    return np.abs(np.maximum(abs(places.real) - 3, abs(places.imag) - 2)).max()


@pytest.mark.parametrize(("gain", "turn_rate", "seconds"), [(0.7, 1.0, 5), (0.92, 0.15, 10)])
def test_what_is_out_of_view_is_moved_with_the_rest_however_slow_the_turn(gain, turn_rate, seconds):
    machine = ROVER._replace(view=180, flaws=Flaws(turn_gain=gain, has_gyro=False))
    sim, controller = Sim(machine, room(-3, -2, 3, 2), (0, 0, 0)), controller_for(machine)
    list(sim.drive(controller, seconds + 1, lambda t, state: Twist(0, turn_rate * (t < seconds))))
    assert wall_error(sim, controller) < 0.15


def test_the_odometry_is_checked_while_a_sweeps_timing_is_in_doubt():
    flaws = Flaws(turn_gain=0.75, has_gyro=False, scan_delay=0.07)
    machine = ROVER._replace(view=360, scan_rate=5, flaws=flaws)
    sim, controller = Sim(machine, room(-9, -2, 1, 6), (0, 0, 0)), controller_for(machine)
    list(sim.drive(controller, 3, lambda t, state: Twist(0, 1.1)))
    assert controller.world.odometry_error.turn_scale == pytest.approx(0.75, abs=0.04)
