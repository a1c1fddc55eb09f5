"""Whatever has a frame is kept in it, and placed by the current transform each time it is read."""

from __future__ import annotations

from cmath import rect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.formula import Signal
from hs_controller.constraints.solid import Field, Obstacles, Solid
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.world.frames import FrameError, Frames


class Anchor:
    """Where a frame is in the odometry's. A `guess` is a frame to take wherever tf knows it."""

    def __init__(self, frame: str | None, guess: str = "") -> None:
        self.frame = frame or ""
        self.guess = guess
        self.pose = ORIGIN
        self._default = self.frame

    def choose(self, frame: str) -> str:
        """Return the frame of a message that names this one, or none."""
        return frame or self._default

    def attach(self, frame: str, pose: Pose) -> None:
        """Follow a frame from now on."""
        self.frame = frame
        self.pose = pose

    def follow(self, frames: Frames, t: float) -> None:
        """Look the frame up. Raises ValueError, and stays where it was, if that fails."""
        if self.guess and frames.knows(self.guess):
            self.frame = self.guess
            self.guess = ""
        elif self.guess and frames.is_new(t):
            raise FrameError(f"waiting to hear whether tf knows the frame {self.guess}")
        self.pose = frames.pose_of(self.frame, t)


class Anchored(Constraint[complex]):
    """A constraint whose numbers are in an anchor's frame."""

    def __init__(self, inner: Constraint[complex], anchor: Anchor) -> None:
        self.inner = inner
        self.anchor = anchor
        self.is_still_distance = inner.is_still_distance

    def read(self, t: float, x: complex) -> Reading[complex]:
        pose = self.anchor.pose
        if pose is ORIGIN:
            return self.inner.read(t, x)
        value, gradient, rate = self.inner.read(t, pose.local(x))
        return value, gradient * rect(1.0, pose.heading), rate

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        return self.inner.values(t, self.anchor.pose.local(places))

    def conjuncts(self) -> Iterator[tuple[tuple[str, ...], Constraint[complex]]]:
        return ((names, Anchored(part, self.anchor)) for names, part in self.inner.conjuncts())

    def resmooth(self, smoothing: float) -> None:
        self.inner.resmooth(smoothing)

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return self.inner.tightest(t, self.anchor.pose.local(x))


class AnchoredSolid(Anchored, Solid):
    """The same, for a solid."""

    def __init__(self, inner: Solid, anchor: Anchor) -> None:
        super().__init__(inner, anchor)
        self._solid = inner
        self.has_inside = inner.has_inside

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        pose = self.anchor.pose
        found = self._solid.near(t, pose.local(center), reach, time)
        return found if found is None or pose is ORIGIN else found.placed(pose)

    def movers(self, t: float) -> Obstacles | None:
        found, pose = self._solid.movers(t), self.anchor.pose
        return found if found is None or pose is ORIGIN else found.placed(pose)

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        value, gradient, rate = self._solid.read_still(t, self.anchor.pose.local(x))
        return value, gradient * rect(1.0, self.anchor.pose.heading), rate

    def as_field(self) -> Field | None:
        field, pose = self._solid.as_field(), self.anchor.pose
        return field if field is None or pose is ORIGIN else _PlacedField(field, pose)


class _PlacedField(NamedTuple):
    inner: Field
    pose: Pose

    @property
    def corners(self) -> np.ndarray:
        return self.pose.place(self.inner.corners)

    def distances(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, aways = self.inner.distances(self.pose.local(places))
        return values, aways * rect(1.0, self.pose.heading)


class AnchoredSignal:
    """A signal that is in an anchor's frame; or, `into` it, one that a constraint there reads."""

    def __init__(self, inner: Signal, anchor: Anchor, into: bool = False) -> None:
        self.fields = inner.fields
        self._inner = inner
        self._anchor = anchor
        self._into = into

    def at(self, t: float) -> tuple[Sequence[float], Sequence[float]]:
        """Return the values and their rates."""
        pose = self._anchor.pose
        if pose is ORIGIN or len(self.fields) == 1:
            return self._inner.at(t)
        pose = pose.inverse() if self._into else pose
        values, rates = self._inner.at(t)
        return placed(values, pose), turned(rates, pose)


def placed(values: Sequence[float], pose: Pose) -> list[float]:
    """Take x, y and any heading from a frame to its parent."""
    point = pose.place(complex(values[0], values[1]))
    return [point.real, point.imag, *(heading + pose.heading for heading in values[2:])]


def turned(rates: Sequence[float], pose: Pose) -> list[float]:
    """Take their rates likewise."""
    velocity = complex(rates[0], rates[1]) * rect(1.0, pose.heading)
    return [velocity.real, velocity.imag, *rates[2:]]
