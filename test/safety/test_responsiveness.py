"""A base that is held, stuck, lifted or pushed."""

import math

import numpy as np
import pytest
import shapely

from benchmarks.scenarios.machines import (
    BODIES,
    CAR,
    DRIVERS,
    HOLONOMIC,
    Camera,
    Flaws,
    controller_for,
)
from benchmarks.scenarios.worlds import Box, room, walls
from hs_controller import Controller, State, Twist

from driving import Sim

ROVER, CART = BODIES["rover"], BODIES["cart"]
FURNISHED = shapely.union_all(
    [room(-2, -3, 11, 3), shapely.box(2, 1.2, 3, 2), shapely.box(5, -2, 5.6, -1.2)]
)
NO_SENSOR = {"hard": {"far": "x < 50"}}


def prepared(machine, task, obstacles=FURNISHED, **sections):
    """Return a simulation, a controller and its pilot, for a trip to x = 9."""
    sim, soft = Sim(machine, obstacles, (0, 0, 0)), {"goal": {"reach": "goal", "at": [9, 0]}}
    controller = controller_for(machine, soft=soft if task == "goal" else {}, **sections)
    pilot = None if task == "goal" else lambda t, state: Twist(machine.speed)
    return sim, controller, pilot


def watch(sim, controller, seconds, pilot=None):
    """Return each step, and the status after it."""
    steps = [(step, controller.status) for step in sim.drive(controller, seconds, pilot)]
    assert sim.least_gap > 0
    return steps


@pytest.mark.parametrize(
    ("machine", "task", "seconds"),
    [
        (ROVER, "goal", 10),
        (ROVER, "goal", 40),
        (ROVER, "filter", 10),
        (ROVER._replace(scan_rate=0), "goal", 10),
        (CAR, "goal", 10),
        (HOLONOMIC, "goal", 10),
    ],
    ids=["goal", "long", "filter", "no lidar", "car", "holonomic"],
)
def test_a_base_that_is_held_is_named_and_goes_gently_on(machine, task, seconds):
    sections = {} if machine.scan_rate else NO_SENSOR
    sim, controller, pilot = prepared(machine, task, **sections)
    watch(sim, controller, 2, pilot)
    sim.upset("hold", seconds)
    watch(sim, controller, 2.5, pilot)
    for step, status in watch(sim, controller, seconds - 2.5, pilot):
        assert status.mode == "stopped"
        assert "emergency stop" in status.text
        assert abs(step.sent.velocity) <= 0.3 and abs(step.sent.turn_rate) <= 0.5
    steps = watch(sim, controller, 5, pilot)
    assert all(abs(step.sent.velocity) <= 0.3 for step, _ in steps[:2])  # its first 3 cm
    assert max(abs(step.state.heading) for step, _ in steps) < 0.15
    assert steps[-1][0].state.speed > 0.9 * machine.speed


def test_a_base_on_forces_that_is_held_is_named():
    robot = {"command": "wrench", "footprint": 0.2, "limits": {"speed": 1, "force": 9, "torque": 2}}
    goal = {"goal": {"reach": "goal", "at": [5, 0]}}
    controller = Controller({"soft": goal, "robot": robot, "controller": {"rate": 50}} | NO_SENSOR)
    for step in range(225):
        controller.step(step / 50, State(0, 0, 0))
    assert "emergency stop" in controller.status.text


@pytest.mark.parametrize(("short", "seconds"), [(0.12, 3), (0.3, 1.5)])
def test_a_hold_before_a_goal_teaches_nothing(short, seconds):
    def later_trips(seconds_held):
        sim = Sim(ROVER, FURNISHED, (0, 0, 0))
        sent = []
        controller = controller_for(ROVER, soft={"goal": {"reach": "goal", "topic": "goal"}})
        controller.observe("goal", 0, (2, 0, 0))
        next(step for step in sim.drive(controller, 9) if step.state.x > 2 - short)
        sim.upset("hold", seconds_held)
        watch(sim, controller, seconds_held)
        watch(sim, controller, 5)
        for goal in ((4, 0.5, 1), (1, -1, 2)):
            controller.observe("goal", sim.t, goal)
            sent += [step.sent for step, _ in watch(sim, controller, 14)]
            assert controller.status.mode == "tracking"
        return np.count_nonzero(np.diff(np.array(sent) != 0, axis=0, prepend=False)) / 2

    assert later_trips(seconds) <= later_trips(0) + 2


