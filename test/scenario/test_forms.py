"""Files as people save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from hs_controller import ScenarioError, load_scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_path, read_track, tracks_in
from hs_controller.world.world import World

SAVERS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "cp1252": lambda text: ("# größe … 20 °C\n" + text).encode("cp1252"),
    "Shift JIS": lambda text: ("# 倉庫の地図\n" + text).encode("shift_jis"),
}
SCENARIO = "hard: {a: 4 - x^2 - 0.001*y}\nsoft: {}\ncontroller: {hard_gain: 0.001}\n"
MAP = """image: m.png
resolution: 0.05
origin: [-1, 2, 0.5]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
POINTS = [0.001 - 2j, 1.5 + 3j]


def saved(folder, content, name="file.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def meaning(path):
    scenario = load_scenario(path)
    return World(scenario).hard.read(0, 1 + 1j), scenario["controller"]


def map_of(folder, text=MAP, pixels=((0, 100, 205, 254), (255, 255, 255, 80))):
    Image.fromarray(np.array(pixels, np.uint8)).save(folder / "m.png")
    return read_map(saved(folder, text, "m.yaml"))


@pytest.mark.parametrize("saver", SAVERS)
def test_every_kind_of_file_in_every_encoding(tmp_path, saver):
    save = SAVERS[saver]
    assert meaning(saved(tmp_path, save(SCENARIO))) == meaning(saved(tmp_path, SCENARIO))
    assert read_path(saved(tmp_path, save("x,y\n0.001,-2\n1.5,3\n"))).tolist() == POINTS
    assert tracks_in(saved(tmp_path, save("t,id,x,y\n0,a,1,2\n")), None)["a"].positions == [1 + 2j]
    assert map_of(tmp_path, save(MAP)).cells.tolist() == map_of(tmp_path).cells.tolist()


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.001", "1e-3"), ("-", "−"), ("^2", "²"), ("^", "**"), ("*", "·"), (" 0.001}", " '0.001'}")],
)
def test_ways_to_write_the_same_mathematics(tmp_path, old, new):
    assert meaning(saved(tmp_path, SCENARIO.replace(old, new))) == meaning(
        saved(tmp_path, SCENARIO)
    )


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n0,001;-2\n1,5;3\n",
        'x,y\n"0,001",-2\n"1,5",3\n',
        "Route to the dock, as surveyed\nx,y\n1e-3,−2\n1.5,3\n",
        "Route,\n\nX,Y\n\n0.001,-2\n,\n1.5,3\n\n",
        "note,Y [m],X (m)\nfirst,-2,0.001\n,3,1.5\n",
        "x\ty\n0.001\t-2\n1.5\t3",
        "0.001, -2\n1.5, 3\n",
        "# x y\n0.001 -2\n1.5 3\n",
    ],
)
def test_ways_to_save_the_same_table(tmp_path, text):
    assert read_path(saved(tmp_path, text)).tolist() == POINTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,5,1,5\n", "file.csv:2: has 4 values for 2 columns; decimal commas need ;"),
        ("1,2,3\n", "ambiguous without a header"),
        ("north,east\n1,2\n", "ambiguous without a header"),
        ("x,y,X\n1,2,3\n", "two columns named x"),
        ("x (mm),y (mm)\n1,2\n", "x is in mm"),
        ("x,y\n1,nan\n", "file.csv:2: y must be a number"),
        ("x,y\n1,2\n#DIV/0!,2\n", "file.csv:3: x must be a number"),
        ("x;y\n#N/A;2\n1;2\n", "file.csv:2: x must be a number"),
        ("x,y\n", "has no rows"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(ScenarioError) as error:
        read_path(saved(tmp_path, text))
    assert cause in str(error.value)


@given(
    st.lists(st.complex_numbers(max_magnitude=1e6), min_size=1, max_size=5), st.sampled_from(";\t")
)
def test_any_points_survive_decimal_commas(tmp_path, points, delimiter):
    rows = [("y", "x"), *((repr(point.imag), repr(point.real)) for point in points)]
    text = "\n".join(map(delimiter.join, rows)).replace(".", ",")
    assert read_path(saved(tmp_path, text)).tolist() == points


def test_a_tum_trajectory_starts_at_zero(tmp_path):
    text = "# ground truth\n1305031098.5 1 2 0 0 0 0 1\n1305031099.5 2 2 0 0 0 1 0\n"
    lead = {"along": "track", "file": saved(tmp_path, text)}
    scenario = load_scenario({"hard": {"a": 1}, "soft": {"lead": lead}})
    times, positions, headings = read_track(scenario, ("soft", "lead"))
    assert (times.tolist(), positions.tolist()) == ([0, 1], [1 + 2j, 2 + 2j])
    assert headings == pytest.approx([0, np.pi])


@pytest.mark.parametrize(
    ("old", "new", "top_row"),
    [
        ("", "", [100, -1, -1, 0]),
        ("0.196", "0.25", [100, -1, 0, 0]),
        ("negate: 0", "negate: 1", [0, -1, 100, 100]),
        ("negate: 0", "negate: false\nmode: scale", [100, 91, 0, 0]),
        ("negate: 0", "negate: 1\nmode: raw", [0, 100, -1, -1]),
    ],
)
def test_a_map_is_read_as_nav2_reads_it(tmp_path, old, new, top_row):
    grid = map_of(tmp_path, MAP.replace(old, new))
    assert (grid.cells[-1].tolist(), grid.origin) == (top_row, (-1, 2, 0.5))


def test_transparent_cells_are_unknown(tmp_path):
    assert map_of(tmp_path, pixels=[[(0, 0, 0, 255), (0, 0, 0, 10)]]).cells.tolist() == [[100, -1]]


def test_paths_are_relative_to_the_scenario(tmp_path):
    (tmp_path / "routes").mkdir()
    saved(tmp_path, "x,y\n0.001,-2\n1.5,3\n", "routes/a.csv")
    scenario = saved(
        tmp_path, "hard: {a: 1}\nsoft: {b: {along: path, file: routes/a.csv}}", "s.yaml"
    )
    assert World(load_scenario(scenario)).routes[0].path.points.tolist() == POINTS
