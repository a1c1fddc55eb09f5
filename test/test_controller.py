import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hs_controller
from hs_controller import Controller, Obstacle, ScenarioError, State, Twist, load_scenario
from hs_controller.ros.driver import Driver
from hs_sim.fleet import Fleet

PILLAR = {
    "hard": {"pillar": {"outside": "circle", "center": [2, 0], "radius": 1}},
    "soft": {"goal": {"inside": "circle", "center": [5, 0.5], "radius": 0.5}},
    "robot": {"command": "twist", "limits": {"speed": 1, "turn_rate": 2, "force": 10, "torque": 2}},
    "controller": {"rate": 50},
}


def pillar(**overrides):
    return Controller(
        load_scenario(PILLAR, {k.replace("__", "."): v for k, v in overrides.items()})
    )


def drive(controller, state, seconds, nominal=None, start=0.0):
    """Yield each state and command of an ideal twist base."""
    for step in range(round(50 * seconds)):
        v, w, _ = command = controller.step(start + step / 50, state, nominal)
        yield state, command
        x, y, heading = state[:3]
        state = State(
            x + v * math.cos(heading) / 50, y + v * math.sin(heading) / 50, heading + w / 50, v, w
        )


def test_the_public_api():
    assert all(getattr(hs_controller, name).__doc__ for name in hs_controller.__all__)


wild = st.floats() | st.floats(-4, 4)


@pytest.mark.parametrize("command", ["twist", "wrench"])
@given(
    st.lists(
        st.tuples(
            wild | st.floats(0, 0.1), st.tuples(*[wild] * 5), st.none() | st.tuples(wild, wild)
        )
    )
)
def test_any_numbers_give_a_finite_command_within_limits(command, steps):
    controller, limits = pillar(robot__command=command), (1, 2) if command == "twist" else (10, 2)
    for t, state, nominal in steps:
        assert (np.abs(controller.step(t, state, nominal and Twist(*nominal))[:2]) <= limits).all()
        assert controller.status.text


def test_the_filter_passes_a_command_in_the_interior_and_never_blocks_retreat():
    assert pillar().step(0, State(-3, 0, 0), Twist(0.7, -0.3)) == Twist(0.7, -0.3)
    assert pillar().step(0, State(0.55, 0, 0), Twist(-0.5, 0)).speed <= -0.3
    assert pillar().step(0, State(0.4, 0, 0), Twist(-0.8, 0)).speed == pytest.approx(-0.8)


def test_limits_keep_the_curvature():
    assert pillar().step(0, State(-9, 0, 0), Twist(4, 2)) == pytest.approx((1, 0.5, 0))
    assert pillar().step(0, State(-9, 0, 0), Twist(1, 8)) == pytest.approx((0.25, 2, 0))


def test_the_filter_stops_a_robot_that_is_driven_at_an_obstacle():
    controller = pillar(robot__limits__acceleration=1)
    states = [state for state, _ in drive(controller, State(-2, 0, 0), 10, Twist(1, 0))]
    assert 0.1 < max(state.x for state in states) < 0.6
    assert controller.status == ("filtering", "filtering: the command is bent by hard.pillar")


@pytest.mark.parametrize("x", [0.6, 1.3, 1.8], ids=["edge", "inside", "centre"])
def test_a_robot_inside_an_obstacle_leaves_gently_and_says_so(x):
    controller, modes = pillar(), []
    for _, command in drive(controller, State(x + 1e-9, 0, 0), 8):
        modes.append(controller.status.mode)
        assert modes[-1] != "violated" or abs(command.speed) < 0.35
    assert modes[0] == "violated" != modes[-1]
    assert controller.alpha_hard > 0


def test_a_goal_that_jumps_restarts_the_deadline_without_a_jolt():
    goal = {"value": ["-3 - 6*max(0, min(1, 1000*(t - 5.005)))", 0]}
    controller = pillar(signals={"goal": goal}, soft__goal__center="goal", robot__limits={})
    rows = [
        (state.x, command.speed) for state, command in drive(controller, State(-2, 0, math.pi), 10)
    ]
    assert np.abs(np.diff([speed for _, speed in rows])).max() < 0.5
    assert rows[-1][0] == pytest.approx(-8.8, abs=0.5)


def test_a_formula_without_a_value_stops_the_robot_and_is_named():
    controller = pillar(hard={"root": "sqrt(1 - x)"})
    assert controller.step(0, State(2, 0, 0)) == Twist()
    assert controller.status.text == "stopped: hard.root is undefined at the robot's position"
    assert controller.step(0.02, State(-1, 0, 0)).speed > 0


def test_a_robot_that_cannot_escape_people_does_not_move_into_them():
    controller = pillar(hard={"people": {"outside": "tracks", "topic": "people", "radius": 0.3}})
    squeeze = [
        Obstacle("behind", -0.35, 0, velocity=(1.5, 0)),
        Obstacle("ahead", 0.35, 0, velocity=(-1.5, 0)),
    ]
    controller.observe("people", 0.0, squeeze)
    assert controller.step(0, State(0, 0, 0)).speed == 0


def test_retuning_refuses_a_bad_value_and_changes_nothing():
    controller = pillar()
    for change, cause in (
        ({"controller.hard_gain": -1}, "above 0"),
        ({"robot.radius": 1}, "while running"),
    ):
        with pytest.raises(ScenarioError, match=cause):
            controller.retune(change)
    controller.retune({"robot.limits.speed": 0.1})
    assert controller.scenario["controller"]["hard_gain"] == 1
    assert max(command.speed for _, command in drive(controller, State(-3, 0, 0), 2)) <= 0.1


def test_the_driver_stops_within_the_timeout_and_sends_a_zero_wrench_once():
    for command, count in (("twist", 8), ("wrench", 1)):
        driver = Driver(pillar(robot__command=command))
        assert any(driver.answer(10.0, 1, State(-3, 0, 0)))
        sent = {step: driver.watch(10 + step / 50) for step in range(50)}
        sent = {step: command for step, command in sent.items() if command is not None}
        assert 0.2 < min(sent) / 50 <= 0.25
        assert not any(map(any, sent.values()))
        assert count * 0.8 <= len(sent) <= count


def test_the_driver_measures_time_from_the_first_date():
    driver, date = Driver(pillar()), 1_800_000_000 * 10**9
    for stamp, t in ((date, 0), (date + 20_000_000, 0.02), (5 * 10**9, 5)):
        driver.answer(0.0, stamp, State(-3, 0, 0))
        assert driver.odometer.time == t


@pytest.mark.parametrize("periods", [3, 10])
def test_a_node_that_falls_behind_lowers_its_gains_and_stays_safe(periods):
    """The latency is declared as zero, and the force has no limit."""
    late = periods / 200
    fleet = Fleet(load_scenario("example1", {"plant.delay": late}))
    (member,), driver = fleet.members, Driver(Controller("example1"))
    for t in fleet.times():
        member.apply(driver.answer(t, round(t * 1e9), member.measure(), queued=late))
        assert member.truth.hard.read(t, member.locate())[0] > 0


def test_odometry_that_grew_old_in_the_queue_is_not_driven_on():
    driver = Driver(pillar())
    assert not any(driver.answer(0.0, 10**9, State(-3, 0, 0), queued=0.3))
    assert "waited too long" in driver.status.text
    assert any(driver.answer(0.02, 10**9 + 20_000_000, State(-3, 0, 0)))