@pytest.mark.parametrize("task", ["goal", "filter"])
@pytest.mark.parametrize(
    "machine",
    [ROVER, BODIES["small"], ROVER._replace(scan_rate=5, flaws=Flaws(driver=DRIVERS["rplidar"]))],
    ids=["rover", "small", "skewed"],
)
def test_wheels_that_spin_are_stopped_and_it_never_arrives(machine, task):
    sim, controller, pilot = prepared(machine, task)
    watch(sim, controller, 3, pilot)
    sim.upset("lift", 18)
    assert watch(sim, controller, 3, pilot)[-1][0].sent == Twist()
    for step, status in watch(sim, controller, 15, pilot):
        assert status.mode == "stopped"
        assert "the wheels turn" in status.text
        assert abs(step.sent.speed) <= 0.3
    assert sim.odometry.x - sim.state.x < 2.5
    assert max(step.state.speed for step, _ in watch(sim, controller, 16, pilot)) > 0.2


@pytest.mark.parametrize(
    "hall", [room(-3, -1.5, 60, 1.5), room(-40, -40, 60, 40)], ids=["corridor", "open"]
)
def test_people_who_walk_along_are_not_taken_for_wheels_that_spin(hall):
    places = [(1.5, 0.9), (0.3, -0.9), (-0.8, 0.9), (2.2, -0.8), (-1.5, -0.3)]
    people = [{"radius": 0.25, "center": place, "velocity": [0.6, 0]} for place in places]
    machine = ROVER._replace(view=360)
    steps = watch(Sim(machine, [hall, *people]), controller_for(machine), 12, lambda *_: Twist(0.6))
    assert not any("the wheels turn" in status.text for _, status in steps)
    assert steps[-1][0].state.x > 6


def test_a_camera_too_shows_wheels_that_spin():
    machine = ROVER._replace(scan_rate=0, sensors={"points": Camera(0.2)})
    sim, controller = Sim(machine, [Box(2 + 1j, 0.5 + 0.5j), *walls(7, 5)]), controller_for(machine)
    sim.upset("lift", 3)
    assert "the wheels turn" in watch(sim, controller, 3, lambda *_: Twist(0.5))[-1][1].text


@pytest.mark.parametrize("driver", ["ideal", "robotis_lds01"])
@pytest.mark.parametrize("twist", [Twist(0, 1.2), Twist(0, -0.5), Twist(0.4, 0.8), Twist(0, 0.2)])
def test_wheels_that_turn_in_the_air_at_the_start_teach_nothing(twist, driver):
    machine = CART._replace(flaws=Flaws(driver=DRIVERS[driver]))
    sim, controller, _ = prepared(machine, "filter", room(-2, -2, 2.5, 1.5))
    sim.upset("lift", 4)
    watch(sim, controller, 3, lambda *_: twist)
    watch(sim, controller, 1, lambda *_: Twist())
    assert controller.result.predicted.tracking.turn_gain == pytest.approx(1, abs=0.1)
    sim.furnish(room(-2, -2, 2.5, 0.6))
    assert watch(sim, controller, 9, lambda *_: Twist(0, 1.2))[-1][0].state.heading > 0.1


@pytest.mark.parametrize(("feels", "has_lidar"), [(True, True), (False, True), (True, False)])
def test_a_push_is_named_and_ends_an_arrival(feels, has_lidar):
    machine = ROVER if has_lidar else ROVER._replace(scan_rate=0)
    sim, controller, _ = prepared(machine, "goal", **{} if has_lidar else NO_SENSOR)
    assert watch(sim, controller, 14)[-1][1].mode == "tracking"
    sim.upset("shove", 1.5, twist=(-0.5, 1.0, 0.3), felt=feels)
    texts = [status.text for _, status in watch(sim, controller, 1.5)]
    assert all("was it pushed?" in text for text in texts[10:])
    assert watch(sim, controller, 12)[-1][1].mode == "tracking"


@pytest.mark.parametrize("shove", [Twist(-0.5), Twist(-4, 3), Twist(-2, -9, 2)])
def test_a_wall_behind_it_is_where_it_was_after_a_shove_that_the_wheels_missed(shove):
    machine = ROVER._replace(view=180)
    sim, controller, _ = prepared(machine, "filter", room(-1.2, -1.5, 2, 2))
    watch(sim, controller, math.tau + 1, lambda t, state: Twist(0, state.heading < 6.2))
    sim.upset("shove", seconds := 0.6 if shove == Twist(-0.5) else 0.05, twist=shove, felt=False)
    watch(sim, controller, seconds, lambda *_: Twist())
    assert watch(sim, controller, 6, lambda *_: Twist(-0.4))[-1][0].state.x < -0.6


def test_a_body_that_is_shoved_into_unseen_space_names_that_and_drives_out_ahead():
    sim, controller, _ = prepared(ROVER._replace(view=180), "filter", room(-3, -3, 4, 3))
    watch(sim, controller, 1, lambda *_: Twist())
    sim.upset("shove", 0.3, twist=(-1, -1, 0.3), felt=True)
    watch(sim, controller, 1.5, lambda *_: Twist())
    assert "unseen space" in watch(sim, controller, 1, lambda *_: Twist(-0.5))[-1][1].text
    assert watch(sim, controller, 5, lambda *_: Twist(0.5))[-1][0].state.x > 0.5
