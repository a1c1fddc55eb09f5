"""What is remembered far behind the robot, and what a wide mover leaves behind it."""

import numpy as np
import shapely

from benchmarks.scenarios.machines import BODIES, controller_for
from hs_controller import Twist

from driving import Sim

ROBOT = BODIES["rover"]._replace(view=360, speed=2, rate=10)


def test_far_points_are_not_visited_but_are_known_and_come_back():
    post, controller = shapely.box(-1.2, -0.1, -1, 0.1), controller_for(ROBOT)
    sim, points = Sim(ROBOT, post, (0, 0, 0)), controller.world.sensors[0].points
    list(sim.drive(controller, 10, lambda t, state: Twist(2)))
    assert sim.state.x > 16 and not len(points.still.places)
    assert len(points.near(sim.t, -1 + 0j, 0.5, 0).centers) == len(points.places) > 0
    sim.furnish(shapely.box(-100, -100, -99, -99))
    list(sim.drive(controller, 14, lambda t, state: Twist(-2 * (state.x > 1))))
    assert sim.state.x < 1 and not len(points.places)


def test_a_wide_vehicle_in_an_open_field_leaves_no_wall():
    controller, sim = controller_for(ROBOT), Sim(ROBOT, shapely.box(0, 20, 1, 21), (0, 0, 0))
    for step in sim.drive(controller, 14, lambda t, state: Twist()):
        y = -12 + 2 * step.t
        sim.furnish(shapely.box(2, y - 1.5, 3.5, y + 1.5))
        assert "wall" not in controller.status.text
    assert not (np.abs(controller.world.sensors[0].points.places) < 6).any()
