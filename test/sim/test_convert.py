"""hs convert, on files in the forms that Nav2's users have."""

import contextlib
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.runner.driving import simulate
from hs_controller import ScenarioError, load_scenario
from hs_controller.scenario.document import Document
from hs_controller.scenario.loading import parse_overrides
from hs_sim.nav2.convert import Conversion
from hs_sim.nav2.parameters import Parameters
from hs_sim.ros.plan import as_controller_server

MPPI = {"plugin": "nav2_mppi_controller::MPPIController", "vx_max": 0.7, "vx_min": -0.3}
MPPI |= {"wz_max": 1.5, "ax_max": 1.2, "ax_min": -2.0, "az_max": 3.0}
DWB = {"plugin": "dwb_core::DWBLocalPlanner", "max_vel_x": 0.7, "min_vel_x": -0.3}
DWB |= {"max_vel_theta": 1.5, "acc_lim_x": 1.2, "decel_lim_x": -2.0, "acc_lim_theta": 3.0}
PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
LIMITS = {"speed": 0.7, "reverse_speed": 0.3, "turn_rate": 1.5, "acceleration": 1.2}
LIMITS |= {"deceleration": 2, "turn_acceleration": 3}


def nav2(plugin=MPPI, smoother=None, **costmap):
    layer = {"observation_sources": "laser depth", "laser": {"topic": "/front/scan"}}
    layer["depth"] = {"topic": "/points", "data_type": "PointCloud2", "max_obstacle_height": 1.1}
    local = {"plugins": ["voxels", "keepout"], "voxels": layer, "robot_radius": 0.2}
    local["keepout"] = {"plugin": "nav2_costmap_2d::KeepoutFilter"}
    server = {"controller_plugins": ["Drive"], "Drive": plugin, "goal_checker_plugins": ["near"]}
    server["near"] = {"xy_goal_tolerance": 0.2, "yaw_goal_tolerance": 0.3}
    nodes = {"controller_server": {"ros__parameters": server}}
    nodes["local_costmap"] = {"local_costmap": {"ros__parameters": local | costmap}}
    return nodes | ({"velocity_smoother": {"ros__parameters": smoother}} if smoother else {})


@pytest.fixture
def convert(hs):
    def run(content, *arguments):
        text = content if isinstance(content, str) else yaml.safe_dump(content)
        Path("nav2.yaml").write_text(text)
        status, out, error = hs("convert", "nav2.yaml", *arguments)
        return (yaml.safe_load(out), error) if status == 0 else (status, error)

    return run


@pytest.mark.parametrize("plugin", [MPPI, DWB], ids=["MPPI", "DWB"])
def test_the_body_the_limits_the_sensors_and_the_tolerances_carry_over(convert, plugin):
    scenario, warnings = convert(nav2(plugin))
    assert scenario["robot"] == {"command": "twist", "footprint": 0.2, "limits": LIMITS}
    assert scenario["hard"] == {
        "front_scan": {"outside": "scan", "topic": "front/scan"},
        "points": {"outside": "cloud", "topic": "points", "heights": [0.05, 1.1]},
    }
    assert "left out local_costmap.keepout" in warnings
    overrides = parse_overrides(as_controller_server(load_scenario(scenario)))
    route = load_scenario(scenario, overrides)["soft"]["goal"]
    assert (route["action"], route["tolerance"], route["heading_tolerance"]) == (
        "follow_path",
        0.2,
        0.3,
    )


def test_the_converted_robot_drives_to_a_goal(convert):
    scenario, _ = convert(nav2())
    del scenario["hard"]["points"]
    summary = simulate(scenario, {"soft.goal.at": [2, 1, 0], "duration": 8}).summary
    assert summary["soft_reached"]


def test_pure_pursuit_under_a_shim_takes_the_smoothers_limits_and_names_each_guess(convert):
    shim = {"plugin": "RotationShimController", "primary_controller": PURSUIT}
    shim |= {"desired_linear_vel": 0.6, "rotate_to_heading_angular_vel": 0.9}
    scenario, warnings = convert(nav2(shim))
    assert (scenario["robot"]["limits"]["speed"], scenario["robot"]["limits"]["turn_rate"]) == (
        0.6,
        0.9,
    )
    assert "acceleration: 0.5  # GUESS" in warnings
    assert "turn_acceleration: 1  # GUESS" in warnings
    smoother = {"max_velocity": [0.5, 0.0, 1.0], "max_accel": [2.5, 0.0, 3.2]}
    scenario, warnings = convert(nav2(shim, smoother))
    limits = {"speed": 0.5, "turn_rate": 1, "acceleration": 2.5, "turn_acceleration": 3.2}
    assert (scenario["robot"]["limits"], warnings.count("GUESS")) == (limits, 1)


