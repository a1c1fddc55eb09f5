"""hs convert, on files in the forms that Nav2's users have."""

import contextlib
import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.runner.driving import Stepper, simulate
from benchmarks.scenarios.machines import BODIES
from hs_controller import Grid, ScenarioError, load_scenario
from hs_controller.scenario.document import Document
from hs_controller.scenario.loading import parse_overrides
from hs_sim.nav2.convert import Conversion
from hs_sim.nav2.parameters import Parameters
from hs_sim.nav2.rewriting import rewritten
from hs_sim.ros.plan import as_controller_server, without_topics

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
    local = {"plugins": ["voxels"], "voxels": layer, "robot_radius": 0.2}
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
        "front_scan": {"outside": "scan", "topic": "/front/scan"},
        "points": {"outside": "cloud", "topic": "/points", "heights": [0.05, 1.1]},
    }
    assert "left out of" not in warnings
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
    limits = {"speed": 0.5, "turn_rate": 0.9, "acceleration": 2.5, "turn_acceleration": 3.2}
    assert (scenario["robot"]["limits"], warnings.count("GUESS")) == (limits, 1)


def test_a_footprint_string_beats_the_radius_and_is_padded(convert):
    text = "[ [0.3, 0.2], [0.3,-0.2],[-0.1, -0.2], [-0.1, 0.2] ]"
    corners = convert(nav2(footprint=text, footprint_padding=0.02))[0]["robot"]["footprint"]
    assert sorted(corners) == [[-0.12, -0.22], [-0.12, 0.22], [0.32, -0.22], [0.32, 0.22]]
    assert convert(nav2(footprint="[]"))[0]["robot"]["footprint"] == 0.2


def test_mppis_car(convert):
    keys = {"motion_model": "Ackermann", "AckermannConstraints": {"min_turning_r": 0.8}}
    car, warnings = convert(nav2(MPPI | keys))
    assert car["robot"]["limits"]["steering_angle"] == pytest.approx(0.291, abs=0.002)
    assert "wheelbase: 0.24  # GUESS" in warnings


def section(**keys):
    return {"ros__parameters": keys}


HYBRID = {"plugin": "nav2_smac_planner::SmacPlannerHybrid", "minimum_turning_radius": 0.8}


@pytest.mark.parametrize(
    ("plugin", "model"),
    [
        ({"plugin": PURSUIT, "use_rotate_to_heading": False}, "ackermann"),
        ({"plugin": "makers::Own"}, "ackermann"),
        (
            {"plugin": "teb_local_planner::TebLocalPlannerROS", "min_turning_radius": 0.8},
            "ackermann",
        ),
        ({"plugin": PURSUIT}, None),
        (DWB, None),
    ],
)
def test_a_turning_radius_makes_a_car_unless_the_controller_turns_on_the_spot(
    convert, plugin, model
):
    robot = convert(nav2(plugin) | {"planner_server": section(GridBased=HYBRID)})[0]["robot"]
    assert robot.get("model") == model
    if model:
        assert 0.8 <= robot["wheelbase"] / math.tan(robot["limits"]["steering_angle"]) < 0.81


def test_a_base_that_may_be_a_car_is_named(convert):
    assert "may be a car" in convert(nav2({"plugin": PURSUIT, "use_rotate_to_heading": False}))[1]


OMNI = MPPI | {"motion_model": "Omni", "vx_max": 0.8}


@pytest.mark.parametrize(
    ("plugin", "smoother"),
    [
        (OMNI | {"vy_max": 0.3}, None),
        (DWB | {"max_vel_x": 0.8, "max_vel_y": 0.3}, None),
        (OMNI | {"vy_max": 0.8}, {"max_velocity": [0.8, 0.3, 1.0]}),
        ({"plugin": "makers::Own", "max_vel_x": 0.8, "max_vel_y": 0.3}, None),
        ({"plugin": "makers::Own"}, {"max_velocity": [0.8, 0.3, 1.0]}),
    ],
)
def test_both_limits_of_a_base_that_moves_sideways_carry_over(convert, plugin, smoother):
    robot = convert(nav2(plugin, smoother))[0]["robot"]
    limits = robot["limits"]
    assert (robot["model"], limits["speed"], limits["side_speed"]) == ("holonomic", 0.8, 0.3)


