"""Ways in which a robot that looks safe can still move into something."""

import math

import numpy as np
import pytest
import shapely

from benchmarks.runner.driving import simulate
from benchmarks.scenarios.machines import BODIES, Machine, controller_for, rectangle
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Obstacle, Scan, State, Twist, load_scenario

from driving import Sim

ROUND = Machine(0.25, 1, 1.5, 0.5, 3)
HALL = room(-6, -6, 6, 6)
NEAR_GOAL = {"at_goal": {"inside": "circle", "center": [-2, 0], "radius": 0.2}}


def with_radius(machine, **sections):
    """A file as the first release took it."""
    limits = {"speed": machine.speed, "turn_rate": 1.5, "acceleration": machine.acceleration}
    robot = {"command": "twist", "radius": 0.25, "vcp_offset": 0.08, "limits": limits}
    gains = {"rate": 20, "latency": 0.05, "hard_band": 0.15, "hard_gain": 0.002, "soft_gain": 0.05}
    return Controller(machine.scenario(robot=robot, controller=gains) | sections)


both = pytest.mark.parametrize("make", [controller_for, with_radius])


def held(*twist):
    return lambda t, state: Twist(*twist)


def ring(ranges):
    return Scan(-math.pi, math.tau / len(ranges), 0.02, 10, ranges)


@both
def test_its_own_posts_are_left_out_and_it_stands(make):
    controller, ranges = make(ROUND), np.full(360, 3.0)
    ranges[[44, 45, 134, 135, 224, 225, 314, 315]] = 0.2
    for step in range(40):
        controller.observe("scan", step / 20, ring(ranges), State(0, 0, 0))
        assert controller.step(step / 20, State(0, 0, 0)) == Twist()
    assert controller.status == ("waiting", "waiting for cmd_vel_in")
    assert controller.step(2, State(0, 0, 0), Twist(0.3)) == Twist(0.3)


def test_what_stays_just_outside_the_body_is_named():
    controller, ranges = Controller("turtlebot3"), np.full(360, 3.0)
    ranges[[44, 45, 134, 135, 224, 225, 314, 315]] = 0.2
    for step in range(20):
        controller.observe("scan", step / 20, ring(ranges), State(0, 0, 0))
        assert controller.step(step / 20, State(0, 0, 0)) == Twist()
    assert "just outside the body" in controller.status.text
    assert "widen robot.footprint" in controller.status.text


@both
def test_a_turn_on_the_spot_is_asked_for_at_full_speed_along_a_wall(make):
    sim = Sim(ROUND._replace(brisk=(1, 100)), room(-2, -3, 20, 0.6), (0, 0, 0))
    steps = list(sim.drive(make(ROUND), 10, lambda t, _: Twist(1) if t < 4 else Twist(0, 1.5)))
    assert max(step.state.speed for step in steps) > 0.95
    assert steps[-1].gap > 0
    assert steps[-1].sent == Twist(0, 1.5)


@both
def test_it_does_not_reverse_into_what_it_has_not_seen(make):
    machine = ROUND._replace(view=270, speed=0.3)
    sim = Sim(machine, HALL.union(shapely.Point(-0.9, 0).buffer(0.2)), (0, 0, 0))
    steps = list(sim.drive(make(machine, soft=NEAR_GOAL), 30))
    assert steps[-1].gap > 0
    assert math.dist(steps[-1].state[:2], (-2, 0)) < 0.5


def test_unseen_space_is_named_and_may_be_declared_free():
    machine = BODIES["rover"]
    for unseen, words in (("blocked", "slowed by unseen space"), ("free", "passed unchanged")):
        controller = controller_for(machine, hard={"seen": {"outside": "scan", "unseen": unseen}})
        *_, last = Sim(machine, HALL, (0, 0, 0)).drive(controller, 3, held(-0.5))
        assert words in controller.status.text
        assert (last.state.x < -1) == (unseen == "free")


@both
def test_a_box_is_remembered_below_the_lidars_least_range(make):
    machine = ROUND._replace(range_min=0.45)
    sim = Sim(machine, HALL.union(shapely.box(1, -0.3, 1.6, 0.3)), (0, 0, 0))
    *_, last = sim.drive(make(machine), 20, held(0.1))
    assert 0 < last.gap < 0.2


def test_the_turtlebot_parked_by_a_wall_stands():
    sim, controller = (
        Sim(BODIES["small"], room(-3, -3, 0.1, 3), (0, 0, 0)),
        Controller("turtlebot3"),
    )
    assert not any(any(step.sent) for step in sim.drive(controller, 3))
    assert controller.status.mode == "waiting"


@pytest.mark.parametrize(("lone", "passes"), [("kept", False), ("ignored", True)])
def test_a_lone_return_moves_no_robot_and_may_be_discounted(lone, passes):
    controller = controller_for(
        BODIES["small"], hard={"s": {"outside": "scan", "lone_returns": lone}}
    )
    for step in range(41):
        ranges = np.full(360, 3.0)
        ranges[180] = 3.0 if step % 20 else 0.09
        controller.observe("scan", step / 20, ring(ranges), State(0, 0, 0))
        nominal = Twist(0.2) if step == 40 else Twist()
        assert (controller.step(step / 20, State(0, 0, 0), nominal) == nominal) == (
            step < 40 or passes
        )


