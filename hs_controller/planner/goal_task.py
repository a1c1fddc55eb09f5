"""A goal as a task: through its waypoints, and then in by its line of approach."""

from __future__ import annotations

from hs_controller.constraints.dock import Dock
from hs_controller.geometry.poses import Pose, Twist
from hs_controller.planner.approach import Approach
from hs_controller.planner.itinerary import Itinerary
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.supervisor import Supervisor, TaskState
from hs_controller.planner.task import Task, TaskSource
from hs_controller.scenario.loading import Scenario
from hs_controller.step.stages import PredictedState, Snapshot
from hs_controller.world.goal import Goal


class GoalSource(TaskSource):
    """``reach: goal``, under a key of ``soft``."""

    def __init__(self, key: str, goal: Goal) -> None:
        self.name = f"soft.{key}"
        self._goal = goal
        self._itinerary = Itinerary(goal)
        self._approach = Approach(key)

    @property
    def label(self) -> str:
        remarks = ", ".join(filter(None, (self._itinerary.remark, self._approach.remark)))
        return f"{self.name} ({remarks})" if remarks else self.name

    @property
    def waypoints_left(self) -> int:
        return self._itinerary.remaining

    def configure(self, scenario: Scenario, limits: MotionLimits) -> None:
        super().configure(scenario, limits)
        self._approach.configure(scenario, limits)

    def task(self, predicted: PredictedState, world: Snapshot, supervisor: Supervisor) -> Task:
        goal, onward = self._goal, None
        own = Task(*goal.at(predicted.t), goal.tolerance, goal.heading_tolerance)
        state = supervisor.state
        if self._approach.is_leaving and state is TaskState.BLOCKED:
            state = TaskState.WAITING  # what shuts the robot in says nothing of the next waypoint
        ahead, is_final = self._itinerary.ahead(predicted, state, self._limits)
        if ahead and is_final:
            onward = own._replace(via=tuple(ahead))
        elif ahead:
            onward = Task(ahead[-1], None, goal.tolerance, via=tuple(ahead[:-1]), is_last=False)
        return self._approach.task(own, onward, predicted, state is TaskState.ARRIVED)

    def move_on(self) -> None:
        self._approach.move_on()

    def dock(self, pose: Pose, asked: Twist | None) -> Dock | None:
        return self._approach.dock(pose, asked)
