"""A general machine: what the node decides, and the real nodes over DDS."""

import math
from types import SimpleNamespace

import pytest

from hs_controller import Controller, ScenarioError, load_scenario
from hs_controller.ros.joints import JointDriver
from hs_sim.fleet import Fleet


def message(t, name=("q1", "q2"), position=(0.2, 1.6), velocity=(-0.1, 0)):
    header = SimpleNamespace(stamp=SimpleNamespace(sec=0, nanosec=round(t * 1e9)))
    return SimpleNamespace(header=header, name=name, position=position, velocity=velocity)


def driver(**overrides):
    return JointDriver(Controller(load_scenario("arm", overrides), topics=True))


def test_joints_are_matched_by_name():
    mixed = message(0, ("q2", "grip", "q1"), (1.6, math.nan, 0.2), (0, 5, -0.1))
    command = list(driver().take(0, mixed))
    assert any(command)
    assert command == list(driver().take(0, message(0)))


def test_the_states_of_other_joints_are_ignored_and_named():
    own = driver()
    assert not own.is_ours(message(0, ["joint1", "joint2"]))
    assert list(own.remarks()) == [
        "joint_states names joint1, joint2, and robot.coordinates are q1, q2"
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"name": ("q1", "grip")}, "joint_states lacks q2"),
        ({"name": ("q1", "q1")}, "joint_states repeats q1"),
        ({"velocity": ()}, "0 entries in velocity for 2 names"),
        ({"position": (0.2, math.nan)}, "the position of q2 on joint_states is not finite"),
        ({"position": (0.2, 1e300)}, "joint_states is not finite"),
    ],
)
def test_a_bad_state_gives_zeros_and_its_cause(fields, cause):
    own = driver()
    own.take(0, message(0))
    assert list(own.take(0.002, message(0.002, **fields))) == [0, 0]
    assert cause in own.status.text
    assert any(own.take(0.004, message(0.004)))


@pytest.mark.parametrize(("order", "zeros"), [(1, range(5, 11)), (2, [1])])
def test_stale_states_give_zero_effort_once_and_zero_velocity_again(order, zeros):
    own = driver(**{"robot.order": order})
    assert any(own.take(0, message(0, velocity=(-0.1, 0) * (order - 1))))
    sent = [each for i in range(100) if (each := own.watch(i / 100)) is not None]
    assert len(sent) in zeros
    assert all(list(each) == [0, 0] for each in sent)
    assert "no new joint_states" in own.status.text


def test_a_disabled_arm_is_held_up():
    fleet, own = Fleet(load_scenario("arm", {"duration": 6})), driver()
    (member,), places = fleet.members, []
    for t in fleet.times():
        own.enable(t < 1)
        member.apply(own.answer(t, round(t * 1e9), member.measure()))
        places += [member.y[:2]] * (t > 1.2)
    assert places[-1] == pytest.approx(places[0], abs=0.05)


def test_a_state_that_no_message_holds_is_refused(hs):
    with pytest.raises(ScenarioError, match=r"robot\.order is above 2"):
        JointDriver(Controller("actuated"))
    pytest.importorskip("rclpy")
    assert "robot.order is above 2" in hs("run", "actuated")[2]


def test_the_watchdog_sends_a_zero_for_each_joint(rig):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    node = rig.start("hs_controller", scenario="arm", lockstep=True)
    rig.start("hs_watchdog")
    commands = rig.listen(Float64MultiArray, "commands")
    states = rig.offer(JointState, "joint_states")
    state = JointState(name=["q1", "q2"], position=[0.2, 1.6], velocity=[-0.1, 0.0])

    def send():
        state.header.stamp.nanosec += 2_000_000
        states.publish(state)

    rig.until(lambda: commands and rig.node.count_publishers("/commands") == 2, send, 0.15)
    count = len(commands)
    rig.until(lambda: len(commands) > count + 5 and any(commands[-1].data), send, 0.15)
    node.kill()
    rig.until(lambda: list(commands[-1].data) == [0, 0])
    assert "the lowest rate is 20 Hz" in rig.log(node)


def test_an_arm_of_six_joints_passes_an_obstacle_to_its_limit():
    pytest.importorskip("rclpy")
    pytest.importorskip("mujoco")
    from benchmarks.experiments.six_joints import drive

    ball, table, room, effort, on_target = drive(2.0, 4.5).values()
    assert 0 < ball < 0.06
    assert 0 < room < 0.15
    assert min(table, 1 - effort, on_target) > 0
