"""One bad event in a careless drive. benchmarks/events.py has the long runs."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks import events


@pytest.mark.parametrize("event", events.EVENTS)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32 - 1))
def test_no_event_ends_in_a_contact_in_a_lidars_plane(event, seed):
    assume("lidar" in events.Drive(seed).sensors)
    assert events.run(seed, event, afterward=8).contact in ("", "moved")
