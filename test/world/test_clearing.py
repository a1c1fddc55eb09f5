"""The rule that clears remembered points, against brute force, for each kind of sensor."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.scenarios.machines import BODIES, Camera, Sonar
from benchmarks.scenarios.worlds import Box, walls
from hs_controller import Scan, State, load_scenario
from hs_controller.geometry.body import Body
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import Measured, Setting
from hs_controller.world.sensors.beams import denoised
from hs_controller.world.sensors.depth import Cloud, Depth
from hs_controller.world.sensors.lidar import Lidar, Quirks
from hs_controller.world.sensors.memory import BEYOND, PASSES, SHORT, SILENCES, Memory
from hs_controller.world.sensors.ranger import Ranger
from hs_sim.scenery.scenery import Scenery
from hs_sim.sensors import rays as casting
from hs_sim.simulation import Simulation

from driving import obstacles_of

SEEDS, HERE = st.integers(0, 2**32 - 1), State(0, 0, 0)


def setting(z):
    return Setting(Body(), Mount(z=z), 1.0, None, 1.0)


def view_of(sensor, message, state):
    return sensor.view(message, sensor.setting.mount, Measured("", None, lambda later: state.pose))


def cast(boxes, origin, z, flat, rises):
    outline = Scenery(obstacles_of(boxes)).still(0).outline
    return casting.cast(outline, casting.Rays(np.full(len(flat), origin), z, flat, rises))


def measurer(device, boxes, seed):
    """Return what gives a sensor's reading with no noise from a state, and its true returns."""
    keys = BODIES["small"]._replace(scan_rate=0, sensors={"it": device}).simulated(boxes, seed=seed)
    exact = {"plant.noise.range": 0, "plant.camera.noise": 0, "plant.start.x": -2}
    sensor = Simulation(load_scenario(keys, exact)).broadcasts[0].sensor.sensor

    def measure(state):
        reading = sensor.measure(
            0, lambda times: (np.array([state.pose.position]), np.array([state.heading]))
        )
        return reading, sensor.returns

    return measure


def scene(chance):
    def box():
        center = chance.uniform(1, 3) * np.exp(1j * chance.uniform(-1, 1))
        bottom = chance.choice([0, 0, 0.5])
        size = complex(*chance.uniform(0.15, 0.5, 2))
        return Box(center, size, bottom, bottom + chance.uniform(0.15, 1), chance.uniform(0, 3))

    return [box() for _ in range(4)] + walls(8, 8)


def probes(chance, heights):
    return chance.uniform(0.6, 3.5, 400) * np.exp(1j * chance.uniform(-1.2, 1.2, 400)), heights


def has_passed(view, places, heights):
    distances, reaches = view.trace(places, heights)
    return reaches > distances + BEYOND


def is_visible(boxes, z, places, heights):
    return cast(boxes, 0j, z, places, heights - z) > 1.0


@given(SEEDS, st.integers(20, 400), st.floats(0.5, 6.2), st.booleans())
def test_a_lidar_traces_a_point_by_the_two_beams_beside_it(seed, count, span, is_clockwise):
    chance = np.random.default_rng(seed)
    ranges = chance.choice([np.nan, np.inf, 1.0, 2.0, 3.0], count) + chance.random(count)
    ranges[[0, -1]], step = np.inf, span / count * (-1) ** is_clockwise
    scan, state = (
        Scan(chance.uniform(-3, 3), step, 0.1, 5, ranges),
        State(*chance.uniform(-3, 3, 3)),
    )
    view = view_of(Lidar(setting(0.0), Quirks()), scan, state)
    shares, ranges = chance.uniform(0, count - 1, 200), denoised(ranges, abs(step))
    distances = chance.uniform(0.2, 6, 200)
    places = state.pose.place(distances * np.exp(1j * (scan.angle_min + shares * step)))
    expected = [
        np.nan if distance > 5 else np.min(ranges[int(share) : int(share) + 2])
        for share, distance in zip(shares, distances, strict=True)
    ]
    assert np.allclose(view.trace(places, np.zeros(200))[1], expected, equal_nan=True)


@settings(max_examples=25)
@given(SEEDS, st.floats(0.2, 0.8), st.floats(0, 0.4))
def test_a_camera_passes_only_through_what_it_could_see(seed, z, lost):
    chance = np.random.default_rng(seed)
    boxes = scene(chance)
    cloud = measurer(Camera(z=z, lost=lost), boxes, seed)(HERE)[0]
    view = view_of(Depth(setting(z), (0.05, 2), 0.5), Cloud(cloud), HERE)
    places, heights = probes(chance, chance.uniform(0.06, 1.5, 400))
    is_in_view = (np.abs(places.imag) < 0.95 * places.real) & (
        np.abs(heights - z) < 0.55 * places.real
    )
    passed = has_passed(view, places, heights)
    is_silent = np.isinf(view.trace(places, heights)[1])
    assert not (passed & ~is_silent & ~is_in_view).any()
    beyond = np.arctan2(np.abs(heights - z), np.abs(places)) - np.arctan(
        0.55 * np.cos(np.angle(places))
    )
    assert (beyond[passed] < math.radians(5)).all()  # a cloud does not state its field of view
    clearly = is_visible(boxes, z, places * 0.97, z + (heights - z) * 0.97)
    assert np.count_nonzero(passed & ~clearly) <= 1  # a box's very corner can lie between rays
    assert np.count_nonzero(passed) > np.count_nonzero(clearly & is_in_view) / 4


