"""The mathematics of the planner's parts."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC, controller_for
from hs_controller import Controller, State, Twist
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.given import GivenPath
from hs_controller.planner.supervisor import TRANSITIONS, Event, TaskState
from hs_controller.planner.trajectory.speed_profile import Shape, speed_profile
from hs_controller.planner.trajectory.trajectory import Setpoint
from hs_controller.planner.tube import Tube
from hs_controller.world.route import ReferencePath

SEEDS = st.integers(0, 10**6)
MACHINES = BODIES["rover"], BODIES["cart"], HOLONOMIC, CAR


def limits_of(machine):
    controller = controller_for(machine)
    return MotionLimits.of(controller.scenario, controller.robot.model, math.inf)


LIMITS = st.sampled_from([limits_of(machine) for machine in MACHINES])
SOFT = {
    "formula": "sqrt(x + 3) * max(y, 0.5*t) - atan2(y, x) + abs(x)^1.5 - 1",
    "constant": "2 - t",
    "circle": {"inside": "circle", "center": ["t", 0], "radius": 2},
    "box": {"outside": "box", "center": [1, 0], "size": [2, 3], "heading": 0.4},
    "ellipse": {"inside": "ellipse", "center": [0, 1], "semi_axes": [3, 1]},
    "half": {"inside": "half_plane", "point": [0, 1], "normal": [1, 2]},
}
PARTS = Controller({"hard": {"far": 1}, "soft": SOFT}).world.soft.parts


@given(SEEDS, st.sampled_from(list(PARTS)), st.floats(0, 3))
def test_many_places_at_once_agree_with_one_at_a_time(seed, name, t):
    places = np.random.default_rng(seed).uniform(-4, 4, (50, 2)) @ [1, 1j]
    single = np.array([PARTS[name].peek(t, x)[0] for x in places.tolist()])
    many = PARTS[name].values(t, places)
    assert np.array_equal(many > 0, single > 0)
    assert np.array_equal(np.isinf(many), np.isinf(single))


@given(SEEDS, LIMITS, st.sampled_from([0.03, 0.15, 0.5]))
def test_rounding_keeps_a_path_within_its_lane_and_keeps_its_ends(seed, limits, lane):
    chance = np.random.default_rng(seed)
    steps = chance.uniform(0.05, 2, 8) * np.exp(1j * chance.uniform(-1.6, 1.6, 8).cumsum())
    points = np.append(0j, steps.cumsum())
    path, station = GivenPath(ReferencePath(points), limits, lane), 0.0
    line = shapely.LineString(np.column_stack([points.real, points.imag]))
    while station < path.line.length:
        first, station = path.leg(station)
        places = path.poses(first, station)[1].places
        assert shapely.distance(shapely.points(places.real, places.imag), line).max() <= lane
        assert places[[0, -1]] == pytest.approx([path.line.at(s)[0] for s in (first, station)])


@given(SEEDS, LIMITS)
def test_a_speed_profile_keeps_the_limits_and_can_stop(seed, limits):
    curvatures = np.repeat(np.random.default_rng(seed).uniform(-1.2, 1.2, 6), 20)
    lengths = np.append(0, np.hypot(0.05, limits.radius * 0.05 * curvatures).cumsum())
    travels, headings = 0.05 * np.arange(121) + 0j, np.append(0, 0.05 * curvatures.cumsum())
    squares = speed_profile(Shape(lengths, travels, headings, np.ones(121)), limits, 0.0)
    speeds = np.sqrt(squares[1:]) * 0.05 / np.diff(lengths)
    assert speeds[-1] == pytest.approx(0, abs=1e-6)
    assert speeds[:-1].min() > 0
    averaging = np.diff(lengths).max() / np.diff(lengths).min()  # where the curvature changes
    assert speeds.max() <= 1.001 * averaging * limits.speed
    assert (-np.diff(squares) * 0.05 / np.diff(lengths) ** 2 / 2).max() < averaging * limits.braking


@pytest.mark.parametrize("twist", [Twist(0.6, 0.5), Twist(-0.4, 0.3), Twist(0, 1)])
def test_on_its_trajectory_the_law_asks_for_the_trajectorys_twist(twist):
    controller = controller_for(BODIES["rover"], hard={"far": 1}, soft={"far": 1})
    controller.step(0, State(1, 2, 0.7))
    (predicted, world, *_), model = controller.result, controller.robot.model
    setpoint, limits = Setpoint(predicted.pose, twist), limits_of(BODIES["rover"])
    tube = Tube(model, limits, predicted, setpoint, world.layout.soft, ("", ""))
    controller.law.restart()
    velocity = controller.law.velocity(predicted, world, tube).velocity
    assert model.motion(predicted, velocity, 0.0) == pytest.approx(twist, abs=1e-6)


def test_every_state_can_be_reached_and_can_be_left_for_idle():
    reached = {state for row in TRANSITIONS.values() for state in row.values()}
    assert reached == set(TRANSITIONS) == set(TaskState)
    assert {event for row in TRANSITIONS.values() for event in row} == set(Event)
    for state, row in TRANSITIONS.items():
        assert row.get(Event.NO_TASK, state) is TaskState.IDLE
