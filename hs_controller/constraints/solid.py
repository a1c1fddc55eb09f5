"""Constraints that are physical obstacles in the plane, which the whole body must keep clear of."""

from __future__ import annotations

from abc import abstractmethod
from cmath import rect
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.poses import Pose

UNSEEN = "unseen space"
"""The name of the edge of seen space, as an obstacle source."""

GRAIN = 0.01
"""Metres between the discs that cover a shape's outline."""


class Obstacles(NamedTuple):
    """Discs at their true size."""

    centers: np.ndarray
    radii: np.ndarray | float = 0.0
    speeds: np.ndarray | float = 0.0
    """How fast each could come from any side, besides its velocity."""
    velocities: np.ndarray | complex = 0j
    """How each is expected to move. It may also stop at once."""
    accelerations: np.ndarray | float = 0.0
    """How fast each can change its velocity."""

    def travels(self, time: float) -> np.ndarray | float:
        """Return how far each could go in some seconds."""
        speeds: Any = abs(self.velocities)
        return (self.speeds + speeds + self.accelerations * time / 2) * time

    def after(self, time: float) -> Obstacles:
        """Return them as they are expected to be some seconds later."""
        return Obstacles(self.centers + self.velocities * time, *self[1:])

    def placed(self, pose: Pose) -> Obstacles:
        """Take them from a frame to its parent."""
        velocities = self.velocities * rect(1.0, pose.heading)
        return self._replace(centers=pose.place(self.centers), velocities=velocities)

    def only(self, which: np.ndarray) -> Obstacles:
        """Return some of them."""
        return Obstacles._make([part[which] if type(part) is np.ndarray else part for part in self])

    def joined(self, more: Obstacles | None) -> Obstacles:
        """Return these and some more. Both must stand, and have a radius for each disc."""
        if more is None:
            return self
        return Obstacles(np.append(self.centers, more.centers), np.append(self.radii, more.radii))

    def within(self, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return those that could come within reach of a centre in this time, if any could."""
        reaches = self.radii + (self.travels(time) + reach)
        (kept,) = (np.abs(self.centers - center) <= reaches).nonzero()
        return self.only(kept) if len(kept) else None


NO_OBSTACLES = Obstacles(np.empty(0, complex), np.empty(0), 0.0, np.empty(0, complex))


class ObstacleSource(Protocol):
    """A solid, or the edge of seen space."""

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """Return discs that cover at least what could come within reach of a centre in `time`."""


class Field(Protocol):
    """A table of the distances to a solid that has too many parts to list."""

    @property
    def corners(self) -> np.ndarray:
        """Of a box about all its obstacles."""

    def distances(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the signed distance at some places, and the direction in which it grows."""


class Solid(Constraint[complex]):
    """Its ψ is the distance to it."""

    has_inside = False
    """Whether `near` gives only the edge of a region."""

    @abstractmethod
    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        """As for any `ObstacleSource`."""

    def movers(self, t: float) -> Obstacles | None:
        """Return a few discs for each part that is tracked as it moves, if it has any."""
        return None

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        """Return the distance to all but those parts."""
        return self.read(t, x)

    def as_field(self) -> Field | None:
        """Return its table of distances, if it has one."""
        return None


class StillPart(Solid):
    """A solid without the movers that it tracks."""

    def __init__(self, solid: Solid) -> None:
        self._solid = solid
        self.is_still_distance = solid.is_still_distance

    def read(self, t: float, x: complex) -> Reading[complex]:
        return self._solid.read_still(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        return self._solid.near(t, center, reach, time)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return self._solid.tightest(t, x)
