"""Maps and their updates, prepared aside so that no command waits for them. It needs no ROS."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from hs_controller.geometry.grid import Grid
from hs_controller.ros import decoding
from hs_controller.world.distance_field import DistanceField
from hs_controller.world.feeds import refusal
from hs_controller.world.maps import Map


def updates_topic(topic: str) -> str:
    """Return where a Nav2 costmap sends the parts of itself that have changed."""
    return f"{topic}_updates"


class MapInput:
    """One map's topic. `deliver` takes each prepared map and its frame, and `refuse` a cause."""

    def __init__(
        self,
        walls: Map,
        worker: ThreadPoolExecutor | None,
        deliver: Callable[[Grid | DistanceField, str], None],
        refuse: Callable[[str], None],
    ) -> None:
        self._walls = walls
        self._worker = worker
        self._deliver = deliver
        self._refuse = refuse
        self._newest: tuple[Grid, str] | None = None
        self._preparing: tuple[Future[DistanceField], str] | None = None
        self._is_due = False  # whether the newest has yet to be prepared

    def take(self, message: Any, may_deliver: bool) -> None:
        """Take in an ``OccupancyGrid``, or an ``OccupancyGridUpdate`` of the last one."""
        try:
            if hasattr(message, "info"):
                self._newest = decoding.grid(message), message.header.frame_id
            elif self._newest:
                self._newest = decoding.updated(self._newest[0], message), self._newest[1]
            else:
                return
        except Exception as error:
            self._refuse(refusal(error))
            return
        self._is_due = True
        if may_deliver:
            self.review()

    def review(self) -> None:
        """Call now and then. The first map is waited for, as the robot is waiting too."""
        self._collect()
        if self._newest and self._is_due and not self._preparing:
            (grid, frame), self._is_due = self._newest, False
            if self._worker is None:
                self._deliver(grid, frame)
                return
            self._preparing = self._worker.submit(self._walls.prepare, grid), frame
            if self._walls.field is None:
                self._preparing[0].exception()
                self._collect()

    def _collect(self) -> None:
        if self._preparing and self._preparing[0].done():
            (future, frame), self._preparing = self._preparing, None
            try:
                self._deliver(future.result(), frame)
            except Exception as error:
                self._refuse(refusal(error))
