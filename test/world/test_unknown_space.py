"""The hidden side of an obstacle, between the cells of seen space."""

import math
from cmath import rect

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import Machine, rectangle
from benchmarks.scenarios.worlds import pair, room
from hs_controller import Twist
from hs_controller.constraints.solid import UNSEEN


def box_from_its_end(speed, heading, aside, skew):
    """Return a drive that starts facing a box, and the box's side that is only just hidden."""
    machine = Machine(rectangle(0.3, 0.3, 0.3), speed, 2, 1.5, 6, view=180)
    corner = complex(1.1, aside)
    side = 0.6 * corner / abs(corner) * rect(1, skew)
    box = rect(1, heading) * (corner + np.array([0, side, side + 0.5j, 0.5j]))
    shapes = [room(-4, -4, 4, 4), {"corners": [pair(each) for each in box]}]
    return Stepper(machine.simulated(shapes, (0, 0, heading))), box[:2]


@settings(max_examples=30)
@given(st.floats(0.5, 3.6), st.floats(-3, 3), st.floats(0.2, 0.6), st.floats(0.01, 0.05))
def test_a_hidden_side_is_within_the_clearance_of_what_the_guard_heeds(speed, heading, aside, skew):
    sim, ends = box_from_its_end(speed, heading, aside, skew)
    *_, last = sim.drive(seconds=0.4, pilot=lambda t, state: Twist())
    side, gaps = np.linspace(*ends, 120)[:, None], []
    for name in ("hard.seen", UNSEEN):
        discs = sim.controller.world.obstacles[name].near(last.t, 0j, 1.9, 0.0)
        gaps.append((np.abs(side - discs.centers) - discs.radii).min(axis=1))
    assert np.minimum(*gaps).max() < sim.scenario["robot"]["clearance"]


@given(st.floats(0.5, 3.5), st.floats(-3, 3))
@settings(max_examples=10)
def test_the_cells_behind_a_wall_do_not_reach_through_it(speed, heading):
    machine = Machine(rectangle(0.3, 0.3, 0.3), speed, 2, 1.5, 6)
    sim = Stepper(machine.simulated([room(-1, -1, 1.3, 0.8)], (0, 0, heading)))
    *_, last = sim.drive(seconds=0.4, pilot=lambda t, state: Twist())
    discs = sim.controller.world.obstacles[UNSEEN].near(last.t, 0j, 1.5, 0.0)
    inside = shapely.box(-1, -1, 1.3, 0.8)
    depths = [inside.distance(shapely.Point(pair(each))) for each in discs.centers]
    assert (discs.radii - depths).max() < 0.02


@pytest.mark.parametrize(
    ("speed", "heading", "aside", "skew", "stop", "turn"),
    [(2, -0.446, 0.273, 0.023, 0.95, 0.3), (3, 0.482, 0.281, 0.027, 0.95, 0.33)],
)
def test_a_fast_robot_swings_its_tail_into_no_hidden_side(speed, heading, aside, skew, stop, turn):
    sim, _ = box_from_its_end(speed, heading, aside, skew)

    def pilot(t, state):
        if t < 3:
            return Twist(0, -min(2, 3 * (math.pi + state.heading - heading)) * (t > 0.3))
        has_backed = t > 7 or (state.pose.position * rect(1, -heading)).real > stop
        return Twist(0, turn) if has_backed else Twist(-0.4)

    for _ in sim.drive(seconds=8.5, pilot=pilot):
        pass
    assert sim.scenario["robot"]["clearance"] / 2 < sim.outcome()["gap"] < 0.15
