"""The velocity of a track that is reported with noise."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hs_controller.world.drift import PlaceDrift

SEEDS, RATES = st.integers(0, 10**6), st.sampled_from([5, 10, 30])


def velocities(seed, rate, speed, noise):
    drift, times = PlaceDrift(), np.arange(10 * rate) / rate
    places = speed * times + np.random.default_rng(seed).normal(0, noise, (len(times), 2)) @ [1, 1j]
    return np.array([drift.rate(*each) for each in zip(times, places, strict=True)])[2 * rate :]


@given(SEEDS, RATES, st.floats(0.001, 0.02))
def test_noise_alone_is_seldom_motion(seed, rate, noise):
    assert np.mean(velocities(seed, rate, 0, noise) == 0) > 0.5


@given(SEEDS, RATES, st.floats(0.45, 2), st.floats(0, 0.02))
def test_a_walker_never_stands(seed, rate, speed, noise):
    assert velocities(seed, rate, speed, noise).all()


@given(RATES, st.floats(0.01, 2))
def test_without_noise_any_speed_is_exact(rate, speed):
    assert np.allclose(velocities(0, rate, speed, 0), speed)
