"""The runner, its floors, and the comparison of commands."""

import json
import shutil
import subprocess
import sys

import pytest

from benchmarks.experiments import doors
from benchmarks.runner import pool, records, same
from benchmarks.runner.experiment import ROOT, SCRATCH, Results, Run, Sample
from benchmarks.runner.floors import Floor, read_floors
from benchmarks.scenarios.machines import BODIES
from hs_controller import ScenarioError

FIGURES = {"a": {"score": 0.5, "contacts": 0}, "b": {"score": 0.4, "contacts": None}}


def shortfalls(figure, row=None, at_least=None, at_most=None, expected=None):
    return list(Floor(figure, row, at_least, at_most, expected).shortfalls(FIGURES))


def test_a_floor_names_each_figure_that_falls_short():
    assert shortfalls("score", at_least=0.4, at_most=0.5) == shortfalls("score", "a", 0.49) == []
    assert shortfalls("score", at_least=0.49) == [
        ("b: score is 0.4, and must be at least 0.49", False)
    ]
    assert shortfalls("contacts", at_most=0) == [
        ("b: contacts is missing, and must be at most 0", False)
    ]
    assert shortfalls("scores", at_least=0) == [("every row: there is no figure scores", False)]


def test_a_floor_that_is_expected_to_fail_must_fail():
    assert [each.is_expected for each in shortfalls("score", "b", 0.49, expected="why")] == [True]
    assert [each.is_expected for each in shortfalls("score", "a", 0.49, expected="why")] == [False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("barn: [{figure: score}]", "needs at_least or at_most"),
        ("barn: [{figur: a}]", "is not a key"),
    ],
)
def test_a_bad_floor_is_refused(tmp_path, text, cause):
    (tmp_path / "floors.yaml").write_text(text)
    with pytest.raises(ScenarioError, match=rf"floors.yaml: barn\[0\].* {cause}"):
        read_floors(tmp_path / "floors.yaml")


def test_each_experiment_that_needs_neither_gazebo_nor_nav2_has_floors():
    assert set(read_floors()) == set(pool.names()) - {"gazebo", "against_nav2"}


def test_the_check_runs_an_experiment_and_skips_one_without_its_data(monkeypatch):
    monkeypatch.delenv("HS_SIM_DATA", raising=False)
    command = [sys.executable, "-m", "benchmarks", "check", "barn", "deadlocks"]
    answer = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    skip, conclusion = answer.stdout.splitlines()
    assert skip == "barn: skipped, as $HS_SIM_DATA names no folder that holds barn/index.csv"
    assert conclusion.startswith("1 experiments hold, 0 fall short and 1 are skipped")
    figures = json.loads((SCRATCH / "check/deadlocks.json").read_text())["figures"]
    assert 5 < figures["wall, 50 Hz"]["arrives at (s)"] < 15


def test_a_sample_is_spread_evenly():
    assert Sample(None).of(range(100), 4) == [0, 25, 50, 75]
    assert Sample(0.2, 7).seeds(10, 5) == range(7, 9)
    assert Sample().of("abc", 1) == ["a", "b", "c"]


def test_a_failing_run_is_saved_as_a_scenario_that_fails_again(hs, tmp_path):
    keys = doors.door(BODIES["rover"], 0.1) | {"hard": {"blind": "x < 50"}, "duration": 5}
    run = Run("rover", "with no lidar", doors.through, keys)
    ((text, file),) = records.save_failures("doors", Results([(run, run.execute())]), tmp_path)
    assert text.startswith("rover, with no lidar: a contact at")
    status, out, _ = hs("simulate", file, "--no-plot")
    assert (status, "VIOLATED" in out) == (1, True)


def test_the_same_controller_gives_the_same_commands_and_a_changed_one_does_not(tmp_path):
    keys = doors.door(BODIES["rover"], 0.1) | {"duration": 3}
    shutil.copytree(ROOT / "hs_controller", tmp_path / "hs_controller")
    assert same.difference(tmp_path, keys) == ""
    with (tmp_path / "hs_controller/__init__.py").open("a") as file:
        file.write(
            "_step = Controller.step\nController.step = lambda *a: _step(*a).scaled(1 + 1e-12)\n"
        )
    assert "the command is" in same.difference(tmp_path, keys)
