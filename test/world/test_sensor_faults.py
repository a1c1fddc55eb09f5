"""Faults of real sensors and their drivers, each on every kind of sensor, in closed loop."""

import math

import numpy as np
import pytest

from benchmarks.experiments.sensors import drawn, measure
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.machines import BODIES, DRIVERS, Camera, Flaws, Sonar
from benchmarks.scenarios.worlds import Box, room, walls
from hs_controller import Controller, Range, Scan, Twist

from driving import Sim

ROVER = BODIES["rover"]._replace(view=360)
SENSORS = {"scan": {}, "points": {"points": Camera(0.2)}, "sonar": {"sonar": Sonar(0.25)}}
KINDS = list(SENSORS)


def prepared(kind, boxes, machine=ROVER, start=(0, 0, 0), soft=None, sensors=None, **keys):
    machine = machine if kind == "scan" else machine._replace(scan_rate=0)
    sim = Sim(machine._replace(sensors=sensors or SENSORS[kind]), boxes, start)
    scenario = sim.machine.scenario(soft=soft or {})
    scenario["controller"]["filter"] = "slow"
    for spec in scenario["hard"].values():
        spec |= keys
    return sim, Controller(scenario)


def drive(sim, controller, seconds, *twist):
    *_, last = sim.drive(controller, seconds, lambda t, state: Twist(*twist) if twist else None)
    assert last.gap > 0
    return last.state


def has_movers(controller):
    found = controller.world.sensors[0].near(0, 0j, 100, 0)
    return bool(found and np.any(found.velocities))


def test_a_false_return_on_the_outermost_beam_is_not_remembered():
    controller, ranges = Controller(BODIES["rover"].scenario()), np.append(0.7, np.full(540, 5.0))
    controller.observe("scan", 0, Scan(-2.356, 0.008727, 0.05, 10, ranges), (0, 0, 0))
    assert np.abs(controller.world.sensors[0].points.places).min() > 4


def test_an_obstacle_between_coarse_beams_does_not_hide_motion():
    controller, angles = Controller(BODIES["rover"].scenario()), np.linspace(-1.57, 1.57, 100)
    for step in range(12):
        local = complex(4, 0.06 * step) * np.exp(-1j * angles)
        depths = np.sqrt((0.25 - local.imag**2).clip(0))
        ranges = np.where((depths > 0) & (local.real > 0), local.real - depths, np.inf)
        ranges[20] = np.inf if step % 2 else 8.0
        controller.observe("scan", step / 10, Scan(-1.57, 3.14 / 99, 0.05, 10, ranges), (0, 0, 0))
    assert has_movers(controller)


@pytest.mark.parametrize("angle", np.arange(4) * 0.4 + 0.9)
def test_a_turtlebot_circles_a_post_with_its_real_drivers_scans(angle):
    flaws = Flaws(driver=DRIVERS["robotis_lds01"])
    machine = BODIES["small"]._replace(scan_rate=5, mount=-0.032, range_min=0.12, flaws=flaws)
    post = Box(0.133j + 0.21 * np.exp(1j * (angle - math.pi / 2)), 0.06 + 0.06j)
    sim = Sim(machine, [post, *walls(4, 4)])
    controller = Controller("turtlebot3")
    for step in sim.drive(controller, 8, lambda t, state: Twist(0.2, 1.5)):
        assert step.gap > 0
        assert not has_movers(controller)


@pytest.mark.parametrize("name", sorted(DRIVERS.keys() - {"ideal"}))
def test_each_drivers_timing_is_found_and_a_spin_shows_no_movers(name):
    driver = DRIVERS[name]
    machine = ROVER._replace(scan_rate=5, flaws=Flaws(driver=driver))
    sim, controller = prepared("scan", [*walls(5, 4), Box(1.5 + 1j, 0.5 + 0.4j)], machine)
    for _ in sim.drive(controller, 6, lambda t, state: Twist(0, 1.5 * (t > 1) * (-1) ** (t > 4))):
        assert not has_movers(controller)
    found = controller.world.sensors[0].deskewer
    assert not found.rivals
    assert found.timing == (
        "reverse" if driver.is_reversed else "forward",
        "end" if driver.stamps_end else "start",
        driver.starts_midway,
    )


