"""What the node decides, stepped without ROS."""

import itertools
import math
import random

import numpy as np
import pytest

from hs_controller import Controller, State, Twist, load_scenario
from hs_controller.ros.decoding import READERS
from hs_controller.ros.driver import BYPASS_TIME, Driver
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.signals import Sample
from hs_sim.fleet import Fleet
from hs_sim.messages import as_message

WALL = {
    "hard": {"wall": {"inside": "half_plane", "point": [-3, 0], "normal": [1, 0]}},
    "soft": {},
    "robot": {
        "command": "twist",
        "radius": 0.2,
        "limits": {"speed": 0.5, "force": 10, "torque": 2},
    },
}


def driver(**overrides):
    return Driver(
        Controller(load_scenario(WALL, {k.replace("__", "."): v for k, v in overrides.items()}))
    )


def test_timeouts_that_are_left_out_follow_the_rate():
    for overrides, most in (({}, 2), ({"controller__odometry_timeout": 0.25}, 999)):
        own, t, stops = driver(**overrides), 0.0, 0
        for gap in itertools.islice(itertools.cycle([0.2, 0.245, 0.155, 0.2]), 100):
            own.answer(t, round(t * 1e9) + 1, State(0, 0, 0))
            stops += any(own.watch(t + gap * i / 20) is not None for i in range(21))
            t += gap
        assert stops <= most
        assert stops > 20 or not overrides


def test_a_wrench_base_whose_twist_is_in_the_world_frame_is_stopped_safely():
    overrides = {"robot.command": "wrench", "controller.rate": 50, "plant.start.heading": math.pi}
    fleet = Fleet(load_scenario(WALL, overrides))
    (member,), own, texts, speeds = fleet.members, Driver(Controller(fleet.scenario)), set(), []
    for t in fleet.times():
        state = member.measure()
        wrong = state._replace(speed=state.velocity.real, side_speed=state.velocity.imag)
        own.priority.request(Twist(0.5))
        member.apply(own.answer(t, round(t * 1e9), wrong))
        texts.add(own.status.text)
        speeds.append(state.speed)
        assert state.x > -2.8
    assert any("contradicts its poses" in text for text in texts)
    assert max(speeds) < 1.2


