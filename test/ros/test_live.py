"""Using the running node: parameters, the filter, the service, and the world's topics."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from geometry_msgs.msg import Point32, Polygon, PolygonStamped, PoseStamped, TwistStamped
from nav_msgs.msg import OccupancyGrid, Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from benchmarks.experiments.laser_log import replay
from hs_controller import Scan
from hs_controller.geometry.grid import Grid
from hs_controller.ros.decoding import nanoseconds
from hs_controller.ros.qos import LATCHED
from hs_controller.world.route import ReferencePath
from hs_controller.world.tracks import Sighting, Sightings
from hs_sim.messages import as_message


def message_of(kind, value, header=None):
    return as_message(kind.__name__, value, nanoseconds(header.stamp) if header else 0, "odom")


def set_parameter(robot, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return robot.rig.call(
        SetParameters, "hs_controller/set_parameters", parameters=parameters
    ).results[0]


def test_parameters_as_people_give_them(robot):
    robot = robot(controller__rate=50, controller__hard_gain="'1e-5'", soft__goal__center=[1, 2])
    names = ["controller.rate", "controller.hard_gain", "soft.goal.center"]
    rate, gain, center = robot.rig.call(
        GetParameters, "hs_controller/get_parameters", names=names
    ).values
    assert (rate.double_value, gain.double_value, list(center.double_array_value)) == (
        50,
        1e-5,
        [1, 2],
    )
    described = robot.rig.call(DescribeParameters, "hs_controller/describe_parameters", names=names)
    assert "k_h" in described.descriptors[1].description

    refusal = set_parameter(robot, "controller.hard_gain", -1.0)
    assert not refusal.successful
    assert "controller.hard_gain must be a number above 0" in refusal.reason
    assert not set_parameter(robot, "robot.radius", 1.0).successful
    assert set_parameter(robot, "controller.deadline", 2).successful
    assert set_parameter(robot, "robot.limits.speed", "1e-1").successful
    assert 0.05 < [robot.ask() for _ in range(50)][-1][0] <= 0.1


def test_bad_parameters_end_the_node_with_one_line(rig):
    process = rig.start("hs_controller", scenario="example1", **{"controller.hard_gian": 1})
    assert process.wait(60) == 2
    assert rig.log(process).strip().endswith("did you mean hard_gain?")


def test_a_slow_rate_draws_a_warning(robot):
    robot = robot(controller__rate=2)
    assert "controller.rate makes the loop too slow" in robot.rig.log(robot.process)


def test_the_service_disables_and_enables(robot):
    robot = robot()
    assert robot.rig.call(SetBool, "hs_controller/enable", data=False).success
    robot.says("disabled")
    assert robot.ask() == (0, 0)
    robot.rig.call(SetBool, "hs_controller/enable", data=True)
    assert robot.drives()


def test_the_filter_leads_until_a_new_goal(robot):
    signals = {"goal": {"topic": "goal_pose", "type": "PoseStamped"}}
    robot = robot(
        {
            "signals": signals,
            "soft": {"goal": {"inside": "circle", "center": "goal", "radius": 0.5}},
        }
    )
    requests, request = robot.rig.offer(TwistStamped, "cmd_vel_in"), TwistStamped()
    request.twist.linear.x, request.twist.angular.z = 0.4, 0.1
    robot.before_each = lambda: requests.publish(request)
    robot.says("passed unchanged")
    assert robot.ask() == (0.4, 0.1)
    robot.says("bent by hard.pillar", lambda: robot.send(robot.message((0.3, 0, 0, 0.01))))
    assert robot.ask(robot.message((0.3, 0, 0, 0.01)))[0] < 0.2

    robot.before_each = lambda: None
    robot.says("waiting for cmd_vel_in")
    assert robot.ask() == (0, 0)
    goals, goal = robot.rig.offer(PoseStamped, "goal_pose"), PoseStamped()
    goal.pose.position.y = 4.0
    robot.before_each = lambda: goals.publish(goal)
    assert robot.drives()


def test_a_scan_is_placed_by_the_pose_at_its_stamp(robot):
    robot = robot({"hard": {"seen": {"outside": "scan", "mount": {"x": 0.1}}}})
    alphas, scans = (
        robot.rig.listen(Float64, "hs_controller/alpha_hard"),
        robot.rig.offer(LaserScan, "scan"),
    )

    def pass_by():
        then = robot.message((0, 0, 0, 0.01))
        robot.send(then)
        robot.send(robot.message((0.25, 0, 0, 0.01), dt=0.1))
        scans.publish(message_of(LaserScan, Scan(0, 0.1, 0.1, 9, np.array([3.0])), then.header))
        robot.send(robot.message((0.25, 0, 0, 0.01)))

    robot.rig.until(lambda: len(alphas) > 10, pass_by)
    assert {round(alpha.data, 2) for alpha in alphas} == {3.1 - 0.4, 3.1 - 0.4 - 0.25}


def test_a_latched_map_a_path_and_markers(robot):
    hard = {
        "walls": {"outside": "map", "topic": "map"},
        "people": {"outside": "tracks", "topic": "obstacles"},
    }
    robot = robot({"hard": hard, "soft": {"route": {"along": "path", "topic": "plan"}}})
    robot.says("waiting for map")
    cells = np.zeros((100, 100), np.int8)
    robot.rig.offer(OccupancyGrid, "map", LATCHED).publish(
        message_of(OccupancyGrid, Grid(cells, 0.1, (-5, -5, 0)))
    )
    robot.says("waiting for obstacles")
    trackers, everyone = robot.rig.offer(MarkerArray, "obstacles"), []
    robot.before_each = lambda: trackers.publish(message_of(MarkerArray, Sightings(everyone)))
    robot.says("waiting for plan")
    plans = robot.rig.offer(Path, "plan", LATCHED)
    plans.publish(message_of(Path, ReferencePath(np.array([0, 0, 4j]))))
    assert robot.drives()
    plans.publish(message_of(Path, ReferencePath(np.array([0, -4j]))))
    robot.rig.until(lambda: robot.ask()[0] < -0.05)

    everyone.append(Sighting("7", 0.3j, 0.3))
    robot.says("leaving hard.people.obstacles.track/7")
    everyone.clear()
    robot.says("tracking")


def test_a_real_robots_log(data):
    outcome = replay(data / "laser" / "intel.clf.bz2", seconds=60)
    assert outcome["not finite or past a limit"] == outcome["exit status"] == 0
    assert outcome["share not zero"] > 0


@pytest.mark.parametrize("kind", [Polygon, PolygonStamped])
def test_a_footprint_on_its_topic_replaces_the_files(robot, kind):
    keys = {"command": "twist_stamped", "footprint": 0.2, "footprint_topic": "footprint"}
    robot = robot({"robot": keys | {"limits": {"speed": 1, "turn_rate": 2}}})
    publisher = robot.rig.node.create_publisher(kind, "footprint", LATCHED)

    def publish(corners):
        polygon = Polygon(points=[Point32(x=float(x), y=float(y)) for x, y in corners])
        publisher.publish(polygon if kind is Polygon else PolygonStamped(polygon=polygon))

    assert robot.drives()
    publish([(-1.5, -1.5), (1.5, -1.5), (1.5, 1.5), (-1.5, 1.5)])
    robot.says("hard constraint violated")
    publish([(0, 0), (1, 0)])
    assert "violated" in robot.says("footprint is refused: it has fewer than three").message
