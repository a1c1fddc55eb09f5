"""A few quick seeds of the experiment of features together."""

import pytest

from benchmarks.experiments.together import reduced, run_of
from benchmarks.scenarios.features import ODDS, Task, features_of

SEEDS = [*range(8), 14, 16]


def test_the_seeds_cover_every_feature():
    assert set().union(*map(features_of, SEEDS)) == set(ODDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_features_work_together(seed):
    assert run_of(seed, features_of(seed)).execute()["failure"] == ""


def test_a_goal_with_a_second_soft_constraint():
    assert run_of(50, {"soft"}).execute()["failure"] == ""


def test_a_failure_is_reduced_to_the_features_that_it_needs(monkeypatch):
    def measure(seed, features, keys):
        return {"failure": "both" * ({"map", "tracks"} <= features), "unsafe": False}

    monkeypatch.setattr("benchmarks.experiments.together.measure", measure)
    failed = {"seed": 0, "features": {"flaws", "map", "path", "tracks"}, "unsafe": False}
    assert reduced(failed)["features"] == {"map", "tracks"}


def test_the_search_finds_no_route_through_a_room_that_is_cut_in_two():
    task = Task(0, ())
    assert abs(task.best_route()[-1] - task.goal) < 0.1
    task.boxes = [task.boxes[0]._replace(center=0j, size=0.2 + 7.6j, heading=0)]
    assert task.best_route() is None
