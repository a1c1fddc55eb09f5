"""Lidars, clouds and sonars, through `Controller.observe`."""

import math
import random

import numpy as np
import pytest
import shapely

from benchmarks.experiments import careless
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, Range, Scan, State, Twist, load_scenario
from hs_controller.world.sensors import memory

from driving import Sim

HERE = State(0, 0, 0)


def sensing(kind="scan", **keys):
    robot = {"command": "twist", "vcp_offset": 0.001}
    return Controller(
        {"hard": {"it": {"outside": kind, "topic": "it"} | keys}, "soft": {}, "robot": robot}
    )


def places(controller):
    return controller.world.feeds[0].receiver.points.places


def seen(ranges, state=HERE, range_min=0.1, **keys):
    controller = sensing(**keys)
    controller.observe("it", 0.0, Scan(0.0, math.pi / 2, range_min, 10.0, ranges), state)
    return controller


@pytest.mark.parametrize("range_min", [0.0, 0.1])
def test_beams_follow_rep_117(range_min):
    for nothing in (math.nan, math.inf, 0.0, -1.0, 10.5):
        assert places(seen([2.0, nothing], range_min=range_min)).tolist() == [2.0]
    assert np.abs(places(seen([2.0, -math.inf], range_min=range_min))).min() <= 0.1 + 1e-9


def test_an_open_hall_of_zeros_names_the_key_that_lets_it_drive():
    controller = seen([0.0] * 4)
    assert controller.step(0, HERE, Twist(0.2)) == Twist()
    assert "none of its beams is valid; if zero means no return" in controller.status.text
    assert "zero: clear" in controller.status.text
    assert seen([0.0] * 4, zero="clear").step(0, HERE, Twist(0.2)) == Twist(0.2)


@pytest.mark.parametrize(
    ("mount", "expected"),
    [({"x": 0.5}, -1 + 0.5j), ({"heading": math.pi}, 3), ({"x": 0.5, "flipped": True}, 3 + 0.5j)],
)
def test_a_point_is_placed_by_the_body_and_the_mount(mount, expected):
    controller = seen([math.inf, 2.0], State(1, 0, math.pi / 2), mount=mount)
    assert places(controller)[0] == pytest.approx(expected)


def test_clearance_does_not_depend_on_the_number_of_beams():
    clearances = []
    for beams in (180, 720, 7200):
        controller, angles = sensing(), np.linspace(-1, 1, beams)
        controller.observe(
            "it", 0, Scan(-1, angles[1] - angles[0], 0.1, 10, 1.01 / np.cos(angles)), HERE
        )
        clearances.append(controller.world.hard.read(0, 0j)[0])
    assert np.ptp(clearances) < 0.003
    assert 0.98 < min(clearances) <= 1.01


def test_memory_is_bounded_on_an_endless_drive(monkeypatch):
    monkeypatch.setattr(memory, "MOST_POINTS", 500)
    controller, angles = sensing(), np.linspace(-1.5, 1.5, 180)
    corridor, sizes = Scan(-1.5, angles[1] - angles[0], 0.1, 5, 1 / np.abs(np.sin(angles))), []
    for step in range(1500):
        controller.observe("it", step / 10, corridor, State(step / 5, 0, 0, 2))
        sizes.append(len(places(controller)) + controller.world.seen.cells()[0].size)
    assert max(sizes[750:]) < max(sizes[:750]) + 100


def test_a_tilted_lidar_is_projected_and_the_floor_left_out():
    tilt, angles = math.radians(30), np.linspace(-0.5, 0.5, 101)
    wall = 1 / (np.cos(angles) * math.cos(tilt))
    for z, ranges, count in ((1.0, wall, 101), (0.3, 0.3 / (np.cos(angles) * math.sin(tilt)), 0)):
        controller = sensing(mount={"z": z, "pitch": tilt})
        controller.observe("it", 0, Scan(-0.5, 0.01, 0.1, 10, ranges), HERE)
        assert places(controller).real.tolist() == pytest.approx([1.0] * count)


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("has_state", [True, False])
def test_a_slow_sweep_while_turning_is_straightened(stamp, has_state):
    controller, spin, step = sensing(stamp=stamp), 2.84, math.tau / 360
    bearings = np.arange(360) * (step + spin * 0.2 / 360)
    ranges = np.where(np.abs(bearings - 5.5) < 0.01, 0.5, np.inf)
    for t in np.arange(0, 0.21, 0.05):
        controller.step(t, State(0, 0, spin * t, 0, spin))
    t = 0.0 if stamp == "start" else 0.2
    state = State(0, 0, spin * t, 0, spin) if has_state else None
    controller.observe("it", t, Scan(0, step, 0.1, 10, ranges, 0.2 / 360), state)
    assert np.abs(places(controller) - 0.5 * np.exp(5.5j)).max() < 0.01


def test_two_lidars_on_one_topic_are_refused_by_name():
    controller = sensing(mount={"x": 0.2})
    for step, frame in enumerate(["front", "rear"] * 3):
        controller.observe("it", step / 20, Scan(-1, 0.1, 0.1, 10, [5] * 21), HERE, frame)
        command = controller.step(step / 20, HERE, Twist(0.2))
    assert command == Twist()
    assert "it carries the frames front and rear" in controller.status.text


def test_a_rear_lidar_opens_the_space_behind():
    front, rear = (
        {"outside": "scan", "topic": t, "mount": {"heading": h}} for t, h in (("a", 0), ("b", 3.14))
    )
    controller = controller_for(BODIES["rover"], hard={"front": front, "rear": rear})
    for topic in "ab":
        controller.observe(topic, 0, Scan(-1.6, 0.01, 0.1, 10, [5] * 321), HERE)
    assert controller.step(0, HERE, Twist(-0.3)) == Twist(-0.3)


