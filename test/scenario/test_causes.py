"""What is refused names its true cause, and what need not be refused is taken."""

import numpy as np
import pytest

from benchmarks.scenarios.machines import BODIES
from hs_controller import Controller, Grid, Obstacle, ScenarioError, State

ROVER = BODIES["rover"]._replace(scan_rate=0)
ANGLES = np.linspace(0, 6.28, 5000)
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def told(value, **sections):
    controller = Controller(ROVER.scenario(**{"hard": {"nothing": 100}} | sections))
    controller.step(0.0, State(0, 0, 0))
    controller.observe("it", 0.0, value)
    for step in range(1, 10):
        controller.step(step / 20, State(0, 0, 0))
    return controller


def test_an_obstacles_velocity_may_be_an_array():
    hard = {"people": {"outside": "tracks", "topic": "it"}}
    coming, going = (
        told([Obstacle(1, 3, 0, 0.3, np.array([speed, 0]))], hard=hard) for speed in (-1, 1)
    )
    assert coming.alpha_hard < going.alpha_hard - 0.5


def test_flat_cells_are_named():
    controller = told(Grid(np.zeros(400), 0.1), hard={"walls": {"outside": "map", "topic": "it"}})
    assert "reshape them to (height, width)" in controller.status.text


def test_a_long_path_that_starts_at_the_robot_is_driven():
    path = np.column_stack([np.arange(12_001), np.zeros(12_001)])
    assert told(path, soft={"way": {"along": "path", "topic": "it"}}).mode == "approaching"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("robot.footprint", RING.tolist(), "has 5000 entries; the limit is 100"),
        ("robot.footprint", RING, "has 5000 entries; the limit is 100"),
        ("robot.footprint", str(RING.tolist()), "has 5000 corners; the limit for a text is 1000"),
        ("hard.it", {"inside": "polygon", "vertices": RING.tolist()}, "the limit is 1000"),
        ("robot.limits.side_speed", 0.3, "add robot.model: holonomic"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_true_limit(key, value, words):
    with pytest.raises(ScenarioError, match=words):
        Controller(ROVER.scenario(hard={"nothing": 100})).scenario.changed({key: value})
