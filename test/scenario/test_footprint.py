import pytest
from hypothesis import given
from hypothesis import strategies as st

from hs_controller import ContinuousController, ScenarioError, State, load_scenario

SQUARE = [[-0.2, -0.2], [0.4, -0.2], [0.4, 0.2], [-0.2, 0.2]]


def with_footprint(footprint, **robot):
    robot = {"footprint": footprint, "command": "twist"} | robot
    return load_scenario({"hard": {"wall": "x < 3"}, "soft": {"goal": "x > 1"}, "robot": robot})


@pytest.mark.parametrize(
    "form", [SQUARE[::-1], [*SQUARE, SQUARE[0]], str(SQUARE), f" {SQUARE} ".replace(",", " , ")]
)
def test_a_polygon_may_be_written_in_any_usual_way(form):
    assert set(with_footprint(form).body.corners) == set(with_footprint(SQUARE).body.corners)


@pytest.mark.parametrize(
    ("footprint", "cause"),
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "crosses itself, where the side from [0, 0] meets"),
        ([[-250, -300], [750, -300], [750, 300]], "is it in millimetres?"),
        (105, "is it in millimetres?"),
        ([[0, 0], [1, 0], [2, 0]], "has no area"),
        ([[0, 0], [1, 0]], "must be a list of 3 to 100 corners"),
        ("[[0, 0], [1, 0], [1, x]]", "must have three corners or more"),
        (-1, "must be a list"),
    ],
)
def test_a_bad_footprint_is_refused_with_the_cause(footprint, cause):
    with pytest.raises(ScenarioError, match="robot.footprint") as error:
        with_footprint(footprint)
    assert cause in str(error.value)


@given(st.text("[], .0123-e", max_size=40))
def test_any_text_is_a_body_or_a_clear_error(text):
    try:
        assert with_footprint(text).body.circumscribed_radius > 0
    except ScenarioError as error:
        assert "robot.footprint" in str(error)


def test_a_footprint_and_a_radius_are_not_both_taken():
    with pytest.raises(ScenarioError, match="robot.radius cannot stand beside footprint"):
        with_footprint(SQUARE, radius=0.3)


def test_only_what_is_left_out_is_derived(hs):
    scenario = with_footprint(SQUARE, vcp_offset=0.33)
    assert scenario["robot"]["vcp_offset"] == 0.33
    assert "robot.vcp_offset" not in scenario.derived
    assert scenario["controller"]["hard_band"] == scenario.derived["controller.hard_band"] != 0.5
    assert "derived: controller.hard_gain = " in hs("check", "turtlebot3")[1]


def test_the_check_warns_of_what_the_guard_is_not_told(hs):
    status, out, _ = hs("check", "maze", "--set", "robot.limits.turn_acceleration=null")
    assert (status, "missing limit (robot.limits.turn_acceleration)" in out) == (0, True)
    for setting, words in (
        ("lidar.range=0.6", "the lidar sees"),
        ("limits.acceleration=1", "weak brakes"),
    ):
        status, out, _ = hs("check", "maze", "--set", f"plant.{setting}")
        assert (status, words in out) == (1, True)


def test_the_continuous_law_takes_the_disc_about_the_body():
    command, _ = ContinuousController(with_footprint(SQUARE), State(0, 0, 0)).input(
        0, State(0, 0, 0), 0
    )
    assert command.speed > 0
