"""A change of limits or footprint takes effect whole, and never drops the stop that is held."""

import numpy as np
import pytest
import shapely

from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC, controller_for, rectangle
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Twist, load_scenario

from driving import Sim

ROVER, HALL = BODIES["rover"], room(-3, -8, 40, 8)
TASKS = {
    "filter": {},
    "goal": {"goal": {"reach": "goal", "at": [30, 0]}},
    "path": {"route": {"along": "path", "topic": "plan"}},
}


def prepared(machine, task, **overrides):
    controller = Controller(load_scenario(machine.scenario(soft=TASKS[task]), overrides))
    if task == "path":
        controller.observe("plan", 0, [[0, 0], [30, 0]])
    return controller, None if task != "filter" else lambda *_: Twist(3)


@pytest.mark.parametrize("machine", [ROVER, CAR, HOLONOMIC], ids=["rover", "car", "holonomic"])
@pytest.mark.parametrize("share", [0.5, 0.1])
def test_it_finishes_the_stop_that_it_held(machine, share):
    keys = machine.scenario()["controller"] | {"filter": "slow"}
    controller, sim = (
        controller_for(machine, controller=keys),
        Sim(machine, room(-2, -2, 4, 2), (0, 0, 0)),
    )
    next(
        s for s in sim.drive(controller, 9, lambda *_: Twist(1)) if s.t > 2 and s.sent.speed < 0.75
    )
    controller.retune({"robot.limits.acceleration": share * machine.acceleration})
    assert list(sim.drive(controller, 4, lambda *_: Twist(1)))[-1].gap > 0
    assert controller.robot.model.limits.acceleration == share * machine.acceleration


@pytest.mark.parametrize("task", TASKS)
def test_a_higher_speed_is_as_in_a_controller_that_was_built_so(task):
    def speeds(first):
        machine = ROVER._replace(speed=2.5)
        controller, pilot = prepared(machine, task, **{"robot.limits.speed": first})
        sim = Sim(machine, HALL, (0, 0, 0))
        list(sim.drive(controller, 0.5, lambda *_: Twist()))
        controller.retune({"robot.limits.speed": 2.5})
        return controller.scenario.derived, [step.sent for step in sim.drive(controller, 5, pilot)]

    (derived, changed), (expected, built) = speeds(0.3), speeds(2.5)
    assert derived == expected
    assert np.abs(np.subtract(changed, built)).max() < 0.05
    assert changed[-1].speed > 2.4


@pytest.mark.parametrize("task", TASKS)
def test_a_lower_speed_is_reached_by_a_ramp(task):
    (controller, pilot), sim = prepared(ROVER, task), Sim(ROVER, HALL, (0, 0, 0))
    speeds = [list(sim.drive(controller, 3, pilot))[-1].sent.speed]
    controller.retune({"robot.limits.speed": 0.3})
    speeds += [step.sent.speed for step in sim.drive(controller, 2, pilot)]
    assert np.diff(speeds).min() >= -ROVER.acceleration / ROVER.rate - 1e-9
    assert speeds[0] > 0.95
    assert speeds[12:] == pytest.approx([0.3] * 29, abs=0.01)


def test_a_longer_body_does_not_back_through_the_edge_of_seen_space():
    machine = ROVER._replace(view=180)
    controller, sim = controller_for(machine), Sim(machine, room(-1.5, -2, 4, 2), (0, 0, 0))
    list(sim.drive(controller, 1, lambda *_: Twist()))
    controller.retune({"robot.footprint": rectangle(0.7, 0.25, 1.0)})
    assert list(sim.drive(controller, 5, lambda *_: Twist(-0.5)))[-1].state.x > -0.1


def test_the_control_point_does_not_move_across_a_formula():
    machine = ROVER._replace(scan_rate=0)
    controller = controller_for(machine, hard={"line": "x < 1"})
    sim = Sim(machine, shapely.box(50, 50, 51, 51), (0, 0, 0))
    list(sim.drive(controller, 4, lambda *_: Twist(0.5)))
    controller.retune({"robot.limits.speed": 4})
    list(sim.drive(controller, 1, lambda *_: Twist(0.5)))
    assert controller.alpha_hard > 0
