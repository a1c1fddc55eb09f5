"""Feeding a controller from Python."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, controller_for
from hs_controller import Controller, Grid, Obstacle, Range, Scan, State, Twist

HERE = State(0, 0, 0)
EVERYTHING = {
    "seen": {"outside": "scan"},
    "depth": {"outside": "cloud"},
    "sonar": {"outside": "range"},
    "walls": {"outside": "map", "topic": "map"},
    "people": {"outside": "tracks", "topic": "people"},
}
GOOD = {
    "scan": Scan(-3.14, 0.01, 0.1, 10, [5.0] * 628),
    "points": [[3, 0, 0.5]],
    "range": Range(0.5, 0.1, 3, 2),
    "map": Grid(np.zeros((100, 100)), 0.1, (-5, -5, 0)),
    "people": [("one", 0, 4, 0.3), Obstacle(2, 0, -4, velocity=(0, -1))],
    "plan": [(0, 0), (2, 0)],
}


def fed():
    route = {"route": {"along": "path", "topic": "plan"}}
    return controller_for(BODIES["rover"], hard=EVERYTHING, soft=route)


def test_it_waits_for_each_topic_by_name_and_then_drives():
    controller = fed()
    for step, (topic, value) in enumerate(GOOD.items()):
        assert controller.step(step / 50, HERE) == Twist()
        assert f"waiting for {topic}" in controller.status.text
        controller.observe(topic, step / 50, value)
    assert [controller.step(0.2 + step / 20, HERE).speed for step in range(3)][-1] > 0


def test_a_scan_that_comes_before_any_pose_is_placed_by_the_first():
    controller = controller_for(BODIES["rover"])
    controller.observe("scan", 0, GOOD["scan"])
    assert controller.step(0, State(7, 7, 1), Twist(0.2)) == Twist(0.2)


def test_a_mistaken_call_says_what_would_be_right():
    with pytest.raises(ValueError, match="scna is no topic of the scenario; did you mean scan"):
        fed().observe("scna", 0, GOOD["scan"])
    with pytest.raises(ValueError, match="pass topics=True"):
        Controller("example1").observe("drone/odom", 0, (0, 0))
    for topic, wanted in (("scan", "a Scan"), ("plan", "N × 2 points"), ("people", "a list of")):
        with pytest.raises(TypeError, match=f"{topic} takes {wanted}"):
            fed().observe(topic, 0, [1, 2, 3, 4])


wild = st.floats() | st.floats(-5, 5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(
    st.builds(Scan, wild, wild, wild, wild, st.lists(wild, max_size=5), wild).map(
        lambda v: ("scan", v)
    )
    | st.lists(st.tuples(wild, wild, wild), min_size=1, max_size=4).map(lambda v: ("points", v))
    | st.builds(Range, wild, wild, wild, wild).map(lambda v: ("range", v))
    | st.lists(st.builds(Obstacle, st.just(1), wild, wild, wild), max_size=2).map(
        lambda v: ("people", v)
    )
    | st.lists(st.tuples(wild, wild), max_size=3).map(lambda v: ("plan", v))
)
def test_no_data_makes_a_step_raise_or_leave_the_limits(news):
    controller = fed()
    for topic, value in (*GOOD.items(), news):
        controller.observe(topic, 0, value, HERE)
    for step in range(4):
        speed, turn_rate, _ = controller.step(step / 20, HERE)
        assert abs(speed) <= 1
        assert abs(turn_rate) <= 2
        assert math.isfinite(speed) and controller.status.text
