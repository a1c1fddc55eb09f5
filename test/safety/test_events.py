"""One bad event in a careless drive. The experiment `events` has the long runs."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.experiments import events


@pytest.mark.parametrize("event", events.KINDS)
@settings(max_examples=2)
@given(seed=st.integers(0, 2**32 - 1))
def test_no_event_ends_in_a_contact_in_a_lidars_plane(event, seed):
    scenario = events.scenario(seed, event, afterward=8)
    assume("lidar" in scenario["plant"])
    assert not events.measure(scenario)["failure"]


def test_one_late_scan_does_not_move_a_remembered_wall_out_of_the_guards_way():
    assert not events.measure(events.scenario(1505, "late", afterward=4))["failure"]
