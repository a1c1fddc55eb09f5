"""Where the robot has lately been, so that a measurement can be placed by the pose at its time."""

from __future__ import annotations

from collections import deque

from hs_controller.geometry.poses import Pose, State, wrap

POSE_JUMP = 0.3
"""The pose has jumped if it moves this much more in one step than the robot's speed explains."""

_FORECAST = 0.25  # seconds beyond either end for which a pose is inferred from the twist


class History:
    """The last few hundred states."""

    def __init__(self) -> None:
        self._states: deque[tuple[float, State]] = deque(maxlen=1000)

    def __bool__(self) -> bool:
        return bool(self._states)

    def add(self, t: float, state: State) -> None:
        """Note a state. An earlier time than the last starts a new timeline."""
        if self._states and t < self._states[-1][0]:
            self._states.clear()
        self._states.append((t, state))

    def clear(self) -> None:
        """Forget all: after a jump, no pose before it can be trusted."""
        self._states.clear()

    def spans(self, t: float) -> bool:
        """Whether there are states both before and after a time."""
        return bool(self._states) and self._states[0][0] <= t <= self._states[-1][0]

    def pose_at(self, t: float) -> Pose:
        """Return the pose at a time. Raises ValueError if that is too far from those known."""
        after = None
        for then, state in reversed(self._states):
            if then <= t and after:
                share, later = (t - then) / (after[0] - then), after[1]
                position = state.pose.position * (1 - share) + later.pose.position * share
                return Pose(position, state.heading + share * wrap(later.heading - state.heading))
            after = then, state
            if then <= t:
                break
        if after is None:
            raise ValueError("no pose is known yet")
        if abs(t - after[0]) > _FORECAST:
            raise ValueError(f"its stamp is {t - self._states[-1][0]:+.2f} s from the odometry's")
        return after[1].pose.moved(after[1].twist, t - after[0])
