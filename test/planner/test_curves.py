"""The curves that join poses, and the footprint's gaps, against independent geometry."""

import math

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC
from hs_controller import Twist, load_scenario
from hs_controller.constraints.contours import Window
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.curves import Poses, reeds_shepp
from hs_controller.geometry.poses import ORIGIN, wrap
from hs_controller.planner.costs.footprint import FootprintGaps
from hs_controller.robots.building import planar_model

MACHINES = [BODIES["cart"], HOLONOMIC, CAR]
MODELS = [planar_model(load_scenario(machine.scenario())) for machine in MACHINES]
PLACES, HEADINGS = st.complex_numbers(max_magnitude=6), st.floats(-math.pi, math.pi)


def ends(curves):
    for travels, turns in zip(*curves, strict=True):
        if np.isfinite(travels + turns).all():
            pose = ORIGIN
            for travel, turn in zip(travels, turns, strict=True):
                pose = pose.moved(Twist(travel.real, turn, travel.imag), 1.0)
            yield pose, travels, turns


@given(st.sampled_from(MODELS), PLACES, HEADINGS)
def test_each_connection_ends_on_its_goal_by_the_bases_own_motions(model, place, heading):
    found = list(ends(model.connections(Poses(np.array(place), np.array(heading)))))
    assert found
    for pose, travels, turns in found:
        assert abs(pose.position - place) < 3e-3
        assert abs(wrap(pose.heading - heading)) < 1e-6
        assert (
            model.max_curvature == math.inf
            or (abs(turns) <= model.max_curvature * abs(travels) + 1e-9).all()
        )


@given(PLACES, HEADINGS)
def test_without_reverse_there_is_a_dubins_curve(place, heading):
    curves = reeds_shepp(Poses(np.array(place), np.array(heading)), 0.8, False)
    assert any(
        abs(pose.position - place) < 1e-4 and (travels > -1e-5).all()
        for pose, travels, _ in ends(curves)
    )


@given(st.integers(0, 2), st.integers(0, 2**32 - 1))
def test_the_gap_at_a_pose_is_that_of_the_true_outline(index, seed):
    chance, window = np.random.default_rng(seed), Window(-4 - 4j, 4 + 4j)
    wall = complex(*chance.uniform(-1, 1, 2)) + np.linspace(-3, 3, 600) * np.exp(
        1j * chance.uniform(0, 3)
    )
    points = np.append(wall, chance.uniform(-2, 2, (4, 2)) @ [1, 1j])
    poses = Poses(chance.uniform(-2, 2, (20, 2)) @ [1, 1j], chance.uniform(-3, 3, 20))
    gaps = FootprintGaps(MODELS[index].body, Obstacles(points), window, 0.3).gaps(poses)
    obstacles = shapely.multipoints(np.column_stack([points.real, points.imag]))
    for place, heading, gap in zip(*poses, gaps, strict=True):
        body = affinity.rotate(MACHINES[index].outline(), heading, (0, 0), use_radians=True)
        true = min(affinity.translate(body, place.real, place.imag).distance(obstacles), 0.3)
        assert true - 1e-9 <= max(gap, 0) <= true + 0.03


@given(st.integers(0, 2), st.integers(0, 2**32 - 1))
def test_an_exact_gap_misses_no_wide_disc_behind_narrow_ones(index, seed):
    chance, window = np.random.default_rng(seed), Window(-4 - 4j, 4 + 4j)
    pairs, radii = chance.uniform(-2, 2, (60, 2)), chance.choice([0.0, 0.0, 0.15], 60)
    poses = Poses(chance.uniform(-1, 1, (10, 2)) @ [1, 1j], chance.uniform(-3, 3, 10))
    known = FootprintGaps(MODELS[index].body, Obstacles(pairs @ [1, 1j], radii), window, 0.3)
    for place, heading, gap in zip(*poses, known.gaps(poses, is_exact=True), strict=True):
        body = affinity.rotate(MACHINES[index].outline(), heading, (0, 0), use_radians=True)
        distances = affinity.translate(body, place.real, place.imag).distance(shapely.points(pairs))
        assert abs(max(gap, 0) - (distances - radii).min().clip(0, 0.3)) < 1e-9
