"""A quick part of the trials whose figures are in docs/reference/benchmarks.md."""

import numpy as np
import pytest

from benchmarks.experiments import careless, doors
from benchmarks.scenarios.machines import BODIES


@pytest.mark.parametrize(("word", "first"), [("steer", 85), ("slow", 0)])
def test_a_careless_pilot_touches_nothing_and_gets_about(word, first):
    scenarios = [careless.scenario(seed) for seed in range(first, first + 5)]
    for keys in scenarios:
        keys["controller"]["filter"] = word
    outcomes = [careless.measure(keys) for keys in scenarios]
    assert min(outcome["gap"] for outcome in outcomes) > 0
    assert np.mean([outcome["pace"] for outcome in outcomes]) > 0.25


@pytest.mark.parametrize("offset", doors.OFFSETS)
@pytest.mark.parametrize("name", BODIES)
def test_a_door_little_wider_than_the_body(name, offset):
    assert doors.through(doors.door(BODIES[name], offset))["arrived"]


@pytest.mark.parametrize("name", BODIES)
def test_safe_commands_pass_unchanged_in_tight_places(name):
    for place in (doors.aisle, doors.spot):
        outcome = doors.unchanged("share", place(BODIES[name]))
        assert outcome["share"] >= 0.95
        assert not outcome["contact"]
