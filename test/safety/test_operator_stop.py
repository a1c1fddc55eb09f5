"""An operator's stop holds against any stream of goals or paths. It needs no ROS."""

from types import SimpleNamespace as Fields

import numpy as np
import pytest

from benchmarks.scenarios.machines import BODIES, controller_for
from benchmarks.scenarios.worlds import room
from hs_controller import Controller, State, Twist
from hs_controller.ros.driver import Driver
from hs_controller.ros.goals import GoalMonitor
from hs_controller.world.route import ReferencePath
from hs_controller.world.signals import Sample

from driving import Sim

TASKS = {"path": {"along": "path"}, "goal": {"reach": "goal"}}


def posed(place):
    position, turn = Fields(x=place.real, y=place.imag), Fields(x=0, y=0, z=0, w=1)
    return Fields(pose=Fields(position=position, orientation=turn))


class Robot:
    """A driver in the testbed, with an operator's stick, and goals by a topic or an action."""

    def __init__(self, task, way):
        soft = {"task": TASKS[task] | {way: "go"}}
        self.driver = Driver(Controller(controller_for(BODIES["rover"], soft=soft).scenario))
        self.monitor = GoalMonitor(self.driver, "go") if way == "action" else None
        self.sim = Sim(BODIES["rover"], room(-2, -4, 60, 4), (0, 0, 0))
        self.task, self.observe = task, self.driver.controller.observe
        self.stick, self.is_busy, self.outcomes = None, False, []
        self.run(0.2)

    def step(self, t, state, nominal):
        if self.stick is not None:
            self.driver.priority.request(self.stick)
        command = self.driver.answer(t, round(t * 1e9) + 1, state)
        self.driver.settle()
        if self.is_busy:
            self._conclude(self.monitor.review(t))
        return command

    def run(self, seconds):
        """Return how far it has gone."""
        start = self.sim.state.pose.position
        list(self.sim.drive(self, seconds))
        return abs(self.sim.state.pose.position - start)

    def send(self, end):
        points = np.linspace(self.sim.state.pose.position, complex(end), 30)
        if self.monitor:
            value = (
                ReferencePath(points) if self.task == "path" else Sample((end.real, end.imag, 0.0))
            )
            self.is_busy = True
            self._conclude(self.monitor.begin(value, ""))
        else:
            message = Fields(poses=list(map(posed, points))) if self.task == "path" else posed(end)
            message.header = Fields(
                frame_id="", stamp=Fields(sec=0, nanosec=round(self.sim.t * 1e9))
            )
            self.driver.inputs.arrive("go", message)

    def stream(self, ends, period):
        """Return how far it has gone."""
        return sum((self.send(end), self.run(period))[1] for end in ends)

    def take_over(self, ends, period, lets_go=False):
        self.stick = Twist(0.1)
        self.stream(ends, period)
        self.stick = None if lets_go else Twist()
        self.run(0.05)

    def _conclude(self, outcome):
        if outcome:
            self.monitor.end()
            self.is_busy, self.outcomes = False, [*self.outcomes, outcome]


@pytest.fixture(params=[(task, way) for task in TASKS for way in ("topic", "action")], ids="-".join)
def robot(request):
    return Robot(*request.param)


@pytest.mark.parametrize(
    ("period", "step", "lets_go"),
    [(1, 0, False), (1, 0, True), (1, 1, False), (0.25, 0.1, False), (4, 0, False)],
    ids=["replanning", "lets go", "moving on", "quick", "slow"],
)
def test_it_stands_until_a_person_sends_a_goal(robot, period, step, lets_go):
    ends = 30 + step * np.arange(20)
    assert robot.stream(ends[:4], period) > 0.4
    robot.take_over(ends[4:8], period, lets_go)
    assert robot.stream(ends[8:14], period) < 0.1
    if robot.monitor:
        assert len(robot.outcomes) == 10
        assert all("the operator" in each.text and not each.code for each in robot.outcomes)
    robot.run(2.5)
    assert robot.stream([ends[13]], 2) > 1


def test_a_planners_stream_carries_a_persons_new_goal(robot):
    robot.stream([30] * 3, 1)
    robot.take_over([30], 1)
    assert robot.stream([30] * 3, 1) < 0.1
    assert robot.stream([30 + 2j] * 2, 1) > 1


def test_a_program_that_sends_its_next_goal_as_the_last_one_fails_is_refused():
    robot = Robot("goal", "action")
    robot.stream([30], 4)
    robot.stick = Twist()
    robot.run(0.5)
    assert robot.stream(20 + np.arange(30), 0.1) < 0.05


def test_the_enable_service_holds_against_goals_and_commands(robot):
    robot.stream([30], 2)
    robot.driver.enable(False)
    robot.run(0.8)
    robot.driver.bypass(robot.sim.t, True)
    robot.stick = Twist(0.5)
    assert robot.stream([30, 20, 10], 2) == 0


def test_the_enable_service_keeps_to_the_checked_arc_beside_a_wall():
    machine = BODIES["cart"]._replace(brisk=(1, 100))
    driver, sim = Driver(controller_for(machine)), Sim(machine, room(-3, -1, 3, 2), (0, 0, 0))

    def step(t, state, nominal):
        driver.priority.request(Twist(0.8, 0.9))
        driver.enable(t < 1.7)
        return driver.answer(t, round(t * 1e9) + 1, state)

    *_, last = sim.drive(Fields(step=step, observe=driver.controller.observe), 4)
    assert last.gap > 0
    assert last.state[3:] == State(0, 0, 0)[3:]


def test_a_behaviour_on_the_operators_topic_does_not_end_the_next_goal():
    robot = Robot("path", "action")
    robot.stick = Twist(0, 0.5)
    robot.run(1)
    robot.send(30 + 0j)
    robot.run(0.1)
    robot.stick = Twist()
    assert robot.run(3) > 1
    assert not robot.outcomes


def test_a_behaviour_on_its_own_topic_yields_to_the_operator_for_good():
    robot = Robot("path", "action")

    def creep(seconds):
        behave = robot.driver.priority.request_behavior
        return sum((behave(Twist(0.2)), robot.run(0.1))[1] for _ in range(round(10 * seconds)))

    assert creep(1) > 0.1
    robot.driver.priority.request(Twist())
    assert creep(3) < 0.03
    robot.run(1)
    assert creep(1) > 0.1


def test_a_person_with_regular_habits_is_no_stream(robot):
    for _ in range(4):
        assert robot.stream([30], 2) > 1
        robot.take_over([], 1)
        robot.run(2)
        robot.stick = Twist(0.1)
        robot.run(0.1)
        robot.stick = None
        robot.run(1)