def test_back_up_works_where_the_smoother_reverses_and_is_named_where_nothing_does(convert):
    forward = DWB | {"min_vel_x": 0.0}
    scenario = convert(nav2(forward, {"min_velocity": [-0.26, 0.0, -1.0]}))[0]
    assert scenario["robot"]["limits"]["reverse_speed"] == 0.26
    assert "forbids BackUp" in convert(nav2(forward))[1]


def filtered():
    keepout = {"plugin": "nav2_costmap_2d::KeepoutFilter", "filter_info_topic": "/zones_info"}
    keepout["enabled"] = "KEEPOUT_ZONE_ENABLED"
    speed = {"plugin": "nav2_costmap_2d::SpeedFilter"}
    nodes = nav2(filters=["keepout", "slow"], keepout=keepout, slow=speed)
    nodes["global_costmap"] = {
        "global_costmap": section(use_sim_time=True, topic="<robot_namespace>/a")
    }
    return nodes | {"info": section(filter_info_topic="/zones_info", mask_topic="/zones")}


def test_a_keepout_mask_is_a_hard_constraint_that_a_detour_heeds(convert):
    keys, warnings = convert(filtered())
    assert "SpeedFilter" not in warnings
    scenario = load_scenario(keys, parse_overrides(without_topics(load_scenario(keys), ["/zones"])))
    assert list(scenario["hard"]) == ["front_scan", "points"]
    cells = np.zeros((40, 60), np.int8)
    cells[14:26, 25:35], cells[:, 10:20] = 100, 80  # a forbidden box, and a lane that only costs
    machine = BODIES["rover"]._replace(scan_rate=0)
    goal = {"goal": {"reach": "goal", "at": [2.5, 0]}}
    sim = Stepper(machine.simulated([], (-2.5, 0, 0), soft=goal, hard={"z": keys["hard"]["zones"]}))
    sim.controller.observe("/zones", 0.0, Grid(cells, 0.1, (-3, -2, 0)))
    states = [step.state for step in sim.drive(seconds=12)]
    assert min(abs(each.y) for each in states if abs(each.x) < 0.5) > 0.8
    assert sim.controller.mode == "tracking"


def test_the_file_is_rewritten_for_the_servers_as_nav2_bringup_does(tmp_path):
    path = tmp_path / "nav2.yaml"
    path.write_text(yaml.safe_dump(filtered()) + "# $(find-pkg-share nav2_route)\n")
    flags = {"use_sim_time": False, "use_keepout_zones": True}
    content = rewritten(path, Parameters.read(path), "/front", flags)
    assert not {"$", "&"} & set(yaml.safe_dump(content))
    own = content["front"]["global_costmap"]["global_costmap"]["ros__parameters"]
    assert (own["use_sim_time"], own["topic"]) == (False, "/front/a")
    assert (own["filters"], own["keepout"]["enabled"]) == (["keepout", "slow"], True)


@pytest.mark.parametrize("node", ["controller_server", "bt_navigator"])
def test_the_odometrys_topic_is_kept(convert, node):
    nodes = {"bt_navigator": section(odom_topic="/odom")} | nav2()
    assert "odom_topic" not in convert(nodes)[0]["robot"]
    nodes[node]["ros__parameters"]["odom_topic"] = "/odometry/filtered"
    assert convert(nodes)[0]["robot"]["odom_topic"] == "/odometry/filtered"


def test_a_parameter_that_is_not_known_is_named_with_its_value(convert):
    warnings = convert(nav2(MPPI | {"max_jerk": 4, "batch_size": 9}, {"soft_start": True}))[1]
    assert "left out of controller_server.Drive: max_jerk: 4\n" in warnings
    assert "left out of velocity_smoother: soft_start: True" in warnings


@pytest.mark.parametrize(
    "wrap",
    [
        lambda nodes: {"front": nodes},
        lambda nodes: {"/**": nodes},
        lambda nodes: {f"/front/{name}": keys for name, keys in nodes.items()},
        lambda nodes: {f"/**/{name}": keys for name, keys in nodes.items()},
    ],
)
def test_a_namespace_changes_nothing(convert, wrap):
    assert convert(wrap(nav2()))[0] == convert(nav2())[0]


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