def test_a_footprint_string_beats_the_radius_and_is_padded(convert):
    text = "[ [0.3, 0.2], [0.3,-0.2],[-0.1, -0.2], [-0.1, 0.2] ]"
    corners = convert(nav2(footprint=text, footprint_padding=0.02))[0]["robot"]["footprint"]
    assert sorted(corners) == [[-0.12, -0.22], [-0.12, 0.22], [0.32, -0.22], [0.32, 0.22]]
    assert convert(nav2(footprint="[]"))[0]["robot"]["footprint"] == 0.2


def test_other_bases(convert):
    omni = convert(nav2(MPPI | {"motion_model": "Omni", "vy_max": 0.4}))[0]["robot"]
    assert (omni["model"], omni["limits"]["speed"]) == ("holonomic", 0.4)
    keys = {"motion_model": "Ackermann", "AckermannConstraints": {"min_turning_r": 0.8}}
    car, warnings = convert(nav2(MPPI | keys))
    assert car["robot"]["limits"]["steering_angle"] == pytest.approx(0.291, abs=0.002)
    assert "wheelbase: 0.24  # GUESS" in warnings


@pytest.mark.parametrize(
    "wrap",
    [
        lambda nodes: {"front": nodes},
        lambda nodes: {"/**": nodes},
        lambda nodes: {f"/front/{name}": keys for name, keys in nodes.items()},
        lambda nodes: {f"/**/{name}": keys for name, keys in nodes.items()},
    ],
)
def test_a_namespace_changes_nothing_but_the_topics(convert, wrap):
    scenario = convert(wrap(nav2()))[0]
    assert scenario["robot"] == convert(nav2())[0]["robot"]
    topic = "scan" if "front" in str(list(wrap(nav2()))) else "front/scan"
    assert topic in [sensor["topic"] for sensor in scenario["hard"].values()]


def test_one_of_several_robots_must_be_chosen(convert):
    both = {"a": nav2(), "b": nav2(robot_radius=0.4)}
    assert convert(both) == (2, "nav2.yaml: has the robots a, b; give --namespace\n")
    assert convert(both, "--namespace", "b")[0]["robot"]["footprint"] == 0.4


def test_a_repeated_key_is_read_as_ros_reads_it(convert):
    more = "controller_server:\n  ros__parameters:\n    Drive.vx_max: 0.4\n"
    assert convert(yaml.safe_dump(nav2()) + more)[0]["robot"]["limits"] == LIMITS | {"speed": 0.4}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("hard: {}", "is it Nav2's parameter file?"),
        (nav2(MPPI | {"vx_max": "fast"}), "controller_server.Drive.vx_max must be a number"),
        (nav2(footprint="[[1, 2]]"), "local_costmap.footprint must have three corners"),
        (nav2(robot_radius=220), "is it in millimetres?"),
        (nav2(smoother={"max_accel": 2}), "velocity_smoother.max_accel must be a list"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_refused_by_name(convert, content, words):
    status, error = convert(content)
    assert (status, error.startswith("nav2.yaml:"), words in error) == (2, True, True), error


def leaves(data):
    for key, value in data.items():
        yield from leaves(value) if isinstance(value, dict) else [(data, key)]


@settings(max_examples=150)
@given(
    st.integers(0, 100),
    st.none() | st.floats() | st.text(max_size=8) | st.lists(st.integers() | st.text(max_size=3)),
)
def test_any_value_gives_yaml_or_a_named_error(index, value):
    content = yaml.safe_load(yaml.safe_dump(nav2(smoother={"max_accel": [1.0, 0.0, 1.0]})))
    places = list(leaves(content))
    parent, key = places[index % len(places)]
    parent[key] = value
    text = None
    with contextlib.suppress(ScenarioError):
        text = Conversion(Parameters(Document(yaml.safe_dump(content), "f"), "f")).text()
    assert text is None or set(yaml.safe_load(text)) == {
        "version",
        "hard",
        "soft",
        "robot",
        "controller",
    }
