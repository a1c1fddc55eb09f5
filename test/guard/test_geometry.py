"""The closed forms, against Shapely and against brute force."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from hs_controller import Twist
from hs_controller.geometry.body import Body
from hs_controller.geometry.polygons import anticlockwise
from hs_controller.geometry.poses import ORIGIN
from hs_controller.guard.arcs import free_times
from hs_controller.guard.plan import braked, stop_plan
from hs_controller.robots.mobile import Brakes
from hs_controller.stages import Axes, Moment

stars = st.lists(st.floats(0.1, 1), min_size=3, max_size=8).map(
    lambda radii: Body(list(radii * np.exp(1j * math.tau * np.arange(len(radii)) / len(radii))))
)
bodies = stars | st.floats(0, 0.5).map(lambda radius: Body(radius=radius))
speeds = st.just(0.0) | st.floats(0.01, 2) | st.floats(-2, -0.01)
places = st.complex_numbers(max_magnitude=2.5)
grid_points = st.builds(complex, st.integers(0, 4), st.integers(0, 4))


@given(stars, places)
def test_a_gap_is_the_distance_from_the_outline(body, point):
    shape = shapely.Polygon([(corner.real, corner.imag) for corner in body.corners])
    dot = shapely.Point(point.real, point.imag)
    expected = shape.exterior.distance(dot) * (-1 if shape.contains(dot) else 1)
    assert body.gap(point) == pytest.approx(expected, abs=1e-9)


@given(st.lists(grid_points, min_size=3, max_size=6, unique=True))
def test_a_polygon_is_refused_exactly_if_it_is_not_simple(corners):
    shape = shapely.Polygon([(corner.real, corner.imag) for corner in corners])
    if shape.is_valid and shape.area:
        assert shapely.LinearRing([(c.real, c.imag) for c in anticlockwise(corners)]).is_ccw
    else:
        with pytest.raises(ValueError, match="crosses itself|no area"):
            anticlockwise(corners)


@given(bodies, st.builds(Twist, speeds, speeds, speeds), places, st.floats(0.01, 0.2))
def test_a_point_is_first_at_its_distance_at_the_free_time(body, twist, point, distance):
    assume(body.gap(point) > distance + 1e-3)
    (time,) = free_times(body, twist, np.array([point]), np.array([distance]))
    times = np.linspace(0, min(time, 8), 400)
    gaps = body.gaps(np.array([ORIGIN.moved(twist, s).local(point) for s in times]))
    assert gaps.min() > distance - 1e-6
    assert time > 8 or gaps[-1] == pytest.approx(distance, abs=1e-6)


@given(
    st.builds(Twist, speeds, speeds, st.just(0.0)),
    st.builds(Twist, speeds, speeds, st.just(0.0)),
    st.sampled_from([0.02, 0.05, 0.1]),
    st.tuples(st.sampled_from([1, 2, 1000]), st.sampled_from([1, 2, 1000])),
)
def test_a_real_base_stays_within_the_stray_of_its_stop_plan(last, twist, period, brisk):
    """Each axis follows at its declared acceleration, or at any higher one."""
    sure, sway = Axes(1.0, 3.0), 0.6
    brakes = Brakes(sure, Axes(0.7, 2.1), False)
    plan = stop_plan(twist, Moment(0, period, period, 0j, 0j, twist=last), brakes, period, sway)
    tube = [ORIGIN.moved(plan.course, s) for s in np.linspace(0, plan.duration, 1500)]
    centers, headings = np.array([p.position for p in tube]), np.array([p.heading for p in tube])
    pose, real, elapsed, dt = ORIGIN, np.array(last[:2]), 0.0, period / 20
    while any(twist) or real.any():
        for _ in range(20):
            most = np.multiply(sure, brisk) * dt
            before, real = real, real + np.clip(twist[:2] - real, -most, most)
            pose = pose.moved(Twist(*(real + (before if max(brisk) < 9 else real)) / 2), dt)
        strays = np.abs(centers - pose.position) + sway * np.abs(headings - pose.heading)
        assert strays.min() <= plan.stray + 0.012
        twist, elapsed = braked(twist, brakes, period), elapsed + period
    assert elapsed <= plan.time + 2 * period
