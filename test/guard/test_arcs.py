"""The closed form, against brute force."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from hs_controller import Twist
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import ORIGIN
from hs_controller.guard.arcs import free_times

stars = st.lists(st.floats(0.1, 1), min_size=3, max_size=8).map(
    lambda radii: Body(list(radii * np.exp(1j * math.tau * np.arange(len(radii)) / len(radii))))
)
bodies = stars | st.floats(0, 0.5).map(lambda radius: Body(radius=radius))
speeds = st.just(0.0) | st.floats(0.01, 2) | st.floats(-2, -0.01)
places = st.complex_numbers(max_magnitude=2.5)


@given(bodies, st.builds(Twist, speeds, speeds, speeds), places, st.floats(0.01, 0.2))
def test_a_point_is_first_at_its_distance_at_the_free_time(body, twist, point, distance):
    assume(body.gap(point) > distance + 1e-3)
    (time,) = free_times(body, twist, np.array([point]), np.array([distance]))
    times = np.linspace(0, min(time, 8), 400)
    gaps = body.gaps(np.array([ORIGIN.moved(twist, s).local(point) for s in times]))
    assert gaps.min() > distance - 1e-6
    assert time > 8 or gaps[-1] == pytest.approx(distance, abs=1e-6)
