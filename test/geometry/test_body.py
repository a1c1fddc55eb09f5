"""Outlines, against Shapely."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from hs_controller.geometry.body import Body
from hs_controller.geometry.polygons import anticlockwise

stars = st.lists(st.floats(0.1, 1), min_size=3, max_size=8).map(
    lambda radii: Body(list(radii * np.exp(1j * math.tau * np.arange(len(radii)) / len(radii))))
)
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
