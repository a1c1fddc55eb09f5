"""A quick part of the trials whose figures are in docs/benchmarks.md."""

from functools import partial

import numpy as np
import pytest

from benchmarks import careless, doors
from benchmarks.machines import BODIES


@pytest.mark.parametrize("word", ["steer", "slow"])
@pytest.mark.parametrize("first", [0, 85])
def test_a_careless_pilot_touches_nothing_and_gets_about(word, first):
    make = partial(careless.filtered, word)
    outcomes = [careless.run(seed, make=make) for seed in range(first, first + 6)]
    assert min(outcome.gap for outcome in outcomes) > 0
    assert np.mean([outcome.pace for outcome in outcomes]) > 0.25


@pytest.mark.parametrize("offset", doors.OFFSETS)
@pytest.mark.parametrize("name", BODIES)
def test_a_door_little_wider_than_the_body(name, offset):
    seconds, gap = doors.door(BODIES[name], offset)
    assert seconds
    assert gap > 0


@pytest.mark.parametrize("name", BODIES)
def test_safe_commands_pass_unchanged_in_tight_places(name):
    assert doors.aisle(BODIES[name]) >= 0.95
    assert doors.spot(BODIES[name]) >= 0.95