@both
def test_a_round_robot_turns_on_the_spot_by_a_wall(make):
    sim, controller = Sim(ROUND, room(-3, -3, 0.4, 3), (0, 0, 0)), make(ROUND)
    for step in sim.drive(controller, 6, held(0, 1.5)):
        assert step.sent == step.asked
        assert controller.status == ("filtering", "filtering: the command is passed unchanged")


@pytest.mark.parametrize("footprint", [0.25, rectangle(0.25, 0.25, 0.5)], ids=str)
def test_it_is_steered_straight_through_a_door(footprint):
    wall = shapely.box(-0.05, -6, 0.05, 6).difference(shapely.box(-1, -0.375, 1, 0.375))
    machine = ROUND._replace(footprint=footprint)
    *_, last = Sim(machine, HALL.union(wall), (-2, 0.03, 0)).drive(
        controller_for(machine), 10, held(0.5)
    )
    assert last.state.x > 1
    assert last.gap > 0


@both
@pytest.mark.parametrize("turns_at", [2.0, 3.0, 4.0])
def test_with_a_speed_a_person_who_turns_back_at_once_meets_a_standing_robot(make, turns_at):
    machine = ROUND._replace(scan_rate=0, acceleration=1)
    people = {"outside": "tracks", "topic": "people", "speed": 1.5}
    controller = make(machine, hard={"people": people})

    def person(t):
        return 1.2 + turns_at - abs(t - turns_at) + 0.5 * min(turns_at - t, 0)

    def pilot(t, state):
        controller.observe("people", t, [Obstacle("one", person(t), 0, 0.3)])
        return Twist(1)

    steps = Sim(machine, room(-9, -9, 9, 9), (0, 0, 0)).drive(controller, 10, pilot)
    met = next(step for step in steps if person(step.t) - step.state.x < 0.55)
    assert met.state.x > 0.3
    assert met.state.speed <= 0


def test_slow_keeps_the_curve_and_steer_slides_past():
    machine, ends = BODIES["rover"], {}
    for word in ("slow", "steer"):
        keys = {"rate": 20, "latency": 0.05, "filter": word}
        sim = Sim(machine, room(-2, -2, 30, 1), (0, 0, 0.4))
        steps = list(sim.drive(controller_for(machine, controller=keys), 10, held(0.8, 0.08)))
        ends[word] = steps[-1].state.x
        if word == "slow":
            assert all(s.sent.turn_rate == pytest.approx(s.sent.speed / 10) for s in steps)
    assert ends["slow"] < 2
    assert ends["steer"] > 4


@pytest.mark.parametrize(("when_idle", "moves"), [("stand", False), ("evade", True)])
def test_an_idle_robot_gives_way_only_if_asked_to(when_idle, moves):
    ball = {"outside": "circle", "center": ["2 - 0.3*t", 0], "radius": 0.3}
    scenario = ROUND.scenario(hard={"ball": ball}, duration=8)
    trace, summary = simulate(scenario, {"controller.when_idle": when_idle})
    assert (trace["x"][-1] < -0.5) == (summary["min_alpha_hard"] > 0) == moves


@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
@pytest.mark.parametrize("command", ["twist", "wrench"])
def test_every_kind_of_base_takes_a_footprint_through_a_gap(model, command):
    posts = {
        name: {"outside": "box", "center": [2, y], "size": [0.2, 4]}
        for name, y in (("left", 2.75), ("right", -2.15))
    }
    limits = {"speed": 0.8, "turn_rate": 2, "acceleration": 2, "turn_acceleration": 6}
    scenario = {
        "duration": 14,
        "hard": posts,
        "soft": {"goal": {"reach": "goal", "at": [4, 0, 1]}},
        "robot": {
            "model": model,
            "command": command,
            "footprint": rectangle(0.25, 0.35, 0.5),
            "limits": limits | {"force": 15, "torque": 2},
        },
        "controller": {"rate": 50},
        "plant": {"inertia": 0.2},
    }
    trace, summary = simulate(scenario)
    assert summary["min_alpha_hard"] > 0
    assert trace["alpha_soft"][-1] > 0


def test_the_reverse_speed_is_kept_and_zero_forbids_reversing():
    for most, expected in ((0.2, Twist(-0.2, 0.2)), (0, Twist())):
        limits = {"speed": 1, "reverse_speed": most}
        scenario = load_scenario("example1", {"robot.command": "twist", "robot.limits": limits})
        assert Controller(scenario).step(0, State(0, 0, 0), Twist(-1, 1)) == pytest.approx(expected)


def test_a_body_that_overlaps_a_wall_may_leave_it_but_go_no_deeper():
    wall = {"wall": {"outside": "box", "center": [1, 0], "size": [1.6, 5]}}
    for speed in (0.3, -0.3):
        controller = controller_for(BODIES["rover"], hard=wall)
        assert -0.3 <= controller.step(0, State(0, 0, 0), Twist(speed)).speed <= min(speed, 0)