def test_noise_and_jumps_are_no_contradiction():
    own, chance = driver(), random.Random(0)
    for step in range(5000):
        x = 0.01 * step + 0.5 * (step // 700) + chance.gauss(0, 0.01)
        noisy = (chance.gauss(0, 0.01) for _ in range(2))
        own.answer(
            step / 50,
            step * 20_000_000,
            State(x, *noisy, chance.gauss(0.5, 0.05), chance.gauss(0, 0.05)),
        )
        assert not own.odometer.contradiction


def test_a_bypass_ends_by_itself():
    own = driver()
    own.bypass(0.0, True)
    for now, speed in ((1.0, 0.1), (BYPASS_TIME + 1, 0)):
        own.priority.request(Twist(0.5))
        command = own.answer(now, round(now * 1e9), State(-2.79, 0, math.pi))
        assert max(command.speed, 0) == pytest.approx(speed)


@pytest.mark.parametrize(
    ("limit", "is_percentage", "speed"), [(0.2, False, 0.2), (50, True, 0.25), (9, False, 0.5)]
)
def test_a_speed_limit_lowers_the_scenarios_and_zero_lifts_it(limit, is_percentage, speed):
    own = driver()
    for step, (arguments, expected) in enumerate(
        (((limit, is_percentage), speed), ((0, False), 0.5))
    ):
        own.limiter.limit(*arguments)
        own.priority.request(Twist(1))
        assert own.answer(step / 50, 1 + step * 20_000_000, State(5, 0, 0)).speed == pytest.approx(
            expected
        )


def test_a_speed_limit_scales_the_turn_rate_too_and_the_status_says_so():
    own = driver(robot__limits__turn_rate=2)
    own.limiter.limit(0.1, False)
    own.limiter.retune({"robot.limits.turn_rate": 1})
    own.priority.request(Twist(0, 1))
    assert own.answer(0, 1, State(5, 0, 0)).turn_rate == pytest.approx(0.2)
    assert own.status.text.endswith("limits; speed_limit holds it to 0.1 m/s and 0.2 rad/s")
    own.limiter.limit(0, False)
    assert own.answer(0.02, 20_000_001, State(5, 0, 0)).turn_rate == 1
    assert own.status.text.endswith("passed unchanged")


def test_zero_twists_are_sent_before_any_odometry():
    own = driver()
    assert [own.watch(now) for now in (5.0, 5.01, 5.2)] == [Twist(), None, Twist()]
    assert own.status == ("waiting", "waiting for odom")
    assert driver(robot__command="wrench").watch(5.0) is None


def test_a_goal_from_a_topic_ends_when_time_goes_back():
    pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")
    own = driver(soft={"goal": {"reach": "goal", "topic": "goal"}})
    own.answer(0, 50 * 10**9, State(5, 0, 0))
    own.inputs.arrive("goal", as_message("PoseStamped", Sample([8, 0, 0]), 0, ""))

    def speeds(start):
        stamps = range(start * 10**9 + 1, (start + 1) * 10**9, 20_000_000)
        return [own.answer(0, stamp, State(5, 0, 0)).speed for stamp in stamps]

    assert max(speeds(50)) > 0
    assert max(speeds(0)) == 0
    assert "waiting for goal" in own.status.text


def test_the_bypass_moves_a_robot_whose_map_cannot_be_placed_yet():
    own = driver(hard__walls={"outside": "map", "topic": "map"})
    own.bypass(0, True)
    own.priority.request(Twist(1))
    assert own.answer(0, 1, State(5, 0, 0)).speed == pytest.approx(0.1)


def cloud_at(milliseconds):
    pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")
    return as_message("PointCloud2", Cloud(np.array([[4.0, 0, 0]])), milliseconds * 10**6, "")


def test_a_fast_camera_is_heard_although_the_odometry_is_later():
    own = driver(hard__depth={"outside": "cloud", "mount": {"z": 0.3}}, controller__latency=0.15)
    for now in range(1000, 3000, 20):
        own.inputs.arrive("points", cloud_at(now))
        own.priority.request(Twist(0.1))
        command = own.answer(now / 1000, (now - 120) * 10**6, State(0, 0, 0))
        own.settle()
        assert command.speed > 0 or now < 1200, own.status


def test_a_cloud_is_read_after_the_next_command_unless_that_needs_it():
    own = driver(hard__depth={"outside": "cloud", "mount": {"z": 0.3}})
    feed = own.inputs.feeds["points"]
    own.inputs.arrive("points", cloud_at(1000))
    own.answer(1.0, 1020 * 10**6, State(0, 0, 0))
    first = feed.heard
    own.inputs.arrive("points", cloud_at(1010))
    own.answer(1.02, 1040 * 10**6, State(0, 0, 0))
    own.settle()
    own.inputs.arrive("points", cloud_at(1100))
    own.answer(1.1, 1120 * 10**6, State(0, 0, 0))
    assert feed.heard == first > -math.inf  # the second came too soon after the first
    own.settle()
    assert feed.heard == pytest.approx(first + 0.1)


def test_a_backlog_is_seen_without_the_middlewares_stamp():
    pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")
    from hs_controller.ros.odometry import Backlog

    backlog = Backlog()
    assert max(backlog.waited(step / 50, 0.4) for step in range(100)) == 0
    assert backlog.waited(2.3, 0.7) == pytest.approx(0.3)
    assert backlog.waited(2.4, 1e9) == 0


def test_a_node_that_is_behind_holds_a_command_once_and_only_if_it_was_checked_for_that():
    own, stepped = driver(controller__rate=20), []
    for i, queued in enumerate([0, 0.1, 0.1, 0.1, 0.1, 0.1, 0, 0]):
        own.priority.request(Twist(0.3))
        own.answer(i / 20, round(i / 20 * 1e9) + 1, State(0.015 * i, 0, 0, 0.3), queued)
        stepped.append(own.controller.clock.time == own.odometer.time)
    assert stepped == [True, True, False, True, False, True, True, True]


@pytest.mark.parametrize("stage", ["decoding", "sensor"])
def test_any_exception_from_a_message_refuses_it_and_is_named(stage, monkeypatch):
    own = driver(hard__depth={"outside": "cloud", "mount": {"z": 0.3}})
    message = cloud_at(1000)
    if stage == "decoding":
        monkeypatch.setitem(READERS, "PointCloud2", lambda message: {}["field"])
    else:
        monkeypatch.setattr(own.controller.world.sensors[0], "view", lambda *_: {}["field"])
    own.inputs.arrive("points", message)
    own.priority.request(Twist(0.3))
    assert own.answer(1.0, 1020 * 10**6, State(0, 0, 0)) == Twist()
    assert "points is refused: KeyError in test_driver.py" in own.status.text
