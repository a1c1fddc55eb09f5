"""A step never raises, and the controller can be changed while it drives."""

import logging
import math
from itertools import product

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, controller_for, rectangle
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, ScenarioError, State, Twist, Wrench, load_scenario

from driving import Sim

ROVER, HALL = BODIES["rover"], room(-3, -3, 30, 3)
PATH = {"route": {"along": "path", "topic": "plan"}}
WIDE = rectangle(0.25, 0.25, 0.9)
DOOR = HALL.union(shapely.box(3, -3, 3.1, 3).difference(shapely.box(2, -0.4, 4, 0.4)))

places = st.floats(-3, 3) | st.floats(-1e6, 1e6)
states = st.tuples(places, places, st.floats(-7, 7), *[st.floats(-3, 3) | st.just(0.0)] * 3)
nominals = st.none() | st.just((0.0, 0.0)) | st.tuples(st.floats(-5, 5), st.floats(-5, 5))
gaps = st.sampled_from([0.005, 0.05, 0.05, 0.0, -1.0, 0.4, 100.0])
TASKS = [{}, {"near": "1 - x^2 - y^2"}, {"goal": {"reach": "goal", "at": [1, 2, 3]}}]
BODY_KEYS = [{}, {"radius": 0.2}, {"footprint": 0.25}, {"footprint": rectangle(0.2, 0.5, 0.4)}]
STOPS = "keeps jumping", "is refused", "was it pushed", "does not move"
LIMITS = {"speed": 1, "turn_rate": 2, "acceleration": 1, "turn_acceleration": 3, "force": 9}


@pytest.mark.parametrize(
    ("model", "command"),
    [*product(["unicycle", "holonomic", "general"], ["twist", "wrench"]), ("ackermann", "twist")],
)
@settings(max_examples=50)
@given(
    st.sampled_from(TASKS),
    st.sampled_from(BODY_KEYS),
    st.sets(st.sampled_from(list(LIMITS))),
    st.lists(st.tuples(gaps, st.none() | states, nominals), min_size=4, max_size=12),
)
def test_no_stage_fails_whatever_the_base_and_however_the_state_jumps(
    model, command, soft, body, limits, steps
):
    robot = {"model": model, "limits": {name: LIMITS[name] for name in limits}}
    size = 6
    if model == "general":
        size, soft = (2 if command == "twist" else 4), TASKS[1] if soft else {}
        robot["order"] = size // 2
    else:
        robot |= body | {"command": command}
    if model == "ackermann":
        robot |= {"wheelbase": 0.3, "footprint": robot.pop("radius", 0) or 0.2}
        robot["limits"]["steering_angle"] = 0.4
    hard = {"wall": "x < 2", "post": {"outside": "circle", "center": [-1, 0], "radius": 0.4}}
    controller = Controller({"hard": hard, "soft": soft, "robot": robot})
    t, state = 0.0, (0.0,) * 6
    for gap, jump, nominal in steps:
        t, state = t + gap, jump or state
        assert np.isfinite(controller.step(t, state[:size], nominal)).all()
        controller.think()
        mode, text = controller.status
        assert mode != "stopped" or any(reason in text for reason in STOPS), text


def test_a_funnel_that_is_stiffened_before_it_opens_gives_a_finite_command():
    robot = {"command": "wrench", "footprint": 0.25}
    controller = Controller({"hard": {"wall": "x < 2"}, "soft": {}, "robot": robot})
    for t, speed in ((0, 1.0), (0.005, 0.0)):
        command = controller.step(t, State(1.87, 0, 0, speed), Twist(1.0))
        assert isinstance(command, Wrench)
        assert np.isfinite(command).all()
        assert controller.status.mode == "filtering"


@pytest.mark.parametrize(
    "stage",
    [
        "robot.predict",
        "world.snapshot",
        "planner.reference",
        "planner.think",
        "law.velocity",
        "guard.first_safe",
        "robot.command",
    ],
)
def test_a_fault_in_any_stage_stops_the_robot_and_is_named(stage, monkeypatch, caplog):
    controller = controller_for(ROVER, soft={"goal": {"reach": "goal", "at": [20, 2]}})
    sim, (part, method) = Sim(ROVER, HALL, (0, 0, 0)), stage.split(".")
    assert list(sim.drive(controller, 2))[-1].state.speed > 0.9
    monkeypatch.setattr(getattr(controller, part), method, lambda *_: {}["wheel"])
    logger = logging.getLogger("hs_controller")  # where launch is imported, it does not propagate
    monkeypatch.setattr(logger, "propagate", False)
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    controller.think()
    steps = list(sim.drive(controller, 1))
    assert steps[-1].sent == steps[-1].state.twist == Twist()
    assert controller.status.mode == "stopped"
    assert "KeyError" in controller.status.text
    assert ["'wheel'" in record.getMessage() for record in caplog.records] == [True]
    monkeypatch.undo()
    assert list(sim.drive(controller, 2))[-1].state.speed > 0.9


