"""A real controller node, and a stand-in for the robot about it, over real DDS."""

import json
import math

import pytest

WORLD = {
    "hard": {"pillar": {"outside": "circle", "center": [2, 0], "radius": 1}},
    "soft": {"goal": {"inside": "circle", "center": [0, 4], "radius": 0.5}},
    "robot": {
        "command": "twist_stamped",
        "limits": {"speed": 1, "turn_rate": 2, "force": 10, "torque": 2},
    },
    "controller": {"rate": 50, "soft_gain": 20},
}


@pytest.fixture
def rig():
    pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")
    from benchmarks.ros.rig import rig

    with rig() as made:
        yield made


@pytest.fixture
def robot(rig, tmp_path):
    """Starts a controller on WORLD, with sections replaced and parameters given."""

    def start(sections=None, namespace="", arguments=(), **parameters):
        (tmp_path / "world.yaml").write_text(json.dumps(WORLD | (sections or {})))
        parameters = {"lockstep": True} | {k.replace("__", "."): v for k, v in parameters.items()}
        return Robot(rig, tmp_path / "world.yaml", namespace, arguments, parameters)

    return start


class Robot:
    """Every command that it hears is held to the limits."""

    def __init__(self, rig, scenario, namespace, arguments, parameters):
        from diagnostic_msgs.msg import DiagnosticArray
        from nav_msgs.msg import Odometry

        from hs_controller.ros.encoding import COMMANDS, message_class
        from hs_controller.ros.qos import STREAM

        self.rig, self.t, self.frame = rig, 100.0, f"{namespace}/odom".lstrip("/")
        self.process = rig.start(
            "hs_controller",
            "-r",
            f"__ns:=/{namespace}",
            *arguments,
            scenario=scenario,
            **parameters,
        )
        topic, kind = COMMANDS[parameters.get("robot.command", "twist_stamped")]
        self.limits = (10, 2) if topic == "cmd_wrench" else (1, 2)
        self.commands = rig.listen(message_class(kind), f"/{namespace}/{topic}".replace("//", "/"))
        self.reports = rig.listen(DiagnosticArray, "/diagnostics")
        self.odometries = rig.offer(Odometry, self.frame, STREAM)  # best effort, as drivers do
        self.before_each = lambda: None
        if parameters.get("managed"):
            self.change("configure", "activate")
        self.says("waiting for odom", act=lambda: None)
        rig.until(lambda: self.commands, self.send)
        rig.pause(0.1)

    def change(self, *labels):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        for label in labels:
            self.rig.call(
                ChangeState, "hs_controller/change_state", transition=Transition(label=label)
            )

    def message(self, state=(0, 0, 1.5, 0.01), dt=0.02):
        from benchmarks.ros.rig import odometry
        from hs_controller import State

        self.t += dt
        return odometry(self.t, State(*state), self.frame)

    def send(self, message=None):
        message = message or self.message()
        self.before_each()
        self.odometries.publish(message)

    def ask(self, message=None):
        """Return the answer to one odometry message."""
        self.rig.pause(0.002)
        count, message = len(self.commands), message or self.message()
        self.rig.until(lambda: len(self.commands) > count, lambda: self.send(message), every=5)
        return self.last()

    def last(self):
        from hs_controller.ros.encoding import command_parts

        parts = [(linear.x, angular.z) for linear, angular in map(command_parts, self.commands)]
        assert all(
            math.isfinite(v) and abs(v) <= most
            for p in parts
            for v, most in zip(p, self.limits, strict=True)
        )
        return parts[-1]

    def says(self, words, act=None):
        """Act, by default with good odometry, until the diagnostics hold some words."""
        self.reports.clear()
        self.rig.until(
            lambda: any(words in report.status[0].message for report in self.reports),
            act or self.send,
            0.02,
        )
        return self.reports[-1].status[0]

    def drive(self, pose, seconds):
        """Yield the poses of an ideal base."""
        from hs_controller import Twist

        twist = Twist()
        for _ in range(round(50 * seconds)):
            state = pose.position.real, pose.position.imag, pose.heading, *twist
            twist = Twist(*self.ask(self.message(state)))
            yield (pose := pose.moved(twist, 0.02))

    def drives(self):
        """Send good odometry until the answer is to drive on."""
        self.rig.until(lambda: self.ask()[0] > 0.05)
        return True