@settings(max_examples=25)
@given(SEEDS, st.floats(0.08, 0.4))
def test_a_sonar_passes_only_through_its_cone_before_the_echo(seed, z):
    chance = np.random.default_rng(seed)
    reading = measurer(Sonar(z=z), scene(chance), seed)(HERE)[0]
    view = view_of(Ranger(setting(z)), reading, HERE)
    places, heights = probes(chance, np.full(400, 0.05))
    expected = [
        abs(np.angle(place)) < 0.25
        and abs(place) + BEYOND < reading.range
        and abs(place) <= reading.max_range
        and z - abs(place) * math.tan(0.25) <= 0.051
        for place in places
    ]
    assert has_passed(view, places, heights).tolist() == expected


READINGS = {"through": 3.0, "silent": math.inf, "failed": math.nan, "hidden": 1.0, "away": 3.0}


@given(st.lists(st.sampled_from(sorted(READINGS)), max_size=30))
def test_a_point_goes_when_enough_readings_agree_and_no_sooner(readings):
    lidar = Lidar(setting(0.0), Quirks(zero="failed"))
    memory, evidence = Memory.of(0, view_of(lidar, Scan(0, 0.001, 0.1, 5, [2.0, np.inf]), HERE)), 0
    for word in readings:
        scan = Scan(-0.0015, 0.001, 0.1, 5, [READINGS[word]] * 4 + [np.inf])
        view = view_of(lidar, scan, State(0, 0, 2.0 * (word == "away")))
        memory = memory.traced(view, 1 / PASSES, 1 / SILENCES)
        evidence += {"through": 1 / PASSES, "silent": 1 / SILENCES}.get(word, 0)
        assert len(memory.places) == (evidence < 1 - 1e-6)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *product(["scan", "cloud", "range"], range(6)),
        pytest.param(
            "range", 9, marks=pytest.mark.xfail(strict=True, reason="1 scene in 60 loses 10 cm")
        ),
    ],
)
def test_whatever_was_seen_of_a_still_scene_stays_covered(kind, seed):
    chance, angles = np.random.default_rng(seed), np.linspace(-2, 2, 461)
    boxes, found = scene(chance), []
    sensor = {
        "scan": Lidar(setting(0.1), Quirks()),
        "cloud": Depth(setting(0.5), (0.05, 1), 0.3),
        "range": Ranger(setting(0.1)),
    }[kind]
    measure = measurer(
        Camera(z=0.5, lost=0.2) if kind == "cloud" else Sonar(z=0.1, lost=0.2), boxes, seed
    )
    for step in range(40):
        state = State(step * 0.015, 0, 0.7 * math.sin(step / 6))
        if kind == "scan":
            rays = np.exp(1j * (angles + state.heading))
            ranges = cast(boxes, state.pose.position, 0.1, rays, np.zeros(len(rays)))
            ranges[chance.random(len(rays)) < 0.2] = np.inf
            message = Scan(-2, angles[1] - angles[0], 0.05, 10, ranges)
            places = state.pose.position + (rays * np.minimum(ranges, 99))[ranges < 99]
        elif kind == "cloud":
            cloud, places = measure(state)
            message = Cloud(cloud)
        else:
            message, places = measure(state)
        sensor.receive(step / 10, (message, Measured("", None, lambda later, s=state: s.pose)))
        found += places[np.abs(places) < 2.5][::7].tolist()
    still = sensor.points.still.before(sensor.unknown)
    gaps = [(np.abs(still.places - place) - still.radii).min() for place in found]
    assert max(gaps, default=0) < (0.2 if kind == "cloud" else SHORT + BEYOND)


@given(SEEDS, st.floats(0.0, 0.02))
def test_denoising_calms_a_near_wall_and_keeps_a_wire_before_it(seed, noise):
    ranges = 0.3 + np.random.default_rng(seed).normal(0, noise, 400)
    ranges[200], ranges[100], ranges[101] = 0.1, np.nan, np.inf
    calmed = denoised(ranges, 0.005)
    assert np.array_equal(calmed[[200, 100, 101]], ranges[[200, 100, 101]], equal_nan=True)
    assert calmed[202:-2].std() <= 0.75 * noise + 1e-9