def test_a_users_constraint_that_raises_is_named():
    def wall(t, x):
        raise RuntimeError("the map server is down")

    controller = Controller({"hard": {"wall": wall}, "soft": {}, "robot": {"command": "twist"}})
    assert controller.step(0, State(0, 0, 0), Twist(1)) == Twist()
    assert "the map server is down" in controller.status.text


def test_a_lower_speed_limit_is_taken_up_with_no_dip():
    controller, sim = controller_for(ROVER, soft=PATH), Sim(ROVER, HALL, (0, 0, 0))
    controller.observe("plan", 0, [[0, 0], [25, 0]])
    assert list(sim.drive(controller, 3))[-1].sent.speed == pytest.approx(1, abs=0.01)
    path = controller.path
    controller.retune({"robot.limits.speed": 0.9})
    assert controller.path is path
    speeds = [step.sent.speed for step in sim.drive(controller, 2)]
    assert speeds == pytest.approx([0.9] * 40, abs=0.005)


@pytest.mark.parametrize("soft", [{}, {"goal": {"reach": "goal", "at": [6, 0]}}], ids=bool)
@pytest.mark.parametrize("by_topic", [False, True])
def test_a_robot_that_is_widened_before_a_door_stops_short(soft, by_topic):
    overrides = {"robot.footprint_topic": "footprint"}
    controller = Controller(load_scenario(ROVER.scenario(soft=soft), overrides))
    pilot = None if soft else lambda t, state: Twist(0.8)
    sim = Sim(ROVER, DOOR, (0, 0, 0))
    list(sim.drive(controller, 1.5, pilot))
    if by_topic:
        controller.observe("footprint", sim.t, WIDE)
    else:
        controller.retune({"robot.footprint": WIDE})
    wide = Sim(ROVER._replace(footprint=WIDE), DOOR, sim.state)
    wide.clock_offset = sim.t
    steps = list(wide.drive(controller, 8, pilot))
    assert steps[0].sent.speed > 0.7, "what it had seen is kept, so it need not wait for a scan"
    assert steps[-1].gap > 0
    assert max(step.state.x for step in steps) < 3


def test_a_footprint_that_is_no_polygon_is_refused_and_the_last_is_kept():
    controller = Controller(load_scenario(ROVER.scenario(), {"robot.footprint_topic": "shape"}))
    body = controller.scenario.body
    for corners in ([], [[0, 0], [1, 1], [1, 0], [0, 1]], [[0, 0], [1, 0], [math.nan, 1]]):
        controller.observe("shape", 0, corners)
        assert "shape is refused" in controller.status.text
        assert controller.scenario.body is body
    with pytest.raises(ScenarioError, match="cannot be added or removed"):
        controller_for(ROVER).retune({"robot.footprint": None, "robot.limits.speed": 0.5})


def test_a_robot_with_no_size_that_is_held_on_its_path_does_not_fail():
    goal = {"goal": {"reach": "goal", "at": [9, 0]}}
    robot = {"command": "twist", "limits": {"speed": 1}}
    controller = Controller({"hard": {"wall": "y < 2"}, "soft": goal, "robot": robot})
    for step in range(240):
        assert controller.step(step / 20, State(0, 0, 0)).speed > 0 or step < 5
    assert "the base does not move" in controller.status.text


def test_a_car_that_reports_a_turn_at_a_vanishing_speed_still_plans():
    robot = {"model": "ackermann", "wheelbase": 0.3, "footprint": 0.2}
    robot["limits"] = LIMITS | {"steering_angle": 0.4}
    controller = Controller({"hard": {"wall": "x < 2"}, "soft": TASKS[2], "robot": robot})
    for step in range(4):
        controller.step(step / 1000, (0, 0, 0, 1e-250, 2, 0))
        controller.think()
        assert controller.mode != "stopped"
