"""When an action's goal ends, and that the robot then stands. It needs no ROS."""

import numpy as np
import pytest

from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller
from hs_controller.ros.driver import Driver
from hs_controller.ros.goals import Cause, GoalMonitor
from hs_controller.world.frames import Frames
from hs_controller.world.route import ReferencePath
from hs_controller.world.signals import Sample

from driving import Sim

TASKS = {
    "path": ({"along": "path"}, lambda start, end: ReferencePath(np.linspace(start, end, 30), 0.0)),
    "pose": ({"reach": "goal"}, lambda start, end: Sample((end.real, end.imag, 0.0))),
}


class Robot:
    """A driver in the testbed, which takes it for a controller."""

    def __init__(self, task, walls, **sections):
        spec, self._value = TASKS[task]
        soft = {"task": spec | {"action": "go"}}
        scenario = controller_for(BODIES["rover"], soft=soft, **sections).scenario
        self.driver = Driver(Controller(scenario, frames=Frames(True)))
        self.driver.controller.world.frames.name("odom", "base_link")
        self.monitor, self.observe = GoalMonitor(self.driver, "go"), self.driver.controller.observe
        self.sim = Sim(BODIES["rover"], walls, (0, 0, 0))
        self.run(0.2)

    def step(self, t, state, nominal):
        command = self.driver.answer(t, round(t * 1e9), state)
        self.driver.settle()
        return command

    def run(self, seconds):
        return list(self.sim.drive(self, seconds))

    def send(self, end, frame=""):
        return self.monitor.begin(self._value(self.sim.state.pose.position, complex(end)), frame)

    def outcome(self, seconds):
        for step in self.sim.drive(self, seconds):
            if outcome := self.monitor.review(step.t):
                self.monitor.end()
                return outcome
        return None


@pytest.fixture(params=TASKS)
def robot(request):
    return Robot(request.param, room(-1, -1, 5, 1))


def test_a_goal_succeeds_there_and_the_next_does_not_at_once(robot):
    for end in (2, 3.5):
        robot.send(end)
        assert robot.outcome(0.3) is None
        assert robot.monitor.remaining == pytest.approx(abs(end - robot.sim.state.x), abs=0.2)
        assert robot.outcome(10).is_success
        assert abs(robot.sim.state.pose.position - end) < 0.1


def test_a_goal_that_is_taken_back_stops_the_robot(robot):
    robot.send(4)
    robot.outcome(1.5)
    assert robot.sim.state.speed > 0.5
    robot.monitor.end()
    assert not any(any(step.sent) for step in robot.run(2)[-25:])
    assert robot.driver.status.mode == "waiting"


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("period", [1, 30], ids=["each second", "once"])
def test_a_robot_in_a_box_fails_however_often_its_goal_is_sent(task, period):
    robot, outcome = Robot(task, room(-0.6, -0.6, 0.6, 0.6)), None
    while outcome is None and robot.sim.t < 20:
        robot.send(3)
        outcome = robot.outcome(period)
    assert outcome.code == "FAILED_TO_MAKE_PROGRESS"
    assert 5 < robot.sim.t < 12  # it first looks round for a way out


def test_a_goal_that_cannot_be_placed_stops_the_one_before_it(robot):
    robot.send(4)
    robot.outcome(1)
    robot.send(4, "nowhere")
    assert robot.outcome(8).code == "TF_ERROR"
    assert robot.sim.state.x < 1.5


def test_a_goal_that_is_not_finite_fails_at_once(robot):
    assert robot.send(complex("nan")).code == "INVALID_PATH"


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("radius", [0.5, 40], ids=["blocked", "violated"])
def test_the_code_comes_from_the_cause_whatever_a_constraint_is_called(task, radius):
    hard = {
        "door_frame": {
            "inside": "circle",
            "center": [radius - 0.5 + 3 * (radius > 1), 0],
            "radius": radius,
        }
    }
    robot = Robot(task, room(-0.6, -0.6, 0.6, 0.6), hard=hard | {"scan": {"outside": "scan"}})
    robot.send(8j)
    outcome = robot.outcome(20)
    assert outcome.code == "FAILED_TO_MAKE_PROGRESS", outcome.text


def test_a_goal_ends_when_time_goes_back(robot):
    robot.send(4)
    robot.outcome(2.5)
    robot.sim = Sim(BODIES["rover"], room(-1, -1, 5, 1), (0, 0, 0))
    assert robot.outcome(1).cause is Cause.TIME_WENT_BACK
    robot.run(3)
    assert robot.sim.state.x < 0.02
