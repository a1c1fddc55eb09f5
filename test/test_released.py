"""What was written against a release keeps working. The files in released/ never change."""

import shlex
import shutil
from pathlib import Path

import pytest

import hs_controller
from benchmarks.runner.driving import simulate
from hs_controller import Controller, State, Twist, Wrench, load_scenario

FIRST, SECOND = (Path(__file__).parent / "released" / name for name in ("aa31451", "202f962"))
NEVER_ARRIVE = ("example3", "turtlebot3")  # the paper's deadlock, and a robot with no goal
LONG = ("maze", "playground")
SCENARIOS = sorted(FIRST.glob("config/*.yaml")) + [
    file
    for file in sorted(SECOND.glob("config/*.yaml"))
    if not (first := FIRST / "config" / file.name).exists()
    or first.read_bytes() != file.read_bytes()
]
SCENARIOS += sorted(FIRST.with_name("606f142").glob("config/*.yaml"))  # only its new ones


@pytest.mark.parametrize("file", SCENARIOS, ids=lambda file: f"{file.parts[-3]}-{file.stem}")
def test_a_released_scenario_runs_safely_and_arrives(file):
    summary = simulate(
        file, {"duration": min(load_scenario(file)["duration"], 40 if file.stem in LONG else 16)}
    ).summary
    assert summary["min_alpha_hard"] > 0
    assert summary.get("min_clearance", 1) > 0
    assert (summary["soft_reached"] is None) == (file.stem in NEVER_ARRIVE)


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)
def test_the_released_programs_run(release):
    names = {}
    exec((release / "docs/programs.txt").read_text("utf-8"), names)
    assert names["controller"].status.mode == "blocked"


def test_the_released_commands_run(hs, tmp_path):
    shutil.copytree(FIRST / "docs", tmp_path, dirs_exist_ok=True)
    for line in (FIRST / "docs/commands.txt").read_text("utf-8").splitlines():
        _, *arguments = shlex.split(line, comments=True)
        status, out, _ = hs(*arguments, *["--no-plot"] * ("simulate" in arguments))
        assert status == 0
        assert "never reached" not in out
    assert Controller("world.yaml").status.mode == "waiting"


def test_the_released_names_and_fields_remain():
    names = "ContinuousController Controller ScenarioError State Status Twist Wrench load_scenario"
    assert set(names.split()) <= set(hs_controller.__all__)
    assert State._fields == ("x", "y", "heading", "speed", "turn_rate", "side_speed")
    assert Twist._fields == State._fields[3:]
    assert Wrench._fields == ("force", "torque", "side_force")
    assert hs_controller.Status._fields == ("mode", "text")
    assert {"Grid", "Obstacle", "Range", "Scan", "Transform"} <= set(hs_controller.__all__)
    controller = Controller("maze")
    controller.step(0, State(0, 0, 0), late=0.01)
    controller.think()
    controller.overrule()
    assert controller.way is controller.path


def test_a_file_with_a_radius_keeps_its_defaults():
    scenario = load_scenario({"hard": {"wall": "x"}, "soft": {}, "robot": {"radius": 0.2}})
    keys = scenario["controller"]
    assert (scenario["robot"]["vcp_offset"], keys["hard_band"], keys["rate"]) == (0.2, 0.5, 200)
    assert (keys["hard_gain"], keys["soft_gain"], keys["smoothing"]) == (1, 1, 10)


def test_released_overrides_of_the_bundled_turtlebot_still_apply():
    overrides = {
        "signals.goal.value": [1, 0],
        "soft.at_goal.radius": 0.3,
        "robot.radius": 0.2,
        "controller.hard_band": 0.1,
        "duration": 10,
    }
    assert simulate("turtlebot3", overrides).summary["soft_reached"]
