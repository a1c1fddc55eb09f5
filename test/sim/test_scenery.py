"""The rays and the judge of contact, against brute force."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from hs_controller import Grid, State
from hs_sim.scenery.judge import Judge
from hs_sim.scenery.obstacles import TALL, Pillars, Prism, Walls
from hs_sim.scenery.scenery import Obstacle, Scenery
from hs_sim.sensors.rays import Rays, cast

SEEDS = st.integers(0, 2**32 - 1)
BODY = [-0.2 - 0.2j, 0.6 - 0.2j, 0.1, 0.6 + 0.2j, -0.2 + 0.2j]


def solids(chance):
    """Return some of each kind, each with its area for Shapely and its heights."""
    found = []
    for i in range(6):
        center, bottom = complex(*chance.uniform(-3, 3, 2)), chance.choice([0, 0.6])
        heights = TALL if i < 2 else (bottom, bottom + chance.uniform(0.1, 0.5))
        if i % 2:
            area = shapely.Point(center.real, center.imag).buffer(0.4, 256)
            found.append((Pillars(np.array([center]), np.array([0.4]), heights), area, heights))
        else:
            area = shapely.box(-0.8, -0.6, 0.8, 0.6).difference(
                shapely.box(-0.5, -0.3, 0.5, 0.3 + i)
            )
            area = affinity.rotate(area, chance.uniform(0, 360))
            area = affinity.translate(area, center.real, center.imag)
            found.append((Prism(area, heights), area, heights))
    grid = Grid(100 * (chance.random((9, 12)) < 0.15), 0.25, (1, -2, chance.uniform(-3, 3)))
    rows, columns = grid.cells.nonzero()
    cells = shapely.union_all(
        shapely.box(columns / 4, rows / 4, columns / 4 + 0.25, rows / 4 + 0.25)
    )
    area = affinity.translate(affinity.rotate(cells, grid.origin[2], (0, 0), True), 1, -2)
    return [*found, (Walls(grid), area, TALL)]


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([0, 0.3]), st.sampled_from([0, 0.5]))
def test_a_ray_ends_where_it_first_enters_a_solid(seed, spread, tilt):
    chance, count = np.random.default_rng(seed), 60
    world = solids(chance)
    origins = complex(*chance.uniform(-3, 3, 2)) + chance.uniform(-spread, spread, (count, 2)) @ [
        1,
        1j,
    ]
    flat = chance.uniform(0.5, 1.5, count) * np.exp(1j * chance.uniform(-4, 4, count))
    rays = Rays(origins, chance.uniform(0.05, 1.3), flat, chance.uniform(-tilt, tilt, count))
    steps = np.arange(0, 18, 0.004)[:, None]
    places, z = rays.origins + steps * flat, rays.z + steps * rays.rises
    is_entered = np.zeros(places.shape, bool)
    for _, area, (bottom, top) in world:
        shapely.prepare(area)
        is_inside = shapely.contains_xy(area, places.real, places.imag) & (bottom <= z) & (z <= top)
        is_entered[1:] |= is_inside[1:] & ~is_inside[:-1]
    marched = np.where(is_entered.any(axis=0), steps[is_entered.argmax(axis=0), 0], np.inf)
    found = cast(Scenery(Obstacle(each[0]) for each in world).still(0).outline, rays)
    assert (found <= marched + 1e-3).all()
    assert np.count_nonzero(found < marched - 0.005) <= 1  # the march can step over a corner


@settings(max_examples=25)
@given(SEEDS, st.booleans())
def test_the_judge_gives_the_true_gap_along_any_way(seed, is_round):
    chance = np.random.default_rng(seed)
    world = solids(chance)
    corners, radius = ([0j], 0.3) if is_round else (BODY, 0)
    judge = Judge(Scenery(Obstacle(each[0]) for each in world), corners, radius)
    whole, least = shapely.union_all([each[1] for each in world]), math.inf
    start, end = chance.uniform([-6, -6, -3], [6, 6, 3], (2, 3))
    for pose in np.linspace(start, end, 300).tolist():
        points = State(*pose).pose.place(np.array(corners))
        pairs = np.column_stack([points.real, points.imag])
        body = shapely.Point(pairs[0]) if is_round else shapely.Polygon(pairs)
        gap = max(body.distance(whole) - radius, 0)
        least = min(least, gap)
        judge.watch(0, State(*pose))
        assert max(judge.gap(0, State(*pose)), 0) == pytest.approx(gap, abs=1e-4)
        assert least - 1e-4 <= max(judge.least_gap, 0) <= least + 0.0021
        assert (judge.least_gap <= 0) == (least == 0) or least < 1e-4


def test_a_mover_is_judged_apart_with_the_speed_toward_it():
    person = Pillars(np.array([3 + 0j]), np.array([0.25]))
    judge = Judge(Scenery([Obstacle(person, "Ann", velocity=-1 + 0j)]), [0j], 0.25)
    for t in np.arange(0, 4, 0.05).tolist():
        judge.watch(t, State(0, 0, math.pi, 0.3))
        judge.watch_movers(t, State(0, 0, math.pi, 0.3))
    assert judge.least_gap == math.inf
    assert judge.touches["Ann"] == pytest.approx((2.5, -0.3), abs=0.051)


def test_what_appears_over_a_body_that_stands_is_a_contact():
    judge = Judge(Scenery([Obstacle(Prism(shapely.box(-2, -2, 2, 2)), appears=1)]), BODY, 0)
    judge.watch(0.9, State(0, 0, 0))
    assert judge.least_gap > 0
    judge.watch(1, State(0, 0, 0))
    assert judge.least_gap <= 0
