import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hs_controller.constraints.combine import AllOf, AnyOf
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.function import Function

values = st.floats(-1e6, 1e6)
smoothings = st.floats(0.1, 1e4)


def constant(value):
    return Function(lambda t, x: (value, [0, 0], 0), 10)


@given(st.lists(values, min_size=1, max_size=30), smoothings)
def test_smooth_forms_lie_just_below_the_true_ones(numbers, smoothing):
    parts, slack = dict(enumerate(map(constant, numbers))), math.log(len(numbers)) / smoothing
    for kind, true in ((AllOf, min(numbers)), (AnyOf, max(numbers))):
        assert true - slack - 1e-6 <= kind(parts, smoothing).read(0, 0j)[0] <= true + 1e-9


trees = st.recursive(
    st.floats(-1, 1),
    lambda inner: st.tuples(
        st.sampled_from([AllOf, AnyOf]), st.lists(inner, min_size=1, max_size=4)
    ),
)


@given(trees, smoothings)
def test_no_nesting_calls_an_unsafe_point_safe(tree, smoothing):
    def both(tree):
        if isinstance(tree, float):
            return constant(tree), tree
        parts, truths = zip(*map(both, tree[1]), strict=True)
        return tree[0](dict(enumerate(parts)), smoothing), (min if tree[0] is AllOf else max)(
            truths
        )

    constraint, true = both(tree)
    assert constraint.read(0, 0j)[0] <= true + 1e-12


@given(st.sampled_from([1, 7, 100, 3000]), st.complex_numbers(max_magnitude=40), smoothings)
def test_leaving_out_far_discs_changes_nothing(count, x, smoothing):
    chance = np.random.default_rng(count)
    centers = chance.uniform(-30, 30, count) + 1j * chance.uniform(-30, 30, count)
    radii = chance.uniform(0, 1, count)
    gaps = np.abs(x - centers) - radii
    exact = gaps.min() - math.log(np.exp(smoothing * (gaps.min() - gaps)).sum()) / smoothing
    value = Discs(centers, radii, smoothing).read(0, x)[0]
    assert value == pytest.approx(exact, abs=1e-4)
    assert value <= gaps.min() + 1e-9