def test_a_lidar_that_sees_less_far_than_the_robot_needs_is_named():
    controller = controller_for(BODIES["rover"])
    controller.observe("scan", 0, Scan(-3, 0.01, 0.1, 0.6, [math.inf] * 600), HERE)
    assert "scan sees 0.6 m, and stopping from full speed needs" in controller.status.text


def table_top(x):
    """What a camera 0.3 m up sees of a top 0.7 m up, that begins at x = 3, and of the floor."""
    left, up = np.meshgrid(np.linspace(-0.9, 0.9, 64), np.linspace(-0.55, 0.55, 48))
    to_top, to_floor = 0.4 / np.maximum(up, 1e-9), 0.3 / np.maximum(-up, 1e-9)
    is_top = (x + to_top > 3) & (x + to_top < 4) & (np.abs(left * to_top) < 1.5)
    depth = np.where(is_top, to_top, np.minimum(to_floor, 8 - x))
    return np.stack([depth, left * depth, up * depth], axis=-1)


@pytest.mark.parametrize(("heights", "stops"), [([0.05, 1.2], True), ([0.05, 0.5], False)])
def test_a_table_top_that_the_lidar_passes_under_stops_the_robot(heights, stops):
    """The top leaves the camera's view before the robot is there, while the floor stays in it."""
    machine = BODIES["rover"]
    depth = {"outside": "cloud", "heights": heights, "mount": {"z": 0.3}}
    scenario = machine.scenario(hard={"seen": {"outside": "scan"}, "depth": depth})
    scenario["controller"]["filter"] = "slow"
    controller = Controller(scenario)

    def pilot(t, state):
        controller.observe("points", t, table_top(state.x), state)
        return Twist(0.6)

    *_, last = Sim(machine, room(-2, -5, 8, 5), (0, 0, 0)).drive(controller, 9, pilot)
    assert (2.5 < last.state.x < 2.75) if stops else last.state.x > 4
    assert ("hard.depth" in controller.status.text) == stops


def test_a_cloud_past_the_limit_is_refused():
    controller = sensing("cloud")
    controller.observe("it", 0, np.broadcast_to(np.ones(3), (3_000_000, 3)), HERE)
    assert "it has 3000000 points; the limit is 2500000" in controller.status.text


@pytest.mark.parametrize(
    ("reading", "nearest"), [(1.0, 1.0), (-math.inf, 0.1), (math.inf, 100), (4, 100)]
)
def test_a_sonars_cone_is_an_obstacle_at_its_range(reading, nearest):
    controller = sensing("range", mount={"heading": math.pi})
    controller.observe("it", 0, Range(0.5, 0.1, 4, reading), HERE)
    assert controller.world.hard.read(0, 0j)[0] == pytest.approx(nearest, abs=0.04)


@pytest.mark.parametrize("kind", ["cloud", "range"])
def test_each_sensor_is_simulated(kind, tmp_path):
    (tmp_path / "post.csv").write_text("x,y,radius\n2,0,0.3\n")
    scenario = BODIES["rover"].scenario(
        duration=12,
        hard={"it": {"outside": kind, "mount": {"x": 0.25, "z": 0.3}}},
        soft={"goal": {"reach": "goal", "at": [4, 0]}},
        plant={"obstacles": tmp_path / "post.csv"},
    )
    summary = simulate(scenario).summary
    assert summary["min_clearance"] > 0
    assert summary["soft_reached"]


def velocities(controller):
    found = controller.world.feeds[0].receiver.near(0, 0j, 100, 0)
    return np.zeros(len(found.centers)) + found.velocities


@pytest.mark.parametrize("velocity", [1, -0.6, 1j, -0.5 - 0.5j])
def test_what_moves_gets_its_velocity(velocity):
    machine = BODIES["rover"]
    controller, sim = controller_for(machine), Sim(machine, room(-8, -8, 8, 8), (0, 0, 0))
    for step in sim.drive(controller, 1.6, lambda t, state: Twist(0.5, 0.3)):
        place = 3 + 1j + velocity * step.t
        sim.furnish(room(-8, -8, 8, 8).union(shapely.Point(place.real, place.imag).buffer(0.25)))
    moving = velocities(controller)[velocities(controller) != 0]
    assert len(moving) > 5
    assert np.abs(moving - velocity).max() < 0.15


def test_the_front_of_a_group_too_wide_to_be_one_thing_is_seen_to_advance():
    machine = BODIES["rover"]
    controller, sim = controller_for(machine), Sim(machine, room(-8, -8, 8, 8), (0, 0, 0))
    for step in sim.drive(controller, 1.6, lambda t, state: Twist()):
        sim.furnish(room(-8, -8, 8, 8).union(shapely.box(5 - step.t, -4, 6 - step.t, 4)))
    moving = velocities(controller)[velocities(controller) != 0]
    assert len(moving) > 100
    assert abs(np.median(moving.real) + 1) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_noise_turning_and_new_walls_are_no_motion(seed):
    machine, chance = BODIES["rover"], random.Random(seed)
    noise = {"plant.noise.position": 0.003, "plant.noise.heading": 0.003}
    sim = Stepper(load_scenario(careless.in_room(machine, chance, 12), noise))
    for _ in sim.drive():
        assert not velocities(sim.controller).any()


def test_a_range_that_is_range_max_but_for_rounding_is_no_return():
    controller = Controller("nav2_filter")
    scan = Scan(-math.pi, math.tau / 360, 0.05, 10.0, np.full(360, 10.0 - 1e-6))
    controller.observe("scan", 0.0, scan, State(0, 0, 0))
    controller.step(0.0, State(0, 0, 0), Twist(0.1))
    assert controller.alpha_hard > 50
