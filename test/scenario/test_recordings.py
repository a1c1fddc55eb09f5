"""Files that would otherwise mislead in silence, and constraints as people write them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from benchmarks.runner.driving import simulate
from hs_controller import ScenarioError, load_scenario
from hs_controller.scenario.tables import read_table
from hs_controller.world.world import World

MAP = "image: map.png\nresolution: 0.1\norigin: [-2, -2, 0]\nnegate: 0\noccupied_thresh: 0.65\n"
ELL = [[-1, -1], [5, -1], [5, 5], [3, 5], [3, 1], [-1, 1]]


def hard(constraint):
    return World(load_scenario({"hard": {"it": constraint}, "soft": {}})).hard


@pytest.fixture
def run(hs, tmp_path):
    def simulated(constraint, name, text):
        (tmp_path / name).write_text(text)
        (tmp_path / "s.yaml").write_text(f"duration: 0.1\nsoft: {{}}\nhard:\n  it: {constraint}\n")
        status, _, error = hs("simulate", "s.yaml", "--no-plot")
        return status, error

    return simulated


@pytest.mark.parametrize(
    ("rows", "status", "words"),
    [
        ("780,1,5,5\n790,1,6,5\n", 0, "write start: 780"),
        ("1700000000000000000,1,5,5\n1700000001000000000,1,6,5\n", 2, "nanoseconds"),
        ("".join(f"{i}00000000,1,5,5\n" for i in range(5)), 2, "nanoseconds"),
        ("0,1,5,5\n1,,6,5\n", 2, "people.csv:3: its id is empty"),
    ],
)
def test_tracks_that_would_leave_the_world_empty(run, rows, status, words):
    outcome = run("{outside: tracks, file: people.csv}", "people.csv", "t,id,x,y\n" + rows)
    assert (outcome[0], words in outcome[1]) == (status, True)


def test_a_repeated_stamp_keeps_one_row_and_names_the_line(run):
    rows = "".join(f"{t} {x} 0 0 0 0 0 1\n" for t, x in ((0, 0), (1, 0.1), (1, 0.3), (2, 0.2)))
    status, error = run("{along: track, file: tum.txt, width: 4}", "tum.txt", "# TUM\n" + rows)
    assert (status, "tum.txt:4: " in error, "the first is kept" in error) == (0, True, True)


@pytest.fixture
def grey(tmp_path):
    pixels = np.full((40, 40), 254, np.uint8)
    pixels[:, 30:] = 205
    Image.fromarray(pixels).save(tmp_path / "map.png")


@pytest.mark.parametrize(("threshold", "warns"), [(0.25, True), (0.196, False)])
def test_a_threshold_that_makes_unmapped_grey_free_is_named(run, grey, threshold, warns):
    status, error = run(
        "{outside: map, file: map.yaml}", "map.yaml", f"{MAP}free_thresh: {threshold}"
    )
    assert (status, "free_thresh" in error) == (0, warns)


def test_grey_walls_are_as_real_to_the_simulator_as_to_the_controller(tmp_path, grey):
    (tmp_path / "map.yaml").write_text(f"{MAP}free_thresh: 0.196")
    scenario = {"duration": 0.1, "hard": {"seen": {"outside": "scan"}}, "soft": {}}
    summary = simulate(scenario, {"plant.obstacles": tmp_path / "map.yaml"}).summary
    assert summary["min_clearance"] == pytest.approx(1.0)
    assert summary["min_alpha_hard"] == pytest.approx(0.6, abs=0.05)


@given(st.complex_numbers(max_magnitude=9), st.sampled_from(["x < 3", "x <= 3", "3 > x", "3 ≥ x"]))
def test_an_inequality_is_exactly_its_difference(x, text):
    assert hard(text).read(0, x) == hard("3 - x").read(0, x)


def test_a_chain_of_inequalities_keeps_both():
    assert [hard("0 < x < 3").read(0, x)[0] > 0 for x in (-1, 1, 4)] == [False, True, False]


def test_an_l_shaped_room_is_one_polygon():
    inside, outside = (hard({side: "polygon", "vertices": ELL}) for side in ("inside", "outside"))
    assert [inside.read(0, x)[0] > 0 for x in (0j, 4 + 4j, 1 + 3j)] == [True, True, False]
    assert outside.read(0, 1 + 3j)[0] == pytest.approx(2 - 0.2)
    scenario = {
        "hard": {"room": {"inside": "polygon", "vertices": ELL}},
        "soft": {"goal": {"reach": "goal", "at": [4, 4]}},
        "robot": {"command": "twist", "footprint": 0.3},
    }
    summary = simulate(scenario).summary
    assert summary["min_alpha_hard"] > 0
    assert summary["soft_reached"] < 12


@pytest.mark.parametrize(
    "text",
    [
        "# x_m, y_m, w_tr_right_m, w_tr_left_m\n1, 2, 1.1, 1.1\n3, 4, 1.1, 1.1\n",
        "# 17b4de0d\n# 603fd3987364\n# s_m; x_m; y_m; psi_rad; vx_mps\n0;1;2;0.3;8\n1;3;4;0.3;8\n",
        "X/m,Y/m\n1,2\n3,4\n",
    ],
)
def test_a_column_may_have_its_unit_in_its_name(tmp_path, text):
    (tmp_path / "path.csv").write_text(text)
    table = read_table(tmp_path / "path.csv", ("x", "y"), ("heading",))
    assert (table["x"], table["y"], "heading" in table) == ([1, 3], [2, 4], False)


def test_another_unit_in_a_name_is_refused(tmp_path):
    (tmp_path / "path.csv").write_text("x_mm,y_mm\n1,2\n")
    with pytest.raises(ScenarioError, match="x is in mm"):
        read_table(tmp_path / "path.csv", ("x", "y"))
