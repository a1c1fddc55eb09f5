"""The robot's place on a given path, which is kept when the same path is sent again."""

from __future__ import annotations

from hs_controller.planner.route.given import GivenPath
from hs_controller.planner.task import Task


class PlaceOnPath:
    """`station` is how much of the task's path is done. A new path is joined where the robot is."""

    def __init__(self) -> None:
        self.station = 0.0
        self._path: GivenPath | None = None
        self._shift: float | None = None  # from the route's stations to this path's, if they match

    def remaining(self) -> float:
        """Return the metres of the path that are ahead; zero if there is none."""
        return self._path.line.length - self.station if self._path else 0.0

    def update(self, task: Task, here: complex, is_done: bool, slack: float) -> None:
        """Take in the task. A path that `is_done` is driven anew if it is sent again."""
        old = self._path
        new = task.path
        self._path = task.path
        if new is None or new is old:
            return
        same = None
        if old and (old.course is new.course or not is_done) and self.station:
            same = new.line.same_place(old.line, self.station, slack)
        if same is None:
            self._shift = None
            self.station = new.line.nearest(task.frame.local(here), 2.0 * slack)
        else:
            self._shift = None if self._shift is None else self._shift + same - self.station
            self.station = same

    def plan(self) -> float:
        """Return the station from which a new route is planned."""
        self._shift = 0.0
        return self.station

    def advance(self, station: float) -> None:
        """Move on to a station of the route."""
        if self._shift is not None:
            self.station = max(self.station, station + self._shift)
