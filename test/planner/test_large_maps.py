"""The search in blocks, the table of distances, and the pace of planning."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from benchmarks.experiments.large_worlds import CROSSINGS, on_floor, planning_steps
from benchmarks.scenarios.files import offices
from hs_controller import Controller, Grid, State
from hs_controller.planner.route.graph import Block, cheapest_paths
from hs_controller.world.distance_field import DistanceField

SEEDS = st.integers(0, 10**6)


def result(work):
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value


@given(SEEDS, st.integers(1, 5))
def test_blocks_give_the_path_of_a_single_search(seed, count):
    chance, size = np.random.default_rng(seed), 30
    weights = np.triu(chance.uniform(0.1, 2, (size, size)) * (chance.random((size, size)) < 0.1), 1)
    owners, blocks = chance.integers(0, count, weights.shape), []
    for own in (weights * (owners == i) for i in range(count)):
        ids = np.flatnonzero(own.any(axis=0) | own.any(axis=1))
        blocks.append(Block(ids, csr_matrix(own[np.ix_(ids, ids)])))
    tree = result(cheapest_paths(blocks, size, 0, size - 1))
    assert tree.costs[-1] == pytest.approx(dijkstra(csr_matrix(weights), False, 0)[-1])
    if tree.costs[-1] < math.inf:
        path = tree.path(size - 1)
        assert path[0] == 0
        assert (weights + weights.T)[path[:-1], path[1:]].sum() == pytest.approx(tree.costs[-1])


@given(SEEDS, st.sampled_from([0.03, 0.05, 0.1]), st.floats(-3, 3))
def test_the_table_gives_the_distance_to_the_discs_that_the_guard_sees(seed, resolution, heading):
    chance = np.random.default_rng(seed)
    grid = Grid(100 * (chance.random((20, 25)) < 0.04), resolution, (1, -2, heading))
    field, cells = DistanceField(grid, False), chance.uniform(0, 20, (50, 2))
    places = grid.frame.place(cells @ [1, 1j] * resolution)
    discs, (found, _) = field.edge(places[0], 10), field.distances(places)
    true = np.abs(places[:, None] - discs.centers).min(axis=1) - discs.radii
    is_free = ~grid.blocked(False)[cells[:, 1].astype(int), cells[:, 0].astype(int)]
    assert np.abs(found - true)[is_free].max() < 0.016
    assert (found[~is_free] < 0).all()


@pytest.fixture(scope="module")
def floor():
    return offices(150)


def test_a_door_too_fine_for_the_first_lattice_is_found_in_spite_of_gaps_in_the_odometry(floor):
    steps = [len(planning_steps(floor, *CROSSINGS[2], gap)) for gap in (0, 0.4)]
    assert steps[1] <= 2 * steps[0] < 200


def test_neither_a_late_step_nor_a_short_deadline_makes_a_step_plan_more(floor):
    def steps(period, seconds):
        controller, start = Controller(on_floor(floor, CROSSINGS[0][1])), CROSSINGS[0][0]
        for count in range(1000):
            controller.step(count * period, State(start.real, start.imag, 0))
            controller.think(seconds)
            if len(controller.path):
                return count

    usual = steps(0.05, math.inf)
    assert steps(0.2, math.inf) >= usual > 5
    assert steps(0.05, 0) > 3 * usual
