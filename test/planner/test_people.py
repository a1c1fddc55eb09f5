"""Manners among people and other robots, by lidar alone."""

import numpy as np
import pytest

from benchmarks.experiments import corridors, swaps
from benchmarks.runner.driving import Stepper
from benchmarks.scenarios.machines import BODIES

ROVER = BODIES["rover"]


def test_with_no_room_to_pass_it_walks_behind():
    keys = corridors.corridor(ROVER, 1.6, corridors.walker(2.5 + 0j, 0.5))
    outcome = corridors.pass_along(keys | {"duration": 10})
    assert outcome["swing"] < 10
    assert 0.4 < outcome["apart"] < 1


@pytest.mark.parametrize(("width", "aside", "has_legs"), [(2.2, -0.25, False), (3, 0.1, True)])
def test_it_meets_someone_with_one_change_of_lane(width, aside, has_legs):
    person = corridors.walker(complex(corridors.LENGTH, aside), -1.2, has_legs)
    outcome = corridors.pass_along(corridors.corridor(ROVER, width, person))
    assert outcome["arrived"]
    assert outcome["swing"] < 35
    assert outcome["time"] < 1.4
    assert outcome["apart"] > 0.2


@pytest.mark.parametrize(
    ("keep", "aside", "side"), [("right", 0, -1), ("left", 0, 1), ("right", -0.3, 1)]
)
def test_it_keeps_to_its_side_unless_there_is_no_room(keep, aside, side):
    keys = corridors.corridor(ROVER, 2.4, corridors.walker(complex(9, aside), -1.2))
    keys["controller"]["keep"] = keep
    *_, last = Stepper(keys).drive(seconds=4.2)
    assert side * (last.state.y - aside) > 0.65


def test_two_robots_that_meet_hardly_turn():
    outcome = corridors.meet_a_twin(ROVER, 2.4)
    assert outcome["arrived"]
    assert outcome["turn"] < 2.5
    assert outcome["apart"] > 0.2


def test_it_keeps_its_distance_from_a_followed_person_who_stops_dead():
    outcome = corridors.follow(corridors.sudden_stop(ROVER, 1) | {"duration": 8.5})
    assert 0.3 < outcome["apart"] <= outcome["last"] < 0.7


def test_a_symmetric_swap_becomes_a_roundabout():
    outcome = swaps.measure(swaps.scenario(6))
    assert not outcome["failure"]
    assert outcome["seconds"] < 9
    assert outcome["turn"] < 4


def test_a_run_among_movers_repeats_exactly():
    keys = corridors.corridor(ROVER, 3, corridors.walker(5 + 0j, -1.2))
    first, second = ([step.sent for step in Stepper(keys).drive(seconds=1.5)] for _ in range(2))
    assert first == second
    assert np.abs(first)[:, 1].max() > 0.2


@pytest.mark.parametrize(("view", "is_blind"), [(270, True), (360, False)])
def test_it_backs_away_slowly_unless_a_lidar_looks_behind(view, is_blind):
    person = corridors.walker(8 + 0j, -0.9)
    keys = corridors.corridor(ROVER._replace(view=view), 1.0, person)
    fastest = max(-step.sent.speed for step in Stepper(keys).drive(seconds=9))
    assert 0.1 < fastest < 0.33 if is_blind else fastest > 0.5


@pytest.mark.parametrize(("view", "is_blind"), [(270, True), (360, False)])
def test_so_does_a_planned_manoeuvre_near_someone(view, is_blind, tmp_path):
    path = tmp_path / "path.csv"
    path.write_text("x,y,heading\n0,0,0\n3,0,0\n0.5,0,0\n")
    keys = corridors.corridor(ROVER._replace(view=view), 4.0, corridors.walker(7 + 1.5j, -0.4))
    keys["soft"] = {"route": {"along": "path", "file": str(path)}}
    fastest = max(-step.sent.speed for step in Stepper(keys).drive(seconds=7.5))
    assert 0.1 < fastest < 0.33 if is_blind else fastest > 0.5