def test_a_slow_lidars_timing_is_found_though_the_odometry_is_late():
    flaws = Flaws(driver=DRIVERS["ldrobot"], scan_delay=0.035)
    machine = ROVER._replace(rate=10, scan_rate=5, flaws=flaws)
    sim = Stepper(machine.simulated([room(-3, -2, 3, 2)]))
    list(sim.drive(seconds=6, pilot=lambda t, state: Twist(0, 1.5 * (t > 1) * (-1) ** (t > 4))))
    assert sim.controller.world.sensors[0].deskewer.timing[:2] == ("reverse", "end")


@pytest.mark.parametrize("kind", ["points", "sonar"])
def test_a_low_box_is_kept_as_it_leaves_the_view(kind):
    sim, controller = prepared(kind, [Box(2.5, 0.3 + 0.3j, top=0.1), *walls(8, 6)])
    assert 1.8 < drive(sim, controller, 14, 0.3).x < 2.1


def test_a_low_box_is_kept_as_a_tilted_lidar_passes_over_it():
    controller = Controller(
        ROVER.scenario(hard={"it": {"outside": "scan", "mount": {"z": 0.6, "pitch": 0.3}}})
    )
    angles, state = np.linspace(-0.6, 0.6, 121), prepared("scan", [])[0].state
    for step in range(150):
        ahead, x = np.cos(angles), step / 100
        ranges, to_box = 0.6 / (ahead * math.sin(0.3)), (2 - x) / (ahead * math.cos(0.3))
        is_box = (np.abs(angles) < 0.1) & (0.6 - to_box * ahead * math.sin(0.3) < 0.1)
        ranges = np.where(is_box, np.minimum(ranges, to_box), ranges)
        controller.observe(
            "scan", step / 10, Scan(-0.6, 0.01, 0.1, 10, ranges), state._replace(x=x)
        )
    assert controller.world.hard.read(15, 2 + 0j)[0] < 0.05


@pytest.mark.parametrize("mask", [math.nan, 0.0, 11.0, "key"])
def test_a_masked_sector_is_unseen(mask):
    is_key = mask == "key"
    flaws = Flaws(masked=(math.pi, math.pi / 2, math.inf if is_key else mask))
    boxes, keys = (
        [Box(-1.3, 0.4 + 0.4j), *walls(6, 6)],
        {"blind": [[2.35, -2.35]]} if is_key else {},
    )
    sim, controller = prepared("scan", boxes, ROVER._replace(flaws=flaws), **keys)
    assert drive(sim, controller, 4, -0.4).x > -0.2
    assert "unseen space" in controller.status.text
    assert drive(sim, controller, 2, 0.4).x > 0.5


def test_a_sector_of_inf_is_unseen_once_it_has_missed_a_wall():
    flaws = Flaws(masked=(math.pi, math.pi / 2, math.inf))
    sim, controller = prepared("scan", walls(4, 4), ROVER._replace(flaws=flaws))
    drive(sim, controller, math.pi, 0, 1)
    drive(sim, controller, 10, -0.4)
    assert "scan has no returns from a wall that it saw" in controller.status.text


def blanked(kind, since, half_width, value=math.nan):
    """Return what makes a sensor fail straight ahead, from some time on."""

    def spoil(topic, t, reading):
        if t < since:
            return reading
        if kind == "sonar":
            return reading._replace(range=value)
        if kind == "scan":
            return reading._replace(
                ranges=np.where(abs(reading.angles()) < half_width, value, reading.ranges)
            )
        return np.where(np.abs(reading[..., 1:2]) < half_width * reading[..., :1], value, reading)

    return spoil


