"""What a real site does to the sensors: dust, ramps, drops, late scans, costmaps and drift."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt

from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES, CHEAP, Camera
from benchmarks.scenarios.worlds import Box, room
from hs_controller import Controller, Grid, Scan, State, Twist
from hs_controller.world.sensors.ground import USUAL_TERRAIN, Ground

ROVER = BODIES["rover"]


def to(x, y=0):
    return {"goal": {"reach": "goal", "at": [x, y]}}


def arrives(sim, seconds):
    return any(sim.controller.mode == "tracking" for _ in sim.drive(seconds=seconds))


def yard(things, seed, **lidar):
    keys = ROVER.simulated([room(-30, -30, 30, 30), *things], seed=seed, soft=to(10))
    keys["plant"]["lidar"] |= {"specks": 3} | lidar
    return Stepper(keys)


@pytest.mark.parametrize("seed", range(3))
def test_specks_of_sun_hardly_slow_it(seed):
    assert arrives(yard([], seed), 1.3 * 10.7)


@pytest.mark.parametrize("failed_as", ["nan", "inf"])
def test_a_thin_pole_is_not_taken_for_dust_though_half_of_the_beams_fail(failed_as):
    sim = yard([{"radius": 0.01, "center": [5, 0.05]}], 1, lost=0.5, failed_as=failed_as)
    assert arrives(sim, 20)
    assert sim.least_gap > 0.03


def by_camera(ground, things=(), is_coarse=True, width=1):
    machine = ROVER._replace(scan_rate=0, sensors={"camera": Camera(0.2, 0.4)})
    walls = room(-2, -width, 20, width)
    keys = machine.simulated([walls, *things], plant={"ground": ground}, soft=to(6))
    if is_coarse:
        del keys["plant"]["camera"]
    return Stepper(keys)


@pytest.mark.parametrize(("rise", "is_coarse"), [(0.24, True), (0.24, False), (-0.24, True)])
def test_it_drives_over_a_ramp(rise, is_coarse):
    assert arrives(by_camera([[2, 0], [5, rise]], is_coarse=is_coarse), 8)


@pytest.mark.parametrize(
    ("ground", "things", "width"),
    [
        ([], [Box(3.3, 0.6 + 2j, 0, 0.1)], 1),
        ([[1.5, 0], [5, 0.28]], [Box(3.15, 0.3 + 2j, 0, 0.22)], 1),
        ([[3, 0], [3.001, -0.17]], [], 1),
        ([[3, 0], [8, -3.5]], [], 20),
    ],
    ids=["a low box", "a low box on a ramp", "a step down", "stairs that give no return"],
)
def test_what_it_cannot_drive_over_blocks_it(ground, things, width):
    sim = by_camera(ground, things, width=width)
    assert 0.3 < max(step.state.x for step in sim.drive(seconds=6)) < 2.75


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(-0.11, 0.11), st.floats(-3.2, 3.2), st.floats(0.6, 3))
def test_any_ramp_within_the_greatest_slope_is_ground(slope, bearing, foot):
    local = (np.arange(0.6, 5, 0.05)[:, None] * np.exp(1j * np.linspace(-3.1, 3.1, 200))).ravel()
    heights = slope * ((local * np.exp(-1j * bearing)).real - foot).clip(0.0)
    relief = Ground(USUAL_TERRAIN, 0.05).relief(local, heights, 0.4)
    assert np.abs(heights - relief.grounds).max() < 0.05
    assert not (relief.is_edge | relief.is_below).any()


@pytest.mark.parametrize(("name", "y"), [("rover", 0), ("rover", 0.6), ("cart", 0), ("cart", 0.6)])
def test_a_tight_door_is_passed_on_late_and_noisy_scans(name, y):
    machine = BODIES[name]._replace(flaws=CHEAP, scan_rate=5)
    half = (machine.width + 0.15) / 2
    wall = shapely.box(-0.05, -3, 0.05, 3).difference(shapely.box(-1, -half, 1, half))
    shapes, allowed = [room(-4, -3, 4, 3), wall], 10 + 7 / machine.speed
    sims = [
        Stepper(machine.simulated(shapes, (-2, y, 0), seed, soft=to(2.2))) for seed in (1, 2, 3)
    ]
    assert all(arrives(sim, 2 * allowed) for sim in sims)
    assert np.median([sim.t for sim in sims]) <= allowed  # the offset cart is late in 1 seed of 6


def test_mixed_returns_at_a_doors_edges_do_not_shut_it():
    machine = ROVER._replace(flaws=CHEAP, view=360)
    wall = shapely.box(-0.07, -3, 0.07, 5).difference(shapely.box(-1, -2, 1, -0.8))
    sim = Stepper(
        machine.simulated([room(-4, -3, 4, 5), wall], (0.5, 1.2, -1.57), soft=to(-2, 1.2))
    )
    list(sim.drive(seconds=8, pilot=lambda t, state: Twist()))
    assert arrives(sim, 12)


@pytest.mark.parametrize("keys", [{}, {"occupied": 100}], ids=["as it comes", "with the key"])
def test_a_costmaps_inflation_is_named_and_a_key_takes_it_off(keys):
    is_wall = np.zeros((120, 120), bool)
    is_wall[:50, 60] = is_wall[70:, 60] = is_wall[[0, -1]] = True
    gaps = 0.05 * distance_transform_edt(~is_wall)
    cells = np.where(gaps < 0.55, 98 * np.exp(-3 * (gaps - 0.22)).clip(max=1), 0)
    cells = np.where(is_wall, 100, np.where(gaps <= 0.22, 99, cells)).astype(np.int8)
    machine, hard = ROVER._replace(scan_rate=0), {"map": {"outside": "map", "topic": "map"} | keys}
    sim = Stepper(machine.simulated([], (-2, 0, 0), soft=to(2), hard=hard))
    sim.controller.observe("map", 0.0, Grid(cells, 0.05, (-3, -3, 0)))
    assert arrives(sim, 6) == bool(keys)
    assert ("inflation" in sim.controller.status.text) != bool(keys)


def test_points_that_it_has_driven_far_without_seeing_again_are_dropped():
    controller = Controller(ROVER.scenario())

    def scan(t, x, distance):
        ranges = np.full(100, distance)
        controller.observe("scan", t, Scan(1.0, 0.01, 0.05, 10.0, ranges), State(x, 0, 0))
        return len(controller.world.sensors[0].points.still.places)

    first = scan(0.0, 0.0, 8.0)
    counts = [scan(5.0 * i, 2.1 * (i % 2), 1.0) for i in range(1, 120)]
    assert counts[90] > counts[-1] + first / 2


def test_a_grazed_wall_is_remembered_far_ahead():
    controller = Controller(ROVER.scenario())
    angles = np.radians(np.arange(-270, 271) / 2 + 0.25)
    wall = np.where(angles > 0.03, 0.3 / np.abs(np.sin(angles)), np.inf)
    for t, ranges in enumerate([np.full(len(wall), np.inf), wall]):
        scan = Scan(angles[0], np.radians(0.5), 0.02, 10, ranges)
        controller.observe("scan", t / 10, scan, State(0, 0, 0))
    assert controller.world.sensors[0].points.places.real.max() > 6


def test_a_still_room_is_updated_seldom_and_a_new_obstacle_at_once():
    controller, angles = Controller(ROVER._replace(view=360).scenario()), np.arange(720) / 720
    sensor, noise = controller.world.sensors[0], np.random.default_rng(0)
    axes = np.exp(2j * np.pi * angles)
    walls = 1.0 / np.maximum(np.abs(axes.real) / 1.2, np.abs(axes.imag))

    def sweep(t, ranges):
        scan = Scan(0, 2 * np.pi / 720, 0.02, 10, ranges + noise.normal(0, 0.003, 720))
        controller.observe("scan", t, scan, State(0, 0, 0))
        heeded = sensor.near(t, 0j, 1.1, 0.0).centers
        assert np.abs(heeded - scan.ranges[180] * 1j).min() < 0.005, "the guard has every sweep"
        return sensor.points.still.times.max() == t

    updates = [sweep(t, walls) for t in np.arange(40) / 10]
    assert sum(updates[20:]) == 5
    last = 3.9 - updates[::-1].index(True) / 10
    for t in np.arange(4.0, last + 0.45, 0.1):
        sweep(t, walls)
    assert sweep(t + 0.1, np.where(np.abs(angles - 0.5) < 0.02, 0.6, walls))