@pytest.mark.parametrize("kind", KINDS)
def test_beams_that_begin_to_fail_clear_nothing(kind):
    sim, controller = prepared(kind, [Box(2, 0.4 + 0.4j), *walls(8, 6)])
    sim.spoil = blanked(kind, 0.5, 0.5)
    drive(sim, controller, 5, 0)
    drive(sim, controller, 6, 0.4)


@pytest.mark.parametrize("kind", ["scan", "points"])
def test_a_black_box_is_unseen_space(kind):
    sim, controller = prepared(kind, [Box(2, 0.4 + 0.8j), *walls(6, 6)], unseen="blocked")
    sim.spoil = blanked(kind, 0, 0.3)
    drive(sim, controller, 6, 0.4)


@pytest.mark.parametrize("kind", KINDS)
def test_an_obstacle_that_is_missed_more_often_than_not_stays(kind):
    sim, controller = prepared(kind, [Box(2, 0.2 + 0.3j)])
    missing, chance = blanked(kind, 0, 0.6, math.inf), np.random.default_rng(1)
    sim.spoil = lambda *reading: (
        missing(*reading) if reading[1] and chance.random() < 0.6 else reading[2]
    )
    drive(sim, controller, 15, 0.3)


def failing(since, repeats):
    """Return what makes a sensor repeat its last reading from some time on, or send a blank one."""
    last = None

    def spoil(topic, t, value):
        nonlocal last
        last = value if t < since else last
        if t < since or repeats:
            return last
        if isinstance(value, Scan):
            return value._replace(ranges=np.full(len(value.ranges), math.inf))
        return value._replace(range=math.nan) if isinstance(value, Range) else value[:0]

    return spoil


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_sensor_that_stops_measuring_stops_the_robot_and_is_named(kind, repeats):
    sim, controller = prepared(kind, walls(6, 6))
    sim.spoil = failing(1.5, repeats)
    state = drive(sim, controller, 8, 0.5)
    assert state.x < 1.3
    assert controller.status.text.startswith(f"stopped: {kind} is refused")
    sim.spoil = lambda topic, t, value: value
    assert drive(sim, controller, 2, 0.5).x > state.x + 0.5


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_field_is_no_failure(kind):
    sim, controller = prepared(kind, [Box(-3, 0.2 + 6j), Box(2 + 1j, 0.3 + 0.3j)])
    for _ in sim.drive(controller, 14, lambda t, state: Twist(1.0)):
        assert controller.status.mode == "filtering"
    assert sim.state.x > 13


@pytest.mark.parametrize("name", ["robotis_lds01", "ldrobot", "sick"])
def test_a_driver_that_writes_no_return_as_a_failure_drives_down_a_long_corridor(name):
    machine = ROVER._replace(flaws=Flaws(driver=DRIVERS[name]))
    sim, controller = prepared("scan", walls(60, 2), machine)
    assert drive(sim, controller, 6, 1.0).x > 5


def test_a_camera_that_is_too_near_to_a_wall_has_not_failed():
    sim, controller = prepared("points", walls(4, 4))
    drive(sim, controller, 6, 0.5)
    assert drive(sim, controller, 2, -0.3).x < 1.3


@pytest.mark.parametrize("room", [[], walls(12, 6)], ids=["field", "room"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_person_who_walks_through_does_not_block_the_robot(kind, room):
    sim, controller = prepared(kind, room)
    for step in sim.drive(controller, 7, lambda t, state: Twist()):
        sim.furnish(
            [*room, Box(1.8 + 1j * (step.t - 2.5), 0.4 + 0.4j, top=1.7)] if step.t < 5 else room
        )
    assert drive(sim, controller, 8, 0.5).x > 3.5


def two_rooms(is_shut):
    """The door is round a corner from the place that is nearest to the goal."""
    parts = [Box(0.5j, 0.1 + 5j), Box(-1.6 - 1j, 3.2 + 0.1j), *walls(9, 6)]
    return [*parts, Box(-2.5j, 0.1 + 1j)] if is_shut else parts


def test_it_goes_to_look_again_at_a_door_that_was_shut():
    soft = {"goal": {"reach": "goal", "at": [1.5, 2]}}
    sim, controller = prepared("scan", two_rooms(True), start=(-1.5, -2.2, 0), soft=soft)
    for _ in sim.drive(controller, 60):
        if controller.status.mode == "blocked":
            break
    assert sim.state.y > 0
    sim.furnish(two_rooms(False))
    state = drive(sim, controller, 35)
    assert abs(state.pose.position - (1.5 + 2j)) < 0.1


def test_it_backs_up_to_look_at_what_a_camera_cannot_see_from_so_near():
    soft, corridor = {"goal": {"reach": "goal", "at": [4, 0]}}, walls(10, 0.9)
    sim, controller = prepared(
        "scan", [*corridor, Box(2, 0.3 + 0.5j, top=0.12)], soft=soft, sensors=SENSORS["points"]
    )
    for _ in sim.drive(controller, 6, lambda t, state: Twist(0.5)):
        pass
    sim.furnish(corridor)
    assert drive(sim, controller, 40).x == pytest.approx(4, abs=0.1)


def test_clear_turns_memory_into_unseen_space():
    box, room = Box(2, 0.3 + 0.3j, top=0.1), walls(8, 6)
    sim, controller = prepared("scan", [box, *room], sensors=SENSORS["points"])
    drive(sim, controller, 6, 0.4)
    assert "hard.points" in controller.status.text
    controller.clear()
    drive(sim, controller, 2, 0.4)
    assert "unseen space" in controller.status.text
    assert controller.world.hard.read(sim.t, box.center)[0] > 0.5
    sim.furnish(room)
    drive(sim, controller, 4, -0.4)
    assert drive(sim, controller, 8, 0.4).x > 3


@pytest.mark.parametrize("kind", KINDS)
def test_returns_beyond_max_range_mark_nothing(kind):
    sim, controller = prepared(kind, [Box(2.5, 0.2 + 2j)], max_range=1.5)
    drive(sim, controller, 0.5, 0)
    assert not len(controller.world.sensors[0].points.places)
    assert drive(sim, controller, 6, 0.5).x > 2


def test_a_sonar_that_reads_nan_is_refused():
    sim, controller = prepared("sonar", [])
    controller.observe("sonar", 0, Range(0.5, 0.1, 3, math.nan), sim.state)
    assert "sonar is refused" in controller.status.text


@pytest.mark.parametrize("seed", [0, 2])
def test_a_careless_pilot_touches_nothing_that_was_in_view(seed):
    assert not measure(drawn(seed)[1])["failure"]


@pytest.mark.parametrize(
    ("flaws", "arrives"),
    [
        ({"lost": 0.1, "failed_as": "zero", "masked": [[2.4, -2.4]]}, True),
        ({"fail_at": 1.5, "failed_as": "inf"}, False),
        ({"fail_at": 1.5, "fail_by": "repeat"}, False),
    ],
)
def test_a_scenario_gives_its_sensors_flaws(flaws, arrives, tmp_path):
    (tmp_path / "things.csv").write_text(
        "x,y,radius,bottom,top\n2,0,0.2,0,0.1\n3.5,0.9,0.4,0.6,0.7\n"
    )
    lidar = {"sweep": "reverse", "stamp": "start", "field_of_view": 6.2832}
    scenario = ROVER.scenario(
        duration=10,
        hard={"scan": {"outside": "scan"}, "depth": {"outside": "cloud", "mount": {"z": 0.4}}},
        soft={"goal": {"reach": "goal", "at": [5, 0]}},
        plant={"obstacles": tmp_path / "things.csv", "lidar": lidar, "sensor_flaws": flaws},
    )
    summary = simulate(scenario).summary
    assert summary["min_clearance"] > 0
    assert bool(summary["soft_reached"]) == arrives
